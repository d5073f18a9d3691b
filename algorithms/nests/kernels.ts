import { constantKernel, tupleKernel } from '../../containers/access.js';
import { checkIndex } from '../../core/capture/access-checks.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';

/** Small kernels on indices and shapes. Each call makes new ones, as the compiler takes one inside itself for recursion. */

export type List = readonly number[];

/** Where in a nest something happens: the index in each level around it, and the step of each loop, outermost first. */
export type Path = List;

/** An inner extent is below this. */
export const MAX_EXTENT = 2 ** 32;

export function listKernel(list: List): () => List {
  return tupleKernel(list.map(constantKernel));
}

/** Like `listKernel`, with the numbers built into the code. */
export function literalsKernel(list: List): () => List {
  return listKernel(list.map(literal));
}

export function sliceKernel(start: number, length: number): (list: List) => List {
  const variables = { start: literal(start), end: literal(start + length) };
  return libraryKernel(
    variables,
    ({ start, end }) =>
      (list: List) =>
        list.slice(start, end),
  );
}

export function shapeSizeKernel(): (shape: List) => number {
  return libraryKernel({}, () => (shape: List) => shape.reduce((size, extent) => size * extent, 1));
}

/** A kernel that gives the index at a place in row-major order. */
export function indexAtKernel(): (shape: List, place: number) => List {
  return libraryKernel(
    { size: shapeSizeKernel() },
    ({ size }) =>
      (shape: List, place: number) =>
        shape.map((extent, axis) => Math.floor(place / size(shape.slice(axis + 1))) % extent),
  );
}

export function withoutAxis(axis: number): (list: List) => List {
  return libraryKernel({ axis: literal(axis) }, ({ axis }) => (list: List) => [
    ...list.slice(0, axis),
    ...list.slice(axis + 1),
  ]);
}

/** A kernel that makes a list of what a user's function gave for an index or a shape. */
export function listOfRank(rank: number, what: string): (given: number | List) => List {
  return libraryKernel({ rank: literal(rank), what, failure }, ({ rank, what, failure }) => (given: number | List) => {
    const list = Array.isArray(given) ? (given as List) : [given as number];
    if (list.length !== rank)
      throw failure('SHAPE', `${what} must have ${rank} numbers, one for each axis, not ${list.length}`);
    return list.map((item) => item);
  });
}

export function extentsOfRank(rank: number, what: string): (given: number | List) => List {
  const variables = { list: listOfRank(rank, what), what, most: MAX_EXTENT, checkIndex, failure };
  return libraryKernel(
    variables,
    ({ list, what, most, checkIndex, failure }) =>
      (given: number | List) =>
        list(given).map((extent) => {
          if (!(Number.isInteger(extent) && extent >= 0 && extent < most))
            throw failure('SHAPE', `${what} must be whole numbers below 2^32, not ${extent}`);
          return checkIndex(extent, most);
        }),
  );
}

/** Visits the indices from `lows` up to `highs`, in row-major order. Longer lists serve for their first axes. */
export type Loops = (lows: List, highs: List, visit: (index: List) => void) => void;

/** Short loops are unrolled only if `isLeaf`, since the code of a whole nest is too much to repeat. */
export function boxLoops(rank: number, isLeaf: boolean): Loops {
  if (rank === 0) return libraryKernel({}, (): Loops => (_lows, _highs, visit) => visit([]));
  const variables = { outer: boxLoops(rank - 1, isLeaf), axis: literal(rank - 1), isLeaf };
  return libraryKernel(
    variables,
    ({ outer, axis, isLeaf }): Loops =>
      (lows, highs, visit) =>
        outer(lows, highs, (index) => {
          const high = highs[axis];
          if (isLeaf) for (let i = lows[axis]; i < high; i++) visit([...index, i]);
          else for (let i = lows[axis]; i < high; i += 1) visit([...index, i]);
        }),
  );
}

export type CornerLoops = (lows: List, highs: List, corner: List, visit: (index: List) => void) => void;

/** Like `boxLoops`, but it goes down each axis for which `corner` has 1. The index is affine in the counter. */
export function cornerLoops(rank: number): CornerLoops {
  if (rank === 0) return libraryKernel({}, (): CornerLoops => (_lows, _highs, _corner, visit) => visit([]));
  const variables = { outer: cornerLoops(rank - 1), along: lineLoop(rank - 1) };
  return libraryKernel(
    variables,
    ({ outer, along }): CornerLoops =>
      (lows, highs, corner, visit) =>
        outer(lows, highs, corner, (index) => along(lows, highs, corner, (i) => visit([...index, i]))),
  );
}

export function lineLoop(axis: number): (lows: List, highs: List, corner: List, visit: (i: number) => void) => void {
  return libraryKernel(
    { axis: literal(axis) },
    ({ axis }) =>
      (lows: List, highs: List, corner: List, visit: (i: number) => void) => {
        const [count, back] = [highs[axis] - lows[axis], 2 * corner[axis]];
        const first = back ? highs[axis] - 1 : lows[axis];
        for (let step = 0; step < count; step += 1) visit(first + step - back * step);
      },
  );
}
