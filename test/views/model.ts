/**
 * Views on plain arrays. A model is `{ shape, items }`, with its items in row-major order. An item is a model, or a leaf:
 * `{ value }`, with the `cell` of the container that it stands for if it can be written.
 */

export const range = (count) => Array.from({ length: Math.max(0, count) }, (_, i) => i);

/** Every way to take one entry from each list, in row-major order. */
const product = (lists) => lists.reduce((all, list) => all.flatMap((some) => list.map((x) => [...some, x])), [[]]);

export const indicesOf = (shape) => product(shape.map(range));

export function itemAt({ shape, items }, index) {
  return items[index.reduce((flat, i, axis) => flat * shape[axis] + i, 0)];
}

export const build = (shape, itemFor) => ({ shape, items: indicesOf(shape).map(itemFor) });

/** Keeps the listed indices of each axis. */
export function select(model, lists) {
  return { shape: lists.map(({ length }) => length), items: product(lists).map((index) => itemAt(model, index)) };
}

/** `cuts` has, for each axis, the list of indices of each of its groups. */
export function group(model, cuts) {
  return { shape: cuts.map(({ length }) => length), items: product(cuts).map((lists) => select(model, lists)) };
}

export const plain = (item, leaf) => (item.items ? item.items.map((inner) => plain(inner, leaf)) : leaf(item.value));

export const leavesOf = (item) => (item.items ? item.items.flatMap(leavesOf) : [item]);

export const line = (items) => ({ shape: [items.length], items });

export function windows(size, core, left, right, clip) {
  const all = range(size);
  if (clip) return all.filter((i) => i % core === 0).map((i) => all.slice(Math.max(0, i - left), i + core + right));
  const length = left + core + right;
  return all.filter((i) => i % core === 0 && i + length <= size).map((i) => all.slice(i, i + length));
}

export function runs(size, parts) {
  const rest = range(size);
  return range(parts).map((part) => rest.splice(0, Math.ceil(rest.length / (parts - part))));
}

export function wrapped(size, width) {
  const ring = range(size);
  return size === 0 ? [] : range(size + 2 * width).map((i) => ring.at((i - width) % size));
}
