import { libraryKernel } from '../../core/capture/kernel.js';
import { indexAtKernel } from '../nests/kernels.js';
import type { Coordinates, Site } from '../skeletons/elem.js';
import type { Stage } from '../skeletons/stages.js';
import { expanding, type List } from './wiring.js';

/** Lets a pattern go over a collection of any number of axes by the places of its elements in row-major order. */

/** A kernel that gives the place of a result's index. */
export function placeKernel(): (index: List, site: Site) => number {
  return libraryKernel(
    {},
    () =>
      (index: List, { shape }: Site) =>
        index.reduce((above, i, axis) => above * shape[axis] + i, 0),
  );
}

/** Reads the element at the place that a kernel gives. */
export function atPlace(place: (index: List, site: Site) => number): Coordinates {
  return libraryKernel(
    { place, indexAt: indexAtKernel() },
    ({ place, indexAt }): Coordinates =>
      (index, site) =>
        indexAt(site.source, place(index, site)),
  );
}

export function reshaping(shape: List): Stage {
  return expanding('reshape', undefined, [atPlace(placeKernel())], shape);
}
