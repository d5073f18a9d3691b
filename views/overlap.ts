import type { Collection, Index, View } from '../containers/collection.js';
import { failure, requireCount, requireOptions, show } from '../core/errors.js';
import { perAxis, requirePositive, sourceOf, viewOf, type PerAxis } from './axes.js';
import { clippedWindows, cutAxes, fullWindows } from './groups.js';

export interface OverlapOptions {
  /** How far each window is from the last. Default: 1. */
  core?: PerAxis<number>;
  /** How many elements a window has before its core. Default: 0. */
  left?: PerAxis<number>;
  /** How many it has after. Default: 0. */
  right?: PerAxis<number>;
  /** Has the cores cover the source, and cuts the windows short at its ends. Default: only full windows. */
  clip?: boolean;
}

/** Windows of `left + core + right` elements along each axis. They are read-only if they overlap. */
export function overlap<T, I extends Index>(
  collection: Collection<T, I>,
  options: OverlapOptions,
): View<Collection<T, I>, I> {
  const source = sourceOf(collection, 'overlap');
  requireOptions(options, ['core', 'left', 'right', 'clip'], 'overlap');
  const { core = 1, left = 0, right = 0, clip = false } = options;
  const cores = perAxis(core, source, 'a core', requirePositive);
  const lefts = perAxis(left, source, 'left', requireCount);
  const rights = perAxis(right, source, 'right', requireCount);
  if (typeof clip !== 'boolean') throw failure('ARGUMENT', `clip must be true or false, not ${show(clip)}`);
  const cuts = source.shape.map((size, axis) =>
    clip
      ? clippedWindows(size, cores[axis], lefts[axis], rights[axis])
      : fullWindows(size, cores[axis], lefts[axis] + cores[axis] + rights[axis]),
  );
  const overlaps = [...lefts, ...rights].some((width) => width > 0);
  return viewOf(cutAxes(source, cuts, overlaps ? 'its windows overlap' : undefined));
}
