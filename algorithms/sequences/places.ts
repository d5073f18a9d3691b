import { libraryKernel } from '../../core/capture/kernel.js';

/** Kernels between an index and its place in row-major order, for shapes that are known only as a skeleton runs. */

export type List = readonly number[];

export const SIZE_OF = libraryKernel({}, () => (shape: List) => shape.reduce((size, extent) => size * extent));

export const PLACE_OF = libraryKernel(
  {},
  () => (index: List, shape: List) => index.reduce((place, i, axis) => place * shape[axis] + i),
);

export const INDEX_AT = libraryKernel({}, () => (place: number, shape: List): List => {
  if (shape.length === 1) return [place];
  const strideOf = (axis: number): number =>
    shape.reduce((stride, extent, k) => (k > axis ? stride * extent : stride), 1);
  return shape.map((extent, axis) => Math.floor(place / strideOf(axis)) % extent);
});
