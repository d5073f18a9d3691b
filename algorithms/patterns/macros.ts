import { failure } from '../../core/errors.js';
import { raggedRefusal, requireCollection } from '../nests/lower/refusals.js';
import type { Scope } from '../nests/scope.js';
import type { Term } from '../nests/terms.js';
import type { MacroStage, Stage } from '../skeletons/stages.js';
import { exchangeStages, scatterStage, type Exchange } from './collectives.js';
import { pairwiseReduce, pairwiseScan } from './pairwise.js';

/** The stages that a pattern stands for, once the shapes of its input are known. */
export function expandMacro(
  { name, work, setting, levels }: MacroStage,
  [input]: readonly Term[],
  scope: Scope,
): readonly Stage[] {
  requireCollection(scope, { ...input, tiers: input.tiers.slice(levels - 1) }, name);
  const shapes = input.tiers.slice(0, levels).map(({ shape }) => shape);
  if (name === 'scatter') return [scatterStage(setting as number, shapes[0]?.[0])];
  // The exchange checks the sizes of ragged inner collections as it runs.
  if (name === 'alltoall') shapes[1] ??= shapes[0];
  const extents = shapes.map((shape) => {
    if (!shape) throw raggedRefusal(scope, name);
    if (shape.length > 1)
      throw failure(
        'SHAPE',
        `the ${name} at ${scope.level} takes collections of one axis, not ${shape.length}; flatten them`,
      );
    return shape[0];
  });
  if (name === 'alltoall') return exchangeStages(setting as Exchange, extents[0], extents[1]);
  if (name === 'reduce' && extents[0] === 0)
    throw failure('ARGUMENT', `the reduce at ${scope.level} has nothing to reduce`);
  return (name === 'reduce' ? pairwiseReduce : pairwiseScan)(work!, extents[0]);
}
