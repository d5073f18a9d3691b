import type { Immer } from 'immer';
import type { AnyFunction } from '../../core/capture/kernel.js';
import { immer } from '../../core/dependencies.js';
import { inputCount, isStages } from './stages.js';
import type { DoWhileStage, ElementwiseStage, ReduceStage, ScanStage, Stage, StencilStage } from './stages.js';

/** The stages that direct loops can run: one level, with nothing to schedule. */
export type DirectStage =
  | ElementwiseStage
  | ReduceStage
  | ScanStage
  | StencilStage
  | { readonly kind: 'repeat'; readonly times: number; readonly body: readonly DirectStage[] }
  | (Omit<DoWhileStage, 'body' | 'measure'> & {
      readonly body: readonly DirectStage[];
      readonly measure: readonly DirectStage[];
    });

/** Whether the stages are stencils that keep the type of their elements, which a loop of unknown length must. */
function areStencils(stages: readonly Stage[]): boolean {
  return stages.every((stage) =>
    stage.kind === 'repeat' ? areStencils(stage.body) : stage.kind === 'stencil' && !stage.type,
  );
}

/** Whether the stages make one reducing pass, over a loop's result and perhaps the one before. */
function isOneReduction(stages: readonly Stage[]): boolean {
  const zips = stages.filter((stage) => stage.kind === 'elementwise' && stage.others !== 0);
  const takesTwo = (zip: Stage): boolean =>
    zip.kind === 'elementwise' && (zip.others === 'all' || zip.others === 1) && zip.fn.length <= 2;
  return (
    zips.length <= 1 &&
    zips.every(takesTwo) &&
    isDirect(stages) &&
    passesOf(stages)[0].kind === 'reduce' &&
    passesOf(stages).length === 1
  );
}

export function isDirect(stages: readonly Stage[]): stages is readonly DirectStage[] {
  return stages.every((stage) => {
    if (stage.kind === 'repeat')
      return typeof stage.times === 'number' && inputCount(stage.body) === 1 && isDirect(stage.body);
    if (stage.kind === 'doWhile')
      return areStencils(stage.body) && isDirect(stage.body) && isOneReduction(stage.measure);
    return stage.kind === 'stencil' ? !isStages(stage.fn) : ['elementwise', 'reduce', 'scan'].includes(stage.kind);
  });
}

/** One trip over the data: elementwise stages, fused into the loop of whatever consumes them. */
export type Pass =
  | { readonly kind: 'store'; readonly fused: readonly ElementwiseStage[] }
  | { readonly kind: 'reduce'; readonly fused: readonly ElementwiseStage[]; readonly stage: ReduceStage }
  | { readonly kind: 'scan'; readonly fused: readonly ElementwiseStage[]; readonly stage: ScanStage }
  | { readonly kind: 'stencil'; readonly stage: StencilStage }
  | { readonly kind: 'repeat'; readonly times: number; readonly body: readonly Pass[] }
  | { readonly kind: 'doWhile'; readonly body: readonly Pass[]; readonly measure: Pass; readonly test: AnyFunction };

/** Longer chains are cut, to keep each kernel within what the compiler inlines. */
const MAX_FUSED = 48;

let rewriter: Immer | undefined;

function unfused(stage: DirectStage): Pass {
  switch (stage.kind) {
    case 'elementwise':
      return { kind: 'store', fused: [stage] };
    case 'reduce':
      return { kind: 'reduce', fused: [], stage };
    case 'scan':
      return { kind: 'scan', fused: [], stage };
    case 'stencil':
      return { kind: 'stencil', stage };
    case 'repeat':
      return { kind: 'repeat', times: stage.times, body: passesOf(stage.body) };
    case 'doWhile':
      return { kind: 'doWhile', body: passesOf(stage.body), measure: passesOf(stage.measure)[0], test: stage.test };
  }
}

/** A stage with a stated type is stored, so that its values are rounded to that type before the next sees them. */
function feedsDirectly(producer: Pass): producer is Pass & { kind: 'store' } {
  return producer.kind === 'store' && producer.fused.at(-1)!.type === undefined && producer.fused.length < MAX_FUSED;
}

function fuse(passes: readonly Pass[]): readonly Pass[] {
  if (passes.length <= 1) return passes;
  // A small run is mostly one chain, and immer's drafts would be a third of its time.
  const [producers, last] = [passes.slice(0, -1), passes.at(-1)!];
  if ('fused' in last && producers.length < MAX_FUSED && producers.every(feedsDirectly))
    return [{ ...last, fused: [...producers.flatMap(({ fused }) => fused), ...last.fused] }];
  // Freezing would reach into the user's values.
  rewriter ??= new (immer().Immer)({ autoFreeze: false });
  return rewriter.produce(passes, (draft) => {
    for (let i = 1; i < draft.length; i++) {
      const [producer, consumer] = [draft[i - 1], draft[i]];
      if (!feedsDirectly(producer) || !('fused' in consumer)) continue;
      consumer.fused.unshift(...producer.fused);
      draft.splice(--i, 1);
    }
  });
}

const known = new WeakMap<readonly DirectStage[], readonly Pass[]>();

export function passesOf(stages: readonly DirectStage[]): readonly Pass[] {
  if (!known.has(stages)) known.set(stages, fuse(stages.map(unfused)));
  return known.get(stages)!;
}
