import { failure, requireCount, show } from '../core/errors.js';
import { typeOfArray, type ElementType } from '../core/memory/element-types.js';
import { MAX_VALUES } from '../core/memory/value-parts.js';

export const MAX_RANK = 32;
export const MAX_SIZE = 2 ** 40;

export function sizeOf(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((product, extent) => product * extent, 1);
}

export function requireShape(shape: unknown): readonly number[] {
  if (!Array.isArray(shape) || shape.length === 0) {
    throw failure('ARGUMENT', `a shape must list the extent of each axis, not be ${show(shape)}`);
  }
  if (shape.length > MAX_RANK) throw failure('LIMIT', `a container has at most ${MAX_RANK} axes, not ${shape.length}`);
  return Object.freeze(Array.from(shape, (extent) => requireCount(extent, 'an extent')));
}

/** The index along each axis of the element at `flat`, in row-major order. */
export function indexAt(shape: readonly number[], flat: number): number[] {
  const index = shape.slice();
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    index[axis] = flat % shape[axis];
    flat = Math.floor(flat / shape[axis]);
  }
  return index;
}

/** How far apart neighbours along each axis are, in row-major order. */
export function stridesOf(shape: readonly number[]): number[] {
  return shape.map((_, axis) => sizeOf(shape.slice(axis + 1)));
}

/** Fills `into`, in the row-major order of `shape`, from the places of `data` that `strides` and `offset` give. */
export function gather(
  into: { length: number; [place: number]: unknown },
  data: ArrayLike<unknown>,
  shape: readonly number[],
  strides: readonly number[],
  offset = 0,
): void {
  const [rows, width, step] = [shape.slice(0, -1), shape.at(-1)!, strides.at(-1)!];
  for (let start = 0; start < into.length; start += width) {
    const first = indexAt(rows, start / width).reduce((place, at, axis) => place + at * strides[axis], offset);
    for (let i = 0; i < width; i++) into[start + i] = data[first + i * step];
  }
}

export function isSameShape(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((extent, axis) => extent === b[axis]);
}

export function requirePermutation(axes: unknown, rank: number, what: string): readonly number[] {
  if (Array.isArray(axes) && axes.length === rank && [...axes.keys()].every((axis) => axes.includes(axis)))
    return [...(axes as number[])];
  throw failure('SHAPE', `${what} must list each of the ${rank} axes once, not be ${show(axes)}`);
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || typeOfArray(value) !== undefined;
}

export function listOf(values: unknown, what = 'the values'): ArrayLike<unknown> {
  if (isList(values)) return values;
  if (typeof values === 'object' && values !== null && Symbol.iterator in values)
    return Array.from(values as Iterable<unknown>);
  const hint = typeof Object(values).toArray === 'function' ? '; pass what its `toArray()` gives' : '';
  throw failure('ARGUMENT', `${what} must be an array, a typed array or another iterable, not ${show(values)}${hint}`);
}

export function requireRoomFor(type: ElementType, size: number): void {
  const limit = type === 'value' ? MAX_VALUES : MAX_SIZE;
  if (size > limit)
    throw failure('MEMORY', `out of memory: a container holds at most ${limit} elements of ${type}, not ${size}`);
}
