import type { Round } from './mailbox.js';

/** The collectives, as message patterns. All but alltoall take logarithmic depth, and all keep operands in order. */

export type Combine<T> = (earlier: T, later: T) => T;

/** Dissemination: after step k, each member has heard from the 2^k before it. */
export async function barrier(round: Round): Promise<void> {
  const { id, size } = round;
  for (let distance = 1; distance < size; distance *= 2) {
    round.send((id + distance) % size, undefined);
    await round.receive((id - distance + size) % size);
  }
}

/** In a binomial tree, the member `offset` places after the root heads this many members, or as many as are left. */
function subtreeWidth(offset: number, size: number): number {
  return offset === 0 ? 2 ** Math.ceil(Math.log2(size)) : offset & -offset;
}

/** Sends down a binomial tree. `portion` picks what a child needs, from its distance and its subtree's width. */
async function descend<T>(
  round: Round,
  value: T,
  root: number,
  portion: (value: T, distance: number) => T,
): Promise<T> {
  const { id, size } = round;
  const offset = (id - root + size) % size;
  const width = subtreeWidth(offset, size);
  if (offset > 0) value = await round.receive<T>((id - width + size) % size);
  for (let distance = width >> 1; distance > 0; distance >>= 1) {
    if (offset + distance < size) round.send((id + distance) % size, portion(value, distance));
  }
  return value;
}

export function broadcast<T>(round: Round, value: T, root: number): Promise<T> {
  return descend(round, value, root, (whole) => whole);
}

export async function scatter<T>(round: Round, values: readonly T[] | undefined, root: number): Promise<T> {
  const fromRoot = round.id === root ? [...values!.slice(root), ...values!.slice(0, root)] : [];
  return (await descend(round, fromRoot, root, (list, distance) => list.slice(distance, 2 * distance)))[0];
}

/** Folds up a binomial tree to member 0, which keeps the order, and then hands the result to the root. */
export async function reduce<T>(round: Round, value: T, combine: Combine<T>, root: number): Promise<T | undefined> {
  const { id, size } = round;
  const width = subtreeWidth(id, size);
  for (let distance = 1; distance < width && id + distance < size; distance *= 2) {
    value = combine(value, await round.receive<T>(id + distance));
  }
  if (id > 0 || root > 0) round.send(id > 0 ? id - width : root, value);
  if (id !== root) return undefined;
  return root === 0 ? value : round.receive<T>(0);
}

/** Recursive doubling. Where the size is no power of two, the first few members pair off beforehand. */
export async function allreduce<T>(round: Round, value: T, combine: Combine<T>): Promise<T> {
  const { id, size } = round;
  const players = 2 ** Math.floor(Math.log2(size));
  const pairs = size - players;
  const isPaired = id < 2 * pairs;
  if (isPaired && id % 2 === 1) {
    round.send(id - 1, value);
    return round.receive<T>(id - 1);
  }
  if (isPaired) value = combine(value, await round.receive<T>(id + 1));
  const seat = isPaired ? id / 2 : id - pairs;
  for (let bit = 1; bit < players; bit *= 2) {
    const otherSeat = seat ^ bit;
    const partner = otherSeat < pairs ? 2 * otherSeat : otherSeat + pairs;
    round.send(partner, value);
    const other = await round.receive<T>(partner);
    value = otherSeat < seat ? combine(other, value) : combine(value, other);
  }
  if (isPaired) round.send(id + 1, value);
  return value;
}

/** The fold of the members before this one (none for member 0), and the fold that includes this one. */
export async function scan<T>(
  round: Round,
  value: T,
  combine: Combine<T>,
  wantsBefore: boolean,
): Promise<{ before: T[]; through: T }> {
  const { id, size } = round;
  let before: T[] = [];
  for (let distance = 1; distance < size; distance *= 2) {
    if (id + distance < size) round.send(id + distance, value);
    if (id < distance) continue;
    const earlier = await round.receive<T>(id - distance);
    if (wantsBefore) before = [before.length > 0 ? combine(earlier, before[0]) : earlier];
    value = combine(earlier, value);
  }
  return { before, through: value };
}

function concatenate<T>(earlier: T[], later: T[]): T[] {
  return [...earlier, ...later];
}

export function gather<T>(round: Round, value: T, root: number): Promise<T[] | undefined> {
  return reduce(round, [value], concatenate, root);
}

export function allgather<T>(round: Round, value: T): Promise<T[]> {
  return allreduce(round, [value], concatenate);
}

export function alltoall<T>(round: Round, values: readonly T[]): Promise<T[]> {
  const { id, size } = round;
  for (let step = 1; step < size; step++) round.send((id + step) % size, values[(id + step) % size]);
  return Promise.all(
    values.map((own, from) => (from === id ? [own] : round.receive<T>(from).then((value) => [value]))),
  ).then((received) => received.map(([value]) => value));
}
