import { libraryKernel, literal, type AnyFunction } from '../../core/capture/kernel.js';
import type { Layout } from '../../core/compiler/lower/values.js';
import { quotesCode } from '../../core/compiler/refusals.js';
import type { ArgumentKind } from '../../core/compiler/translate.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import type { PlannedKernel } from '../skeletons/planning/draft.js';
import type { List, Path } from './kernels.js';
import { Compound, storageTypes } from './kinds.js';
import type { Descent, Iteration, Kernel, Pass, Section } from './plan.js';
import { isParallel, policyAt, type SkeletonOptions } from './policy.js';
import type { BoxKernel, Loop, Scope, Step } from './scope.js';
import type { Outline } from './terms.js';

/** An inner collection gets a gang unasked only if its work is this many operations. */
const MIN_GANG_WORK = 2 ** 20;
/** With this many tasks for each location, the levels further in need not be parallel. */
const ENOUGH_TASKS = 4;

function stepsOf({ steps }: Scope): Step[] {
  return steps.flatMap((item) => (item.kind === 'loop' ? [...stepsOf(item.body), ...stepsOf(item.after)] : item));
}

/** How many of a step's indices can be worked on at once, on average. */
function breadthOf({ tier, corner }: Step): number {
  if (!corner) return tier.typical;
  const extents = tier.shape ?? Array<number>(tier.rank).fill(tier.typical ** (1 / tier.rank));
  return Math.max(1, tier.typical / extents.reduce((diagonals, extent) => diagonals + Math.max(0, extent - 1), 1));
}

/** The arguments that hold a value of this layout. */
function partsOf(layout: Layout | undefined): ArgumentKind[] {
  return Array<ArgumentKind>(layout ? storageTypes(new Compound(layout)).length : 1).fill('number');
}

function nameOf(step: Step): string {
  return step.inner ? `${step.name}(${stepsOf(step.inner.scope).map(nameOf).join('; ')})` : step.name;
}

function functionsOf(step: Step): AnyFunction[] {
  return [...step.functions, ...(step.inner ? stepsOf(step.inner.scope).flatMap(functionsOf) : [])];
}

/**
 * Applies the policies to a lowered nest. Levels that may be parallel become sections, which gangs run block by block.
 * The sequential levels within them are compiled, whole, into their kernels.
 */
export class Placer {
  readonly kernels: PreparedKernel<unknown>[] = [];
  /** The kernels that do the work, as `explain` reports them. */
  readonly reported: PlannedKernel[] = [];
  private times = 1;

  /** `locations` is how many there are to use. */
  constructor(
    private readonly options: SkeletonOptions,
    private readonly locations: number,
  ) {}

  /** `tasks` is how many paths of this scope the levels around it have under way at once. */
  section(scope: Scope, tasks: number, mayBeShared: boolean): Section {
    const depth = scope.frames.length;
    const { mode, grain, schedule } = policyAt(this.options, depth);
    const isShared = mayBeShared && this.locations > 1;
    const passes = this.passes(scope, tasks, isShared, true);
    const [first] = scope.steps;
    const isUneven = scope.lowering.hasUnknownSize || scope.lowering.hasUnknownCost || depth > 0;
    // Work that is claimed goes to whoever is free, and in another process its data would have to follow.
    const mayClaim = isUneven && !scope.lowering.job.crossesProcesses;
    const isDynamic = schedule
      ? schedule === 'dynamic'
      : mayClaim && passes.length === 1 && first.kind !== 'loop' && !first.corner && (depth === 0 || mode === 'auto');
    const coarsens = this.options.rewrites !== false;
    return {
      level: depth + 1,
      mode,
      grain: grain ?? (coarsens ? undefined : 1),
      mayBeShared: isShared,
      isDynamic: isDynamic && isShared,
      passes,
    };
  }

  private passes(scope: Scope, tasks: number, isShared: boolean, endsSection: boolean): (Pass | Iteration)[] {
    return scope.steps.map((item) =>
      item.kind === 'loop'
        ? this.iteration(scope, item, tasks, isShared)
        : this.pass(scope, item, tasks, isShared, endsSection && item === scope.steps.at(-1)),
    );
  }

  private iteration(scope: Scope, { body, after, times }: Loop, tasks: number, isShared: boolean): Iteration {
    const outer = this.times;
    this.times *= typeof times === 'number' ? times : 1;
    const passes = this.passes(body, tasks, isShared, false);
    this.times = outer;
    return {
      kind: 'loop',
      body: passes,
      after: this.passes(after, tasks, isShared, false),
      times:
        typeof times === 'object'
          ? { test: this.onPath(body, times.test), reads: times.reads }
          : typeof times === 'number'
            ? times
            : this.onPath(scope, times),
    };
  }

  private pass(scope: Scope, step: Step, tasks: number, isShared: boolean, isLast: boolean): Pass {
    const { kind, tier, cost, writes, corner, finish, carry } = step;
    const descent = step.inner && this.descent(step, isShared ? tasks * Math.max(1, breadthOf(step)) : tasks);
    const carried = partsOf(carry?.layout);
    const onBox = (box: BoxKernel, rest: readonly ArgumentKind[] = []): PreparedKernel<never> =>
      this.onBox(scope, tier.rank, box, rest);
    const box = !descent
      ? step.box
      : descent.size && !this.goesDown(step.inner!.scope)
        ? this.stopping(step)
        : undefined;
    const kernel =
      box && scope.lowering.job.accept(onBox(box, descent ? ['number'] : carry ? ['index', ...carried] : []));
    if (kernel) this.reported.push({ name: nameOf(step), functions: functionsOf(step), kernel, times: this.times });
    return {
      kind,
      name: step.name,
      shape: step.isFixed
        ? tier.shape!
        : this.onPath(scope, scope.lowering.job.isRehearsal ? step.hollowShape : step.shape),
      cost,
      kernel,
      descent,
      reads: step.reads.map(({ resource, reach }) => ({
        resource,
        reach:
          typeof reach === 'string' || 'halo' in reach
            ? reach
            : isShared
              ? { inspector: onBox(reach.inspector) }
              : 'all',
      })),
      writes,
      corner: corner && this.onPath(scope, corner),
      finish: finish && this.finishing(scope, finish, kernel!.module?.layout),
      carry: carry && {
        op: this.inJavaScript(scope, carry.op),
        layout: carry.layout,
        offset: onBox(carry.offset, carried),
      },
      isLast,
    };
  }

  /** Compiled code travels in a fraction of the time that the functions behind a sink take. */
  private finishing(scope: Scope, { op, store }: Required<Step>['finish'], layout: Layout | undefined): Pass['finish'] {
    const entry = libraryKernel(
      { store: store(layout), width: literal(scope.width) },
      ({ store, width }) =>
        (...args: number[]) =>
          store(args.slice(0, width), args[width], args.slice(width + 1)),
    );
    const kinds = layout && [...Array<ArgumentKind>(scope.width + 1).fill('index'), ...partsOf(layout)];
    return { op: this.inJavaScript(scope, op), layout, store: this.compile(scope, entry, kinds) };
  }

  /** Whether a level inside this scope's is parallel because its policy says so. */
  private goesDown(scope: Scope): boolean {
    const isAsked = (inner: Scope): boolean =>
      isParallel(policyAt(this.options, inner.frames.length).mode) || this.goesDown(inner);
    return this.locations > 1 && stepsOf(scope).some(({ inner }) => inner && isAsked(inner.scope));
  }

  private lacksTasks(scope: Scope, tasks: number): boolean {
    const { locations } = this;
    return locations > 1 && scope.cost >= MIN_GANG_WORK && tasks < ENOUGH_TASKS * locations && tasks % locations !== 0;
  }

  /** Whether a level inside this scope's would be parallel unasked. */
  private splitsFurtherIn(scope: Scope, tasks: number): boolean {
    const splits = (inner: Scope): boolean =>
      this.lacksTasks(inner, tasks) &&
      (policyAt(this.options, inner.frames.length).mode === 'auto' || this.splitsFurtherIn(inner, tasks));
    return stepsOf(scope).some(({ inner }) => inner && splits(inner.scope));
  }

  private descent({ inner, corner }: Step, tasks: number): Descent | undefined {
    const { scope, subject } = inner!;
    const { mode } = policyAt(this.options, scope.frames.length);
    const [tier] = subject?.tiers ?? [];
    const isRagged =
      mode === 'auto' && this.locations > 1 && tier && !tier.shape && !corner && scope.frames.at(-1)!.tier.rank > 0;
    const splits =
      this.locations > 1 && (mode === 'auto' ? !isRagged && this.lacksTasks(scope, tasks) : isParallel(mode));
    const share = isRagged
      ? tier.typical * Math.max(MIN_GANG_WORK / scope.cost, tasks / (ENOUGH_TASKS * this.locations))
      : Infinity;
    const mayBeHeavy = (tier?.largest ?? Infinity) > share;
    if (!splits && !mayBeHeavy && !this.goesDown(scope) && !this.splitsFurtherIn(scope, tasks)) return undefined;
    const section = this.section(scope, tasks, splits || mayBeHeavy);
    // Of two locations a gang has both, and under a dynamic schedule their order does not matter.
    const home = section.mayBeShared && !(section.isDynamic && this.locations === 2) && subject?.home;
    return {
      section,
      limit: splits ? 0 : share,
      size: mayBeHeavy ? this.onPath(scope, sizeKernel(subject!)) : undefined,
      home: home ? { kernel: this.inJavaScript(scope, home), tiers: subject.tiers.length } : undefined,
    };
  }

  /** The box kernel of a step, for one row, that stops at the first inner collection with more than `limit` elements. */
  private stopping({ tier, inner, box }: Step): BoxKernel {
    const variables = { box, size: sizeKernel(inner!.subject!), last: literal(tier.rank - 1) };
    return libraryKernel(variables, ({ box, size, last }) => (path: Path, lows: List, highs: List, limit: number) => {
      // Looking ahead leaves the step's own loop as fast as it is under 'seq'.
      const [outer, high] = [[...path, ...lows.slice(0, last)], highs[last]];
      let end = high;
      for (let i = lows[last]; i < high; i++) {
        if (size([...outer, i]) > limit) {
          end = i;
          break;
        }
      }
      box(path, lows, [...highs.slice(0, last), end]);
      return end;
    });
  }

  private compile(
    { lowering }: Scope,
    entry: AnyFunction,
    kinds: readonly ArgumentKind[] | undefined,
  ): PreparedKernel<never> {
    const kernel = lowering.job.prepare(entry as never, kinds);
    // A kernel may be refused for a buffer of JavaScript values before it comes to the function that gives them.
    if (kinds && !kernel.module && !quotesCode(kernel.reason) && lowering.refusal)
      Object.assign(kernel, { reason: lowering.refusal });
    this.kernels.push(kernel);
    return kernel;
  }

  private onPath(scope: Scope, kernel: (path: Path) => unknown): Kernel {
    const entry = libraryKernel(
      { kernel },
      ({ kernel }) =>
        (...path: number[]) =>
          kernel(path),
    );
    return this.compile(scope, entry, Array<ArgumentKind>(scope.width).fill('index'));
  }

  private onBox(scope: Scope, rank: number, box: BoxKernel, rest: readonly ArgumentKind[]): PreparedKernel<never> {
    const [lows, highs, end] = [0, 1, 2].map((part) => literal(scope.width + part * rank));
    const entry = libraryKernel(
      { box, lows, highs, end },
      ({ box, lows, highs, end }) =>
        (...args: never[]) =>
          box(args.slice(0, lows), args.slice(lows, highs), args.slice(highs, end), ...args.slice(end)),
    );
    return this.compile(scope, entry, [...Array<ArgumentKind>(scope.width + 2 * rank).fill('index'), ...rest]);
  }

  /** For what is called once in a while, with arguments of any kind. */
  private inJavaScript(scope: Scope, kernel: AnyFunction): Kernel {
    return this.compile(scope, kernel, undefined);
  }
}

function sizeKernel({ hollow }: Outline): (path: Path) => number {
  return libraryKernel(
    { hollow },
    ({ hollow }) =>
      (path: Path) =>
        hollow(path).shape.reduce((size, extent) => size * extent),
  );
}
