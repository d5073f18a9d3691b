import type { StoredType } from '../../containers/element.js';
import type { AnyFunction } from '../../core/capture/kernel.js';

/** A skeleton is a chain of stages, as plain data. Each takes the results of the one before, and then further inputs. */

type List = readonly number[];

/** What a stage does with each element: a function, or a skeleton, which is the next level of the nest. */
export type Work = AnyFunction | readonly Stage[];

/** What a stencil does at the edges of its grid; see {@link StencilOptions.boundary}. */
export type Boundary = 'fixed' | 'constant' | 'periodic' | 'clamped';

/** `others` is how many further inputs a zip reads; `'all'` takes whichever remain. A map reads none, and gets the index. */
export interface ElementwiseStage {
  readonly kind: 'elementwise';
  readonly fn: AnyFunction;
  readonly others: number | 'all';
  readonly type: StoredType | undefined;
}

/** A map or zip whose work is a skeleton. */
export interface NestStage {
  readonly kind: 'nest';
  readonly body: readonly Stage[];
  readonly others: 0 | 'all';
}

export interface ReduceStage {
  readonly kind: 'reduce';
  readonly fn: AnyFunction;
  /** Empty, or the one value to start from. */
  readonly initial: readonly unknown[];
}

export interface ScanStage {
  readonly kind: 'scan';
  readonly fn: AnyFunction;
}

export interface StencilStage<W extends Work = AnyFunction> {
  readonly kind: 'stencil';
  readonly fn: W;
  readonly boundary: Boundary;
  readonly value: unknown;
  readonly radius: number | List | undefined;
  readonly type: StoredType | undefined;
}

/** One argument of a dependency's operation. Without `at` it is the whole input. */
export type Source =
  | { readonly compute: AnyFunction }
  | { readonly input: number; readonly at: readonly AnyFunction[]; readonly shape: AnyFunction | List | undefined };

export interface ElemStage {
  readonly kind: 'elem';
  readonly name: string;
  /** Without one, the first argument is copied. */
  readonly op: Work | undefined;
  readonly reads: readonly Source[];
  readonly span: AnyFunction | List | undefined;
  readonly type: StoredType | undefined;
}

export interface BuildStage {
  readonly kind: 'build';
  readonly fn: AnyFunction;
  readonly span: AnyFunction | List | undefined;
  readonly type: StoredType;
}

export interface WavefrontStage {
  readonly kind: 'wavefront';
  readonly work: Work;
  readonly corner: AnyFunction | List | undefined;
  /** Empty, or the value that enters through every face. */
  readonly inflow: readonly unknown[];
  readonly takesFaces: boolean;
  readonly givesFaces: boolean;
  readonly type: StoredType | undefined;
}

export interface RepeatStage {
  readonly kind: 'repeat';
  readonly times: number | AnyFunction;
  /** The input whose shape `times` is given. Default: the first. */
  readonly countedInput?: number;
  readonly body: readonly Stage[];
}

export interface DoWhileStage {
  readonly kind: 'doWhile';
  readonly body: readonly Stage[];
  readonly measure: readonly Stage[];
  readonly test: AnyFunction;
}

/** A result of a flow's node; or one of the flow's inputs, which count as the results of node -1. */
export type Wire = readonly [node: number, result: number];

export interface FlowStage {
  readonly kind: 'flow';
  readonly inputs: number;
  /** Each comes after those that it reads. */
  readonly nodes: readonly { readonly name: string; readonly body: readonly Stage[]; readonly from: readonly Wire[] }[];
  readonly results: readonly Wire[];
}

/** Joins the inner collections of its input, end to end. */
export interface GatherStage {
  readonly kind: 'gather';
}

/** Zips its inputs down to their innermost elements. A copy keeps its type. */
export interface LeavesStage {
  readonly kind: 'leaves';
  readonly name: string;
  readonly fn: AnyFunction;
}

/** Stands for stages that depend on the shapes of the inputs. See `../patterns/macros.ts`. */
export interface MacroStage {
  readonly kind: 'macro';
  readonly name: string;
  readonly arity: number;
  /** The levels that it has of its own. */
  readonly levels: number;
  readonly work: readonly Stage[] | undefined;
  readonly setting: unknown;
}

export type Stage =
  | ElementwiseStage
  | NestStage
  | ReduceStage
  | ScanStage
  | StencilStage<Work>
  | ElemStage
  | BuildStage
  | WavefrontStage
  | RepeatStage
  | DoWhileStage
  | FlowStage
  | GatherStage
  | LeavesStage
  | MacroStage;

export function isStages(work: Work | undefined): work is readonly Stage[] {
  return Array.isArray(work);
}

/** The skeleton that is a stage's work function, if one is. */
function innerOf(stage: Stage): readonly Stage[] | undefined {
  if (stage.kind === 'nest') return stage.body;
  const work = 'work' in stage ? stage.work : 'op' in stage ? stage.op : 'fn' in stage ? stage.fn : undefined;
  return isStages(work) ? work : undefined;
}

/** The skeletons that a stage combines, on its own level. */
function partsOf(stage: Stage): (readonly Stage[])[] {
  if (stage.kind === 'flow') return stage.nodes.map(({ body }) => body);
  return stage.kind === 'repeat' ? [stage.body] : stage.kind === 'doWhile' ? [stage.body, stage.measure] : [];
}

/** Skeletons share their parts, so a measure of one is kept, lest it take exponential time. */
function remembered(measure: (stages: readonly Stage[]) => number): (stages: readonly Stage[]) => number {
  const known = new WeakMap<readonly Stage[], number>();
  return (stages) => known.get(stages) ?? known.set(stages, measure(stages)).get(stages)!;
}

function greatest<T>(items: readonly T[], measure: (item: T) => number): number {
  return items.reduce((most, item) => Math.max(most, measure(item)), 0);
}

function childrenOf(stage: Stage): (readonly Stage[])[] {
  const inner = innerOf(stage);
  return inner ? [inner] : partsOf(stage);
}

export const stageCount: (stages: readonly Stage[]) => number = remembered((stages) =>
  stages.flatMap(childrenOf).reduce((count, child) => count + stageCount(child), stages.length),
);

export const loopDepth: (stages: readonly Stage[]) => number = remembered((stages) =>
  greatest(
    stages,
    (stage) => +(stage.kind === 'repeat' || stage.kind === 'doWhile') + greatest(childrenOf(stage), loopDepth),
  ),
);

/** How many levels of collections the stages work on. */
export const levelCount: (stages: readonly Stage[]) => number = remembered((stages) =>
  greatest(stages, (stage) => {
    const own = stage.kind === 'macro' ? stage.levels : stage.kind === 'gather' ? 2 : 1;
    const inner = innerOf(stage);
    return inner ? own + levelCount(inner) : Math.max(own, greatest(partsOf(stage), levelCount));
  }),
);

/** How many inputs a stage takes, those from the stage before included. Infinity if it takes all that there are. */
export function arityOf(stage: Stage): number {
  switch (stage.kind) {
    case 'elementwise':
    case 'nest':
      return stage.others === 'all' ? Infinity : 1 + stage.others;
    case 'elem':
      return greatest(stage.reads, (source) => ('input' in source ? source.input : 0)) + 1;
    case 'repeat':
    case 'doWhile':
      return inputCount(stage.body);
    case 'flow':
      return stage.inputs;
    case 'macro':
      return stage.arity;
    case 'build':
    case 'wavefront':
    case 'leaves':
      return Infinity;
    default:
      return 1;
  }
}

/** How many results a stage gives. A wavefront that gives its faces counts as one, as only its input can tell. */
export function resultCount(stage: Stage | undefined): number {
  if (stage?.kind === 'flow') return stage.results.length;
  const body = stage && (partsOf(stage)[0] ?? (stage.kind === 'nest' || stage.kind === 'elem' ? innerOf(stage) : []));
  return body?.length ? resultCount(body.at(-1)) : 1;
}

export function inputCount(stages: readonly Stage[]): number {
  const further = (stage: Stage, i: number): number => Math.max(0, arityOf(stage) - (i && resultCount(stages[i - 1])));
  return Math.max(
    1,
    stages.reduce((count, stage, i) => count + further(stage, i), 0),
  );
}

/** Shows `visit` every stage, at any depth. */
export function forEachStage(stages: readonly Stage[], visit: (stage: Stage) => void): void {
  for (const stage of stages) {
    visit(stage);
    for (const child of childrenOf(stage)) forEachStage(child, visit);
  }
}
