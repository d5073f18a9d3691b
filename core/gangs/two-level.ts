import { processOf } from '../runtime/self.js';
import * as flat from './collectives.js';
import type { Combine, Pattern, Round } from './collectives.js';

/**
 * The collectives of a gang that spans processes. The members of a process combine in shared memory, and only its
 * leader talks to the other processes. A group is a run of neighbouring members, so operands stay in order.
 */

export interface Groups {
  /** The members of this one's group. The first leads it. */
  readonly fellows: readonly number[];
  readonly leaders: readonly number[];
}

/** Undefined where two levels would be one. */
export function groupsOf(locations: readonly number[], id: number): Groups | undefined {
  const leaders = [...locations.keys()].filter(
    (i) => i === 0 || processOf(locations[i]) !== processOf(locations[i - 1]),
  );
  if (leaders.length === 1 || leaders.length === locations.length) return undefined;
  const [first, end = locations.length] = leaders.slice(leaders.findLastIndex((leader) => leader <= id));
  return { fellows: Array.from({ length: end - first }, (_, i) => first + i), leaders };
}

/** Runs a pattern on some of a round's members. */
function* among<T>(round: Round, members: readonly number[], start: (round: Round) => Pattern<T>): Pattern<T> {
  const send = (to: number, value: unknown): void => round.send(members[to], value);
  const pattern = start({ id: members.indexOf(round.id), size: members.length, send });
  let step = pattern.next();
  while (!step.done) step = pattern.next(yield members[step.value as number]);
  return step.value;
}

export function allreduce<T>(round: Round, groups: Groups | undefined, value: T, combine: Combine<T>): Pattern<T> {
  return groups ? allreduceByGroups(round, groups, value, combine) : flat.allreduce(round, value, combine);
}

function* allreduceByGroups<T>(round: Round, { fellows, leaders }: Groups, value: T, combine: Combine<T>): Pattern<T> {
  let total = (yield* among(round, fellows, (inner) => flat.reduce(inner, value, combine, 0))) as T;
  if (round.id === fellows[0]) total = yield* among(round, leaders, (inner) => flat.allreduce(inner, total, combine));
  return yield* among(round, fellows, (inner) => flat.broadcast(inner, total, 0));
}

export function barrier(round: Round, groups: Groups | undefined): Pattern<void> {
  return groups ? allreduceByGroups<void>(round, groups, undefined, () => undefined) : flat.barrier(round);
}

export function* reduce<T>(
  round: Round,
  groups: Groups | undefined,
  value: T,
  combine: Combine<T>,
  root: number,
): Pattern<T | undefined> {
  if (!groups) return yield* flat.reduce(round, value, combine, root);
  const { fellows, leaders } = groups;
  let total = yield* among(round, fellows, (inner) => flat.reduce(inner, value, combine, 0));
  if (round.id === fellows[0])
    total = yield* among(round, leaders, (inner) => flat.reduce(inner, total as T, combine, 0));
  if (root === 0) return total;
  if (round.id === 0) round.send(root, total);
  return round.id === root ? yield 0 : undefined;
}

/** The root leads its group. */
export function* broadcast<T>(round: Round, groups: Groups | undefined, value: T, root: number): Pattern<T> {
  if (!groups) return yield* flat.broadcast(round, value, root);
  const { fellows } = groups;
  const source = groups.leaders.findLastIndex((leader) => leader <= root);
  const leader = Math.max(0, fellows.indexOf(root));
  if (round.id === fellows[leader])
    value = yield* among(round, groups.leaders.with(source, root), (inner) => flat.broadcast(inner, value, source));
  return yield* among(round, fellows, (inner) => flat.broadcast(inner, value, leader));
}

function concatenate<T>(earlier: T[], later: T[]): T[] {
  return [...earlier, ...later];
}

export function gather<T>(round: Round, groups: Groups | undefined, value: T, root: number): Pattern<T[] | undefined> {
  return reduce(round, groups, [value], concatenate, root);
}

export function allgather<T>(round: Round, groups: Groups | undefined, value: T): Pattern<T[]> {
  return allreduce(round, groups, [value], concatenate);
}
