import type { Access } from '../containers/access.js';
import type { Collection, View } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { failure, show } from '../core/errors.js';
import { sourceOf, viewOf } from './axes.js';
import { grouped } from './groups.js';

type List = readonly number[];

function gridOf(collection: unknown, view: string): Access {
  const source = sourceOf(collection, view);
  if (source.shape.length > 1) return source;
  throw failure('SHAPE', `${view} needs two axes or more, but the shape is ${show(source.shape)}; reshape it first`);
}

/** Element i has the elements whose first index is i: a matrix's row, or a plane of three axes. */
export function rows<T>(collection: Collection<T, List>): View<Collection<T>, number> {
  const source = gridOf(collection, 'rows');
  const locate = libraryKernel({}, () => (row: List, index: List) => [row[0], ...index]);
  return viewOf(grouped(source, { shape: source.shape.slice(0, 1), extents: source.shape.slice(1), locate }));
}

/** Element j has the elements whose last index is j. */
export function columns<T>(collection: Collection<T, List>): View<Collection<T>, number> {
  const source = gridOf(collection, 'columns');
  const locate = libraryKernel({}, () => (column: List, index: List) => [...index, column[0]]);
  return viewOf(grouped(source, { shape: source.shape.slice(-1), extents: source.shape.slice(0, -1), locate }));
}
