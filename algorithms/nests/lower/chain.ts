import { failure } from '../../../core/errors.js';
import { expandMacro } from '../../patterns/macros.js';
import { rewriting } from '../../rewrites/stages.js';
import { arityOf, forEachStage, inputCount } from '../../skeletons/stages.js';
import type { FlowStage, MacroStage, Stage, Wire } from '../../skeletons/stages.js';
import type { List, Path } from '../kernels.js';
import type { Scope } from '../scope.js';
import { isSameTiers, type Lowered, type Term } from '../terms.js';
import { lowerBuild, lowerElem } from './elem.js';
import { lowerReduce, lowerScan } from './folds.js';
import { lowerGather } from './gather.js';
import { lowerDoWhile, lowerRepeat } from './loops.js';
import { lowerStencil } from './stencil.js';
import { lowerWavefront } from './wavefront.js';
import { copyTo, lowerLeaves, lowerZip } from './zip.js';

/** Says that the last inputs, and the last results, are the faces of a wavefront further out. */
export interface Crossing {
  readonly rank: number;
  readonly corner: (path: Path) => List;
}

/** Longer chains are cut, to keep each kernel within what the compiler inlines. */
const MAX_FUSED = 16;

function lowerStage(scope: Scope, stage: Stage, inputs: readonly Term[], crossing?: Crossing): Lowered {
  scope.lowering.countStage();
  switch (stage.kind) {
    case 'elementwise':
    case 'nest':
      return lowerZip(scope, stage, inputs, crossing);
    case 'leaves':
      return lowerLeaves(scope, stage, inputs);
    case 'reduce':
      return lowerReduce(scope, stage, inputs[0]);
    case 'scan':
      return lowerScan(scope, stage, inputs[0]);
    case 'stencil':
      return lowerStencil(scope, stage, inputs[0]);
    case 'elem':
      return lowerElem(scope, stage, inputs);
    case 'build':
      return lowerBuild(scope, stage, inputs);
    case 'gather':
      return lowerGather(scope, inputs[0]);
    case 'wavefront':
      return lowerWavefront(scope, stage, inputs, crossing);
    case 'repeat':
      return lowerRepeat(scope, stage, inputs);
    case 'doWhile':
      return lowerDoWhile(scope, stage, inputs);
    case 'flow':
      return lowerFlow(scope, stage, inputs);
    case 'macro':
      return lowerMacro(scope, stage, inputs);
  }
}

/** A pattern's own reads never look at the step, so only those of its work can have a loop unrolled. */
function lowerMacro(scope: Scope, stage: MacroStage, inputs: readonly Term[]): Lowered {
  let readsStep = false;
  forEachStage(stage.work ?? [], ({ kind }) => (readsStep ||= kind === 'elem'));
  return lowerChain(readsStep ? scope : scope.with({ loop: undefined }), expandMacro(stage, inputs, scope), inputs);
}

/** Puts results in buffers of their own. A buffer with the shapes of an input is taken to live where that does. */
export function stored(scope: Scope, lowered: Lowered, inputs: readonly Term[] = []): Term[] {
  const sinks = lowered.outlines.map((outline) => scope.buffer(outline));
  for (const { buffer } of sinks) buffer.isRead = true;
  // Emitting lowers a loop's body again, which in a trial would double the time with each loop around it.
  if (!scope.store.isTrial) lowered.emit(sinks);
  return sinks.map((sink) => ({ ...sink, home: inputs.find(({ tiers }) => isSameTiers(tiers, sink.tiers))?.home }));
}

/** Whether the stages read each innermost element of their input at `position`, which has `depth` levels, just once. */
function readsOnce([stage]: readonly Stage[], position: number, depth: number): boolean {
  if (position >= arityOf(stage)) return false;
  if (stage.kind === 'nest') return depth > 1 && readsOnce(stage.body, position, depth - 1);
  return depth === 1 && (stage.kind === 'elementwise' || stage.kind === 'reduce' || stage.kind === 'scan');
}

/** The results, for `consumer` alone to read at `position`: fused into it if they can be, and stored otherwise. */
function feeding(
  scope: Scope,
  lowered: Lowered,
  inputs: readonly Term[],
  consumer: readonly Stage[],
  position: number,
): Term[] {
  const { lazy } = lowered;
  const fuses =
    scope.lowering.rewrites &&
    lazy &&
    lazy.fused!.names.length < MAX_FUSED &&
    readsOnce(consumer, position, lazy.tiers.length);
  return fuses ? [lazy] : stored(scope, lowered, inputs);
}

export function lowerChain(
  scope: Scope,
  stages: readonly Stage[],
  inputs: readonly Term[],
  crossing?: Crossing,
): Lowered {
  const unread = [...inputs];
  let [lowered, taken]: [Lowered | undefined, Term[]] = [undefined, []];
  const misfit = (): Error => {
    const count = inputCount(stages);
    return failure(
      'ARGUMENT',
      `the skeleton at ${scope.level} takes ${count} input${count === 1 ? '' : 's'}, but was given ${inputs.length}`,
    );
  };
  for (const stage of rewriting(scope, stages, () => lowered?.outlines[0] ?? unread[0])) {
    const results: Term[] = lowered ? feeding(scope, lowered, taken, [stage], 0) : [];
    const arity = arityOf(stage);
    if (results.length > arity)
      throw failure(
        'ARGUMENT',
        `a skeleton at ${scope.level} gives ${results.length} results to one that takes ${arity}`,
      );
    taken = [...results, ...unread.splice(0, arity - results.length)];
    if (Number.isFinite(arity) && taken.length < arity) throw misfit();
    lowered = lowerStage(scope, stage, taken, crossing);
  }
  if (unread.length > 0) throw misfit();
  return lowered!;
}

function lowerFlow(scope: Scope, { nodes, results }: FlowStage, inputs: readonly Term[]): Lowered {
  const terms: Term[][] = [];
  /** The nodes that only results read, each at most once: they write straight to the flow's sinks. */
  const direct = new Map<number, Lowered>();
  const find = <T>(found: readonly T[], [node, result]: Wire): T => {
    if (result < found.length) return found[result];
    throw failure('ARGUMENT', `in a flow, "${nodes[node].name}" has no result ${result}: it gives ${found.length}`);
  };
  const termAt = (wire: Wire): Term => find(wire[0] < 0 ? inputs : terms[wire[0]], wire);
  nodes.forEach(({ body, from }, node) => {
    const taken = from.map(termAt);
    const lowered = lowerChain(scope, body, taken);
    const uses = nodes.flatMap(({ body, from }) =>
      from.flatMap(([used], position) => (used === node ? { body, position } : [])),
    );
    const given = results.filter(([used]) => used === node);
    if (uses.length === 0 && given.length === 1 && lowered.outlines.length === 1) direct.set(node, lowered);
    else if (uses.length === 1 && given.length === 0)
      terms[node] = feeding(scope, lowered, taken, uses[0].body, uses[0].position);
    else terms[node] = stored(scope, lowered, taken);
  });
  return {
    outlines: results.map((wire) => (direct.has(wire[0]) ? find(direct.get(wire[0])!.outlines, wire) : termAt(wire))),
    lazy: results.length === 1 ? direct.get(results[0][0])?.lazy : undefined,
    emit: (sinks) =>
      results.forEach((wire, i) => {
        if (direct.has(wire[0])) direct.get(wire[0])!.emit([sinks[i]]);
        else copyTo(scope, termAt(wire), sinks[i]!);
      }),
  };
}
