import { constantKernel, tupleKernel } from '../../containers/access.js';
import { libraryKernel, literal, type AnyFunction } from '../../core/capture/kernel.js';
import type { Layout } from '../../core/compiler/lower/values.js';
import { quotesCode } from '../../core/compiler/refusals.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { RewriteRule } from '../rewrites/rules.js';
import { sliceKernel, type List, type Path } from './kernels.js';
import { Store } from './store.js';
import { outlineOf, type Hollow, type Outline, type Resource, type Sink, type Term, type Tier } from './terms.js';

/** A kernel that works on the indices from `lows` up to `highs`. */
export type BoxKernel<R = unknown> = (path: Path, lows: List, highs: List, ...rest: never[]) => R;

/** Which elements a box reads: any; those within a distance along each axis; or those in the box that a kernel gives. */
export type Reach<Inspector> =
  'all' | { readonly halo: List; readonly wraps?: boolean } | { readonly inspector: Inspector };

/** One pass over the indices of a level. It can be cut into boxes, or run whole as part of a sequential nest. */
export interface Step {
  readonly kind: 'cells' | 'reduce' | 'scan';
  readonly name: string;
  readonly functions: readonly AnyFunction[];
  readonly tier: Tier;
  /** Unless `isFixed`, it must be called, as it checks that the inputs agree. */
  readonly shape: (path: Path) => List;
  readonly isFixed: boolean;
  /** The same without the checks, or any need of the run's buffers. */
  readonly hollowShape: (path: Path) => List;
  readonly box: BoxKernel;
  readonly whole: (path: Path) => void;
  /** Operations for each index. */
  readonly cost: number;
  readonly reads: readonly { readonly resource: Resource; readonly reach: Reach<BoxKernel<List[]>> }[];
  /** `isAligned` says that each index writes only the element of that index. */
  readonly writes: readonly { readonly resource: Resource; readonly isAligned: boolean }[];
  /** For a wavefront. */
  readonly corner?: (path: Path) => List;
  /** If its work is a skeleton: what is done at each index, and the inner collection that it is mainly done to. */
  readonly inner?: { readonly scope: Scope; readonly subject: Term | undefined } | undefined;
  /** For a reduction: its operator, and a kernel that stores the fold of `count` boxes' results, given in parts. */
  readonly finish?: {
    readonly op: AnyFunction;
    readonly store: (layout: Layout | undefined) => (path: Path, count: number, parts: readonly unknown[]) => void;
  };
  /** For a scan: its operator, how totals are passed, and a kernel that puts one before the totals in a box. */
  readonly carry?: { readonly op: AnyFunction; readonly layout: Layout | undefined; readonly offset: BoxKernel };
}

/** Its scopes add the number of steps done to the path. */
export interface Loop {
  readonly kind: 'loop';
  readonly body: Scope;
  readonly after: Scope;
  /** A count, a kernel that gives one, or a test that is made after each step. */
  readonly times:
    number | ((path: Path) => number) | { readonly test: (path: Path) => boolean; readonly reads: readonly Resource[] };
  readonly whole: (path: Path) => void;
}

/** What is taken for the cost of a function that loops or does not compile, and for a count that is not known. */
const UNKNOWN_COST = 200;
const UNKNOWN_TIMES = 16;
const MAX_LOWERED_STAGES = 5000;
/** A value in an inner scope is stored within the levels around it, of which there may be 16. */
const MAX_TIERS = 32;

/** What all the scopes of one run share. */
export class Lowering {
  /** Whether some function's cost is a guess. */
  hasUnknownCost = false;
  /** Whether some size or count is. */
  hasUnknownSize = false;
  /** Why the first of the user's functions that does not compile does not. Its results are kept as JavaScript values. */
  refusal: string | undefined;
  /** The algebraic rules that have been applied. */
  readonly rules = new Set<RewriteRule>();
  private stages = 0;

  /** `outerLevels` is how many levels of the user's nest lie around this run. */
  constructor(
    readonly job: Job,
    readonly rewrites: boolean,
    readonly outerLevels: number,
  ) {}

  countStage(): void {
    if (++this.stages > MAX_LOWERED_STAGES)
      throw failure('LIMIT', `the skeleton expands to over ${MAX_LOWERED_STAGES} stages`);
  }
}

/** A level around a scope. Its index is in the path from `position` on. */
export interface Frame {
  readonly tier: Tier;
  readonly shape: (path: Path) => List;
  readonly position: number;
}

interface Surroundings {
  readonly store: Store;
  readonly steps: (Step | Loop)[];
  readonly frames: readonly Frame[];
  /** The length of its paths. */
  readonly width: number;
  /** The steps that the nearest loop has done. */
  readonly step: (path: Path) => number;
  /** That loop, unless its step is a constant. Whatever gives shapes that may depend on the step has it unrolled. */
  readonly loop: { mustUnroll: boolean } | undefined;
}

/** One level of a nest, at one place in the skeleton: the steps that are done there for each path. */
export class Scope implements Surroundings {
  declare readonly store: Store;
  declare readonly steps: (Step | Loop)[];
  declare readonly frames: readonly Frame[];
  declare readonly width: number;
  declare readonly step: (path: Path) => number;
  declare readonly loop: Surroundings['loop'];

  private constructor(
    readonly lowering: Lowering,
    surroundings: Surroundings,
  ) {
    Object.assign(this, surroundings);
  }

  static outermost(lowering: Lowering): Scope {
    const step = constantKernel(literal(0));
    return new Scope(lowering, { store: new Store(), steps: [], frames: [], width: 0, step, loop: undefined });
  }

  with(changes: Partial<Surroundings>): Scope {
    return new Scope(this.lowering, { ...this, ...changes });
  }

  /** For lowering whose steps and buffers are thrown away, to see what it gives. */
  trial(): Scope {
    return this.with({ store: new Store(this.store), steps: [] });
  }

  /** The scope of the work that is done at each index of `tier`. `shape` is hollow. */
  inside(tier: Tier, shape: Frame['shape']): Scope {
    const frames = [...this.frames, { tier, shape, position: this.width }];
    return this.with({ steps: [], frames, width: this.width + tier.rank });
  }

  /** How messages name it. Levels count from 1, as in the list of policies. */
  get level(): string {
    return this.levelBelow(0);
  }

  levelBelow(depth: number): string {
    return `level ${this.lowering.outerLevels + this.frames.length + depth + 1}`;
  }

  /** A kernel that gives the index in the level just around it. */
  get index(): (path: Path) => List {
    return indexKernel(this.frames.at(-1)!);
  }

  /** A kernel that gives the indices in all the levels around it. */
  get outer(): (path: Path) => List {
    const indices = tupleKernel(this.frames.map(indexKernel));
    return libraryKernel(
      { indices },
      ({ indices }) =>
        (path: Path) =>
          indices(path).reduce((outer: List, index) => [...outer, ...index], []),
    );
  }

  /** Operations for one path. */
  get cost(): number {
    const costOf = (item: Step | Loop): number =>
      item.kind === 'loop'
        ? (typeof item.times === 'number' ? item.times : UNKNOWN_TIMES) * item.body.cost + item.after.cost
        : item.tier.typical * item.cost;
    return this.steps.reduce((sum, item) => sum + costOf(item), 1);
  }

  /** All its steps, as one sequential kernel. */
  sequence(): (path: Path) => void {
    const steps = this.steps.map(({ whole }) => whole);
    return libraryKernel(
      { steps },
      ({ steps }) =>
        (path: Path) =>
          steps.forEach((step) => step(path)),
    );
  }

  /** Compiles a kernel, to learn what it gives and what it costs. */
  probe(value: (path: Path) => unknown): { layout: Layout | undefined; cost: number } {
    const entry = libraryKernel(
      { value },
      ({ value }) =>
        (...path: number[]) =>
          value(path),
    );
    const { module, reason } = this.lowering.job.prepare(entry, Array<'index'>(this.width).fill('index'));
    if (quotesCode(reason)) this.lowering.refusal ??= reason;
    const isKnown = !!module && Number.isFinite(module.cost);
    this.lowering.hasUnknownCost ||= !isKnown;
    return { layout: module?.layout, cost: isKnown ? Math.max(1, module.cost) : UNKNOWN_COST };
  }

  /** A new buffer, with room for a value at each of its paths. */
  buffer(outline: Outline): Sink {
    return { ...this.store.add(this.frames, outline), isResult: true };
  }
}

export function indexKernel({ position, tier }: Frame): (path: Path) => List {
  return sliceKernel(position, tier.rank);
}

/** A kernel that gives the path at an index of `frame`. Steps of loops that the path lacks are 0. */
export function enterKernel({ position }: Frame): (path: Path, index: List) => Path {
  return libraryKernel({ position: literal(position) }, ({ position }) => (path: Path, index: List) => [
    ...[...path, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0].slice(0, position),
    ...index,
  ]);
}

/** The outline of the collection that has `inner` at each index of `frame`. */
export function collect(frame: Frame, inner: Outline): Outline {
  if (inner.tiers.length >= MAX_TIERS) throw failure('LIMIT', `a skeleton's results nest at most ${MAX_TIERS} deep`);
  const variables = {
    shape: frame.shape,
    enter: enterKernel(frame),
    inner: inner.hollow,
    isSingle: frame.tier.rank === 0,
  };
  return outlineOf(frame.tier.rank === 0 ? inner.tiers : [frame.tier, ...inner.tiers], inner.kind, () =>
    libraryKernel(
      variables,
      ({ shape, enter, inner, isSingle }) =>
        (path: Path): Hollow =>
          isSingle ? inner(enter(path, [])) : { shape: shape(path), read: (...index) => inner(enter(path, index)) },
    ),
  );
}
