import type { Form } from '../../containers/access.js';
import { sizeOf } from '../../containers/shape.js';
import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import { layoutOfKind } from '../nests/kinds.js';
import type { Scope } from '../nests/scope.js';
import type { Outline } from '../nests/terms.js';
import { expanding, SAME_INDEX, type List } from '../patterns/wiring.js';
import type { Site } from '../skeletons/elem.js';
import type { Combine } from '../skeletons/loops.js';
import type { ReduceStage, ScanStage, Stage } from '../skeletons/stages.js';
import { identityOf, lawBetween } from './laws.js';
import { ruleFor, type RewriteRule } from './rules.js';
import { joinKernel, powerKernel, SUMMARISE, totalKernel, type ScanPair, type Summary } from './summaries.js';

/** The algebraic rules of task graphs, at any level of a nest. Those of direct loops are applied by the planner. */

interface Match {
  readonly rule: RewriteRule;
  /** How many stages it replaces. */
  readonly length: number;
  readonly stages: readonly Stage[];
}

/** `stages` are the rest of a chain, and `input` is what the first of them reads. */
type Matcher = (stages: readonly (Stage | undefined)[], input: Outline, scope: Scope) => Match | undefined;

/** About how many applications of an operator take as long as starting a pass does. */
const START_UP = 2 ** 10;

const isFold = (stage: Stage | undefined): stage is ReduceStage | ScanStage =>
  stage?.kind === 'reduce' || stage?.kind === 'scan';

/** A scan of these wraps round as it stores, which no law allows for. */
const wraps = ({ kind }: Outline): boolean => kind === 'i64' || kind === 'u64';

function pairOf(first: Stage | undefined, second: Stage | undefined, input: Outline): ScanPair | undefined {
  if (first?.kind !== 'scan' || !isFold(second) || wraps(input)) return undefined;
  const law = lawBetween(first.fn, second.fn, layoutOfKind(input.kind) === 'number');
  return law && { inner: first.fn as Combine, outer: second.fn as Combine, law };
}

/** An inner collection of a ragged level may be empty, and then its summary is this. */
const NOTHING: Summary = { total: 0, running: 0, count: 0 };

const scanThenReduce: Matcher = ([scan, reduce], input) => {
  const pair = input.tiers.length === 1 ? pairOf(scan, reduce, input) : undefined;
  if (!pair || reduce?.kind !== 'reduce') return undefined;
  const [{ shape }] = input.tiers;
  if (shape ? sizeOf(shape) === 0 : layoutOfKind(input.kind) !== 'number') return undefined;
  const empties = [...reduce.initial, ...identityOf(reduce.fn)];
  const join = libraryKernel(
    { join: joinKernel(pair), mayBeEmpty: !shape },
    ({ join, mayBeEmpty }): Combine<Summary> =>
      (a, b) =>
        mayBeEmpty && a.count === 0 ? b : join(a, b),
  );
  const total = libraryKernel(
    {
      finish: totalKernel(pair.outer, reduce.initial),
      mayBeEmpty: !shape,
      hasEmpty: empties.length > 0,
      empty: empties[0],
      failure,
    },
    ({ finish, mayBeEmpty, hasEmpty, empty, failure }) =>
      (summary: Summary) => {
        if (!mayBeEmpty || summary.count > 0) return finish(summary);
        if (!hasEmpty)
          throw failure('ARGUMENT', 'an inner collection has nothing to reduce, and no initial value was given');
        return empty;
      },
  );
  const rule = ruleFor('SR', pair.law);
  const stages: Stage[] = [
    { kind: 'elementwise', fn: SUMMARISE, others: 0, type: undefined },
    { kind: 'reduce', fn: join, initial: shape ? [] : [NOTHING] },
    expanding(rule, total, [{}], []),
  ];
  return { rule, length: 2, stages };
};

type Power = (value: unknown, count: number) => unknown;

/** A kernel that folds the running totals of `count` copies of a value. */
function scannedPower(pair: ScanPair): Power {
  if (pair.law === 'distributive') {
    return libraryKernel(
      { power: powerKernel(joinKernel(pair)), summarise: SUMMARISE },
      ({ power, summarise }): Power =>
        (value, count) =>
          power(summarise(value), count).total,
    );
  }
  // They are count (count + 1) / 2 copies in all. That product may be beyond 2^53, so it is left as its factors.
  return libraryKernel({ power: powerKernel(pair.outer) }, ({ power }): Power => (value, count) => {
    const half = Math.floor((count + 1) / 2);
    return power(power(value, half), 2 * half === count ? count + 1 : count);
  });
}

/** How many elements there are up to an index, in row-major order, that one included. */
const COUNT_SO_FAR = libraryKernel(
  {},
  () =>
    (index: List, { shape }: Site) =>
      1 + index.reduce((flat, i, axis) => flat * shape[axis] + i, 0),
);

/** The shape of a stage that only copies its whole input, as `broadcast` does. */
function broadcastShape(stage: Stage | undefined): List | undefined {
  if (stage?.kind !== 'elem' || stage.op || typeof stage.span !== 'object') return undefined;
  const [read] = stage.reads;
  return 'input' in read && read.input === 0 && read.at.length === 0 && stage.span.length > 0 ? stage.span : undefined;
}

const broadcastThenFolds: Matcher = ([broadcast, first, second], input, scope) => {
  const shape = broadcastShape(broadcast);
  if (!shape || sizeOf(shape) === 0 || input.tiers.length > 0 || !isFold(first) || wraps(input)) return undefined;
  const size = sizeOf(shape);
  const pair = pairOf(first, second, input);
  const last = pair ? (second as ReduceStage | ScanStage) : first;
  const power = pair ? scannedPower(pair) : powerKernel(first.fn as Combine);
  const length = pair ? 3 : 2;
  if (last.kind === 'reduce') {
    const rule = pair ? ruleFor('BSR', pair.law) : 'BR';
    const fold = libraryKernel(
      { power, size, finish: totalKernel(last.fn as Combine, last.initial) },
      ({ power, size, finish }) =>
        (value: unknown) =>
          finish({ total: power(value, size) }),
    );
    return { rule, length, stages: [expanding(rule, fold, [{}], [])] };
  }
  // Doubling does log(size) times the work of a scan, and saves starting a pass for each of them at every path.
  const paths = sizeOf(scope.frames.map(({ tier }) => tier.typical));
  if ((paths * size * Math.log2(size)) / scope.lowering.job.locations.length > START_UP) return undefined;
  const rule = pair ? ruleFor('BSS', pair.law) : 'BS';
  return { rule, length, stages: [expanding(rule, power, [{}, { compute: COUNT_SO_FAR }], shape)] };
};

/** The function of a skeleton that is one `zip`, whose results are not rounded. */
function zippedFunction(work: readonly Stage[] | undefined): AnyFunction | undefined {
  const only = work?.length === 1 ? work[0] : undefined;
  return only?.kind === 'elementwise' && only.others === 'all' && !only.type ? only.fn : undefined;
}

/**
 * `reduce(zip(op))` joins its collections in rounds, each of which stores whole collections. If they are few and long,
 * each place is folded by itself instead. That keeps the operands in order, so it needs no law.
 */
const decomposition: Matcher = ([stage], { tiers }) => {
  const op = stage?.kind === 'macro' && stage.name === 'reduce' ? zippedFunction(stage.work) : undefined;
  const [outer, inner] = tiers.map(({ shape }) => shape);
  if (!op || tiers.length !== 2 || outer?.length !== 1 || !inner) return undefined;
  if (outer[0] <= 2 || sizeOf(inner) < Math.max(START_UP, outer[0] + 1)) return undefined;
  const fold = libraryKernel({ op: op as Combine }, ({ op }) => (parts: Form<Form>, index: List) => {
    let total = parts.read(0).read(...index);
    for (let part = 1; part < parts.size; part++) total = op(total, parts.read(part).read(...index));
    return total;
  });
  const stages = [expanding('decomposition', fold, [{}, { compute: SAME_INDEX }], inner)];
  return { rule: 'decomposition', length: 1, stages };
};

const MATCHERS = [broadcastThenFolds, scanThenReduce, decomposition];

/** A chain's stages, with the rules applied. `input` gives what the next one will read, once those before are lowered. */
export function* rewriting(scope: Scope, stages: readonly Stage[], input: () => Outline | undefined): Generator<Stage> {
  for (let at = 0; at < stages.length;) {
    const [rest, read] = [stages.slice(at, at + 3), scope.lowering.rewrites ? input() : undefined];
    const match =
      read && MATCHERS.reduce<Match | undefined>((found, next) => found ?? next(rest, read, scope), undefined);
    if (match) scope.lowering.rules.add(match.rule);
    yield* match?.stages ?? [stages[at]];
    at += match?.length ?? 1;
  }
}
