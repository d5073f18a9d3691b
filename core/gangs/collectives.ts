/** The collectives, as message patterns. All but alltoall take logarithmic depth, and all keep operands in order. */

export type Combine<T> = (earlier: T, later: T) => T;

/** One member's part in one collective. At most one message passes in it from one member to another. */
export interface Round {
  readonly id: number;
  readonly size: number;
  send(to: number, value: unknown): void;
}

/**
 * A pattern yields the id of the member whose message it needs, and is resumed with that message's value. It may
 * also yield a promise to wait for. Unlike an async function, it costs no promise when the message is already here.
 */
export type Pattern<T> = Generator<number | Promise<void>, T, never>;

/** Dissemination: after step k, each member has heard from the 2^k before it. */
export function* barrier(round: Round): Pattern<void> {
  const { id, size } = round;
  for (let distance = 1; distance < size; distance *= 2) {
    round.send((id + distance) % size, undefined);
    yield (id - distance + size) % size;
  }
}

export function* meetNeighbours(round: Round, distance: number): Pattern<void> {
  const { id, size } = round;
  if (2 * distance + 1 >= size) return yield* barrier(round);
  const neighbours = Array.from({ length: distance }, (_, i) => [
    (id + i + 1) % size,
    (id - i - 1 + size) % size,
  ]).flat();
  for (const neighbour of neighbours) round.send(neighbour, undefined);
  for (const neighbour of neighbours) yield neighbour;
}

/** In a binomial tree, the member `offset` places after the root heads this many members, or as many as are left. */
function subtreeWidth(offset: number, size: number): number {
  return offset === 0 ? 2 ** Math.ceil(Math.log2(size)) : offset & -offset;
}

/** Sends down a binomial tree. `portion` picks what the child at a distance needs; its subtree is that wide too. */
function* descend<T>(round: Round, value: T, root: number, portion: (value: T, distance: number) => T): Pattern<T> {
  const { id, size } = round;
  const offset = (id - root + size) % size;
  const width = subtreeWidth(offset, size);
  if (offset > 0) value = yield (id - width + size) % size;
  for (let distance = width >> 1; distance > 0; distance >>= 1) {
    if (offset + distance < size) round.send((id + distance) % size, portion(value, distance));
  }
  return value;
}

export function broadcast<T>(round: Round, value: T, root: number): Pattern<T> {
  return descend(round, value, root, (whole) => whole);
}

export function* scatter<T>(round: Round, values: readonly T[] | undefined, root: number): Pattern<T> {
  const fromRoot = round.id === root ? [...values!.slice(root), ...values!.slice(0, root)] : [];
  return (yield* descend(round, fromRoot, root, (list, distance) => list.slice(distance, 2 * distance)))[0];
}

/** Folds up a binomial tree to member 0, which keeps the order, and then hands the result to the root. */
export function* reduce<T>(round: Round, value: T, combine: Combine<T>, root: number): Pattern<T | undefined> {
  const { id, size } = round;
  const width = subtreeWidth(id, size);
  for (let distance = 1; distance < width && id + distance < size; distance *= 2) {
    value = combine(value, yield id + distance);
  }
  if (id > 0 || root > 0) round.send(id > 0 ? id - width : root, value);
  if (id !== root) return undefined;
  return root === 0 ? value : yield 0;
}

/** Recursive doubling. Where the size is no power of two, the first few members pair off beforehand. */
export function* allreduce<T>(round: Round, value: T, combine: Combine<T>): Pattern<T> {
  const { id, size } = round;
  const players = 1 << (31 - Math.clz32(size));
  const pairs = size - players;
  const isPaired = id < 2 * pairs;
  if (isPaired && id % 2 === 1) {
    round.send(id - 1, value);
    return yield id - 1;
  }
  if (isPaired) value = combine(value, yield id + 1);
  const seat = isPaired ? id / 2 : id - pairs;
  for (let bit = 1; bit < players; bit *= 2) {
    const otherSeat = seat ^ bit;
    const partner = otherSeat < pairs ? 2 * otherSeat : otherSeat + pairs;
    round.send(partner, value);
    const other: T = yield partner;
    value = otherSeat < seat ? combine(other, value) : combine(value, other);
  }
  if (isPaired) round.send(id + 1, value);
  return value;
}

/** The fold up to and including this member. `onEarlier` is shown the folds of the runs before it, nearest first. */
export function* scan<T>(round: Round, value: T, combine: Combine<T>, onEarlier?: (fold: T) => void): Pattern<T> {
  const { id, size } = round;
  for (let distance = 1; distance < size; distance *= 2) {
    if (id + distance < size) round.send(id + distance, value);
    if (id < distance) continue;
    const earlier: T = yield id - distance;
    onEarlier?.(earlier);
    value = combine(earlier, value);
  }
  return value;
}

/** The fold of the members before this one, in a list that is empty on member 0. */
export function* exclusiveScan<T>(round: Round, value: T, combine: Combine<T>): Pattern<T[]> {
  let before: T[] = [];
  yield* scan(round, value, combine, (fold) => (before = [before.length > 0 ? combine(fold, before[0]) : fold]));
  return before;
}

export function* alltoall<T>(round: Round, values: readonly T[]): Pattern<T[]> {
  const { id, size } = round;
  for (let step = 1; step < size; step++) round.send((id + step) % size, values[(id + step) % size]);
  const received: T[] = [];
  for (let from = 0; from < size; from++) received.push(from === id ? values[id] : yield from);
  return received;
}
