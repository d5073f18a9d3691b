import { sizeOf } from '../../containers/shape.js';
import { failure } from '../../core/errors.js';
import { raggedRefusal, requireCollection } from '../nests/lower/refusals.js';
import type { Scope } from '../nests/scope.js';
import { isRegular, type Term } from '../nests/terms.js';
import type { MacroStage, Stage } from '../skeletons/stages.js';
import { exchangeStages, scatterStage, type Exchange } from './collectives.js';
import { pairwiseReduce, pairwiseScan } from './pairwise.js';
import { raggedReduce, raggedScan } from './ragged-folds.js';
import { reshaping } from './row-major.js';

function foldStages(name: string, op: readonly Stage[], { tiers }: Term, scope: Scope): readonly Stage[] {
  const [{ shape }, ...deeper] = tiers;
  const problem = `the reduce at ${scope.level} has nothing to reduce`;
  if (!shape) {
    if (!isRegular(deeper)) throw raggedRefusal(scope, name);
    return name === 'reduce' ? raggedReduce(op, problem) : raggedScan(op);
  }
  const size = sizeOf(shape);
  const [before, after] = shape.length > 1 ? [[reshaping([size])], [reshaping(shape)]] : [[], []];
  if (name === 'scan') return [...before, ...pairwiseScan(op, size), ...after];
  // Inside other levels there may be no collection to reduce, so only the run can tell.
  if (size === 0 && scope.frames.length > 0) return raggedReduce(op, problem);
  if (size === 0) throw failure('ARGUMENT', problem);
  return [...before, ...pairwiseReduce(op, size)];
}

/** The stages that a pattern stands for, once the shapes of its input are known. */
export function expandMacro(
  { name, work, setting, levels }: MacroStage,
  [input]: readonly Term[],
  scope: Scope,
): readonly Stage[] {
  requireCollection(scope, input, name, levels);
  if (name === 'reduce' || name === 'scan') return foldStages(name, work!, input, scope);
  const [size, innerSize] = input.tiers.slice(0, levels).map(({ rank, shape }) => {
    if (rank === 1) return shape?.[0];
    throw failure('SHAPE', `the ${name} at ${scope.level} takes collections of one axis, not ${rank}; flatten them`);
  });
  if (name === 'scatter') return [scatterStage(setting as number, size)];
  if (size === undefined) throw raggedRefusal(scope, name);
  // The exchange checks the sizes of ragged inner collections as it runs.
  return exchangeStages(setting as Exchange, size, innerSize ?? size);
}
