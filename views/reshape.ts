import { coordinatesKernel, flatIndexKernel, reindexed, tupleKernel, type Access } from '../containers/access.js';
import type { Collection, View } from '../containers/collection.js';
import { Container, denseOf } from '../containers/container.js';
import { denseAccess } from '../containers/dense.js';
import { requireShape, sizeOf } from '../containers/shape.js';
import { failure, show } from '../core/errors.js';
import { sourceOf, viewOf } from './axes.js';

/** A container's elements along one axis, in the order of its storage. */
export function storedSourceOf(container: Container<unknown>, view: string): Access {
  const source = sourceOf(container, view);
  const shape = [container.size];
  const { read, write } = denseAccess(view, { ...denseOf(container), shape, order: undefined });
  return { ...source, shape, read, write: source.readOnly ? source.write : write };
}

/** Like `sourceOf`, with the elements along one axis in row-major order. */
export function flatSourceOf(collection: unknown, view: string): Access {
  if (collection instanceof Container && !denseOf(collection).order) return storedSourceOf(collection, view);
  const source = sourceOf(collection, view);
  const { shape } = source;
  return shape.length === 1
    ? source
    : { ...source, shape: [sizeOf(shape)], ...reindexed(source, coordinatesKernel(shape)) };
}

/** The same elements, in the same row-major order, with another shape. `[rows, columns]` makes a matrix of an array. */
export function reshape<T>(collection: Collection<T>, shape: readonly number[]): View<T, readonly number[]> {
  const source = flatSourceOf(collection, 'reshape');
  const extents = requireShape(shape);
  if (sizeOf(extents) !== source.shape[0])
    throw failure(
      'SHAPE',
      `shape ${show(extents)} has ${sizeOf(extents)} elements, but the source has ${source.shape[0]}`,
    );
  return viewOf({ ...source, shape: extents, ...reindexed(source, tupleKernel([flatIndexKernel(extents)])) });
}
