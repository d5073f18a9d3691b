import { formMaker, tupleKernel, type Access } from '../containers/access.js';
import { INNER_REFUSAL } from '../containers/nested.js';
import { libraryKernel, literal } from '../core/capture/kernel.js';
import { builtIn } from './axes.js';
import { withoutWrites } from './read-only.js';

/** What the grouping views share: each of their elements is a collection of some of the source's. */

type List = readonly number[];

/** How one axis is cut into groups. */
export interface AxisCut {
  readonly count: number;
  /** The length of every group, or a kernel that gives each one's. */
  readonly extent: number | ((group: number) => number);
  /** A kernel from a place in a group to the source's index. */
  readonly toSource: (group: number, i: number) => number;
}

export interface Grouping {
  readonly shape: List;
  /** For each axis of a group, its extent, or a kernel from the group's index to that. */
  readonly extents: readonly (number | ((group: List) => number))[];
  /** A kernel from a group's index, and an index within it, to the source's. */
  readonly locate: (group: List, index: List) => number[];
  /** Why the groups cannot be written, even if the source can. */
  readonly refused?: string | undefined;
}

function extentKernel(extent: Grouping['extents'][number]): (group: List) => number {
  return typeof extent === 'number'
    ? libraryKernel(
        { extent: builtIn(extent) },
        ({ extent }) =>
          () =>
            extent,
      )
    : extent;
}

export function grouped(whole: Access, { shape, extents, locate, refused }: Grouping): Access {
  const source = refused ? withoutWrites(whole, refused) : whole;
  const { read, write, readOnly } = source;
  const rank = extents.length;
  const isRegular = extents.every((extent) => typeof extent === 'number');
  // The compiler expands each variable that a factory names. In a record, `write` is expanded only if it is called.
  const variables = {
    read,
    sink: { write },
    locate,
    extents: tupleKernel(extents.map(extentKernel)),
    form: formMaker(rank),
  };
  return {
    ...source,
    ...INNER_REFUSAL,
    shape,
    element: { rank, inner: source.element, readOnly, shape: isRegular ? extents : undefined },
    read: libraryKernel(
      variables,
      ({ read, sink, locate, extents, form }) =>
        (...group: number[]) =>
          form(
            extents(group),
            (...index) => read(...locate(group, index)),
            (value, ...index) => sink.write(value, ...locate(group, index)),
          ),
    ),
  };
}

/** Cuts each axis apart. The groups have as many axes as the source, and lie on a grid that has too. */
export function cutAxes(source: Access, cuts: readonly AxisCut[], refused?: string): Access {
  const extents = cuts.map(({ extent }, axis) =>
    typeof extent === 'number'
      ? extent
      : libraryKernel(
          { extent, axis: literal(axis) },
          ({ extent, axis }) =>
            (group: List) =>
              extent(group[axis]),
        ),
  );
  const along = cuts.map(({ toSource }, axis) =>
    libraryKernel(
      { toSource, axis: literal(axis) },
      ({ toSource, axis }) =>
        (group: List, index: List) =>
          toSource(group[axis], index[axis]),
    ),
  );
  return grouped(source, { shape: cuts.map(({ count }) => count), extents, locate: tupleKernel(along), refused });
}

/** Windows of `length` that start every `step`, and fit wholly within `size`. */
export function fullWindows(size: number, step: number, length: number): AxisCut {
  return {
    count: size < length ? 0 : Math.floor((size - length) / step) + 1,
    extent: length,
    toSource: libraryKernel(
      { step: builtIn(step) },
      ({ step }) =>
        (group: number, i: number) =>
          step * group + i,
    ),
  };
}

/** Cores of length `core` that cover `size`, with the neighbours on each side that there are. */
export function clippedWindows(size: number, core: number, left: number, right: number): AxisCut {
  if (left + right === 0 && size % core === 0) return fullWindows(size, core, core);
  const start = libraryKernel(
    { core: builtIn(core), left },
    ({ core, left }) =>
      (group: number) =>
        Math.max(0, core * group - left),
  );
  const variables = { start, size, core: builtIn(core), reach: core + right };
  return {
    count: Math.ceil(size / core),
    extent: libraryKernel(
      variables,
      ({ start, size, core, reach }) =>
        (group: number) =>
          Math.min(size, core * group + reach) - start(group),
    ),
    toSource: libraryKernel(
      { start },
      ({ start }) =>
        (group: number, i: number) =>
          start(group) + i,
    ),
  };
}

export function tiling(size: number, length: number): AxisCut {
  return clippedWindows(size, length, 0, 0);
}
