import { checkIndex } from '../core/capture/access-checks.js';
import { libraryKernel, literal } from '../core/capture/kernel.js';
import { failure, requireFunction, show } from '../core/errors.js';
import { locationsOf, presentLocations } from '../core/gangs/spawn.js';
import { Job } from '../core/jobs/job.js';
import { requireRunOptions } from '../core/jobs/options.js';
import type { Cells } from '../core/memory/cells.js';
import { typeOfArray, type NumericType } from '../core/memory/element-types.js';
import type { Rule } from '../core/memory/ownership.js';
import type { Storage } from '../core/memory/storage.js';
import {
  constantKernel,
  coordinatesKernel,
  flatIndexKernel,
  formMaker,
  tupleKernel,
  type Access,
  type Read,
} from './access.js';
import type { Collection } from './collection.js';
import { copyIntoJob, fillFields, type Filler } from './create.js';
import { denseAccess } from './dense.js';
import { requireStoredType, type ElementOf, type RecordType } from './element.js';
import {
  groupedRule,
  groupFinder,
  INNER_REFUSAL,
  Nested,
  packedRule,
  storedOffsets,
  type NestedOptions,
} from './nested.js';
import { indexAt, requireShape, sizeOf } from './shape.js';

type List = readonly number[];

/** How the inner multiarrays, numbered in the outer one's row-major order, lie end to end. The functions are kernels. */
interface Packing {
  readonly rank: number;
  /** The shape that they all have, if they do. */
  readonly shape?: List;
  readonly size: number;
  readonly rule: Rule;
  readonly tables: readonly Storage[];
  readonly startOf: (group: number) => number;
  readonly shapeOf: (group: number) => List;
  readonly groupOf: (element: number) => number;
}

/** Inner multiarrays of one shape need no tables. */
function evenPacking(outer: List, inner: List, members: number): Packing {
  const [length, size] = [sizeOf(inner), sizeOf([...outer, ...inner])];
  const boundsOf = (element: number): List => [element - (element % length), element - (element % length) + length];
  return {
    rank: inner.length,
    shape: inner,
    size,
    rule: groupedRule(size, members, boundsOf),
    tables: [],
    // Where it changes nothing, `>>> 0` tells the compiler that a start is an integer.
    startOf: libraryKernel(
      { length, isNarrow: size < 2 ** 32 },
      ({ length, isNarrow }) =>
        (group: number) =>
          isNarrow ? (group * length) >>> 0 : group * length,
    ),
    shapeOf: tupleKernel(inner.map(constantKernel)),
    groupOf: libraryKernel(
      { length },
      ({ length }) =>
        (element: number) =>
          Math.floor(element / length),
    ),
  };
}

const MAX_RAGGED_COUNT = 2 ** 28;

/** Asks for every inner shape, here and now. */
async function raggedPacking(job: Job, outer: List, shapeAt: Read<unknown>, members: number): Promise<Packing> {
  const count = sizeOf(outer);
  if (count > MAX_RAGGED_COUNT)
    throw failure('LIMIT', `at most ${MAX_RAGGED_COUNT} inner multiarrays can have shapes of their own`);
  const sizes = new Float64Array(count);
  let extents = [new Uint32Array(0)];
  for (let group = 0; group < count; group++) {
    const index = indexAt(outer, group);
    const shape = requireShape(shapeAt(...index));
    if (group === 0) extents = shape.map(() => new Uint32Array(count));
    if (shape.length !== extents.length)
      throw failure(
        'SHAPE',
        `the inner shapes must all have ${extents.length} axes, but at ${show(index)} it is ${show(shape)}`,
      );
    if (Math.max(...shape) >= 2 ** 32)
      throw failure('LIMIT', `an inner extent must be below 2^32, but the shape at ${show(index)} is ${show(shape)}`);
    shape.forEach((extent, axis) => (extents[axis][group] = extent));
    sizes[group] = sizeOf(shape);
  }
  const { table: starts, offsets } = await storedOffsets(job, sizes);
  const tables = [starts];
  for (const table of extents) tables.push(job.keep(await copyIntoJob(job, table, typeOfArray(table)!)));
  const cells = tables as Cells<unknown>[] as Cells[];
  const [startOf, ...extentOf] = cells.map((table) =>
    libraryKernel(
      { table },
      ({ table }) =>
        (group: number) =>
          table.at(group),
    ),
  );
  return {
    rank: extents.length,
    size: offsets[count],
    rule: packedRule(offsets, members),
    tables,
    startOf,
    shapeOf: tupleKernel(extentOf),
    groupOf: groupFinder(cells[0]),
  };
}

/** A kernel that gives the row-major place of an index, in a shape that is known only as it runs. */
function placeKernel(rank: number): (shape: List, index: List) => number {
  if (rank === 1) return libraryKernel({}, () => (_shape: List, index: List) => index[0]);
  return libraryKernel(
    { above: placeKernel(rank - 1), axis: literal(rank - 1) },
    ({ above, axis }) =>
      (shape: List, index: List) =>
        above(shape, index) * shape[axis] + index[axis],
  );
}

/** The inverse of `placeKernel`, over the first `rank` axes. */
function indexKernel(rank: number): (shape: List, place: number) => number[] {
  if (rank === 0) return libraryKernel({}, () => () => []);
  return libraryKernel(
    { above: indexKernel(rank - 1), axis: literal(rank - 1), checkIndex },
    ({ above, axis, checkIndex }) =>
      (shape: List, place: number) => {
        const row = Math.floor(place / shape[axis]);
        return [...above(shape, row), checkIndex(place - row * shape[axis], shape[axis])];
      },
  );
}

/** Fills a range of the packed elements, a row of an inner multiarray at a time. */
function generating(outer: List, { rank, startOf, shapeOf, groupOf }: Packing, fn: Read): Filler {
  const variables = {
    fn,
    startOf,
    shapeOf,
    groupOf,
    outerIndex: coordinatesKernel(outer),
    rowIndex: indexKernel(rank - 1),
    last: literal(rank - 1),
  };
  return (out) =>
    libraryKernel(
      { ...variables, out },
      ({ out, fn, startOf, shapeOf, groupOf, outerIndex, rowIndex, last }) =>
        (start: number, end: number) => {
          for (let group = groupOf(start); startOf(group) < end; group++) {
            const first = startOf(group);
            const stop = Math.min(end, startOf(group + 1));
            if (stop === first) continue;
            const shape = shapeOf(group);
            const width = shape[last];
            for (let row = Math.floor(Math.max(0, start - first) / width); first + row * width < stop; row++) {
              const path = [...outerIndex(group), ...rowIndex(shape, row)];
              const origin = first + row * width;
              const rowEnd = Math.min(stop, origin + width);
              for (let i = Math.max(start, origin); i < rowEnd; i++) out.put(i, fn(...path, i - origin));
            }
          }
        },
    );
}

function packedAccess(flat: Access, outer: List, { rank, shape, tables, startOf, shapeOf }: Packing): Access {
  const { read, write, element } = flat;
  const variables = {
    read,
    write,
    startOf,
    shapeOf,
    groupAt: flatIndexKernel(outer),
    place: placeKernel(rank),
    form: formMaker(rank),
  };
  return {
    ...flat,
    ...INNER_REFUSAL,
    shape: outer,
    element: { rank, shape, inner: element, readOnly: undefined, isRun: true },
    tables,
    flattened: flat,
    read: libraryKernel(
      variables,
      ({ read, write, startOf, shapeOf, groupAt, place, form }) =>
        (...index: number[]) => {
          const group = groupAt(...index);
          const start = startOf(group);
          const shape = shapeOf(group);
          return form(
            shape,
            (...at) => read(start + place(shape, at)),
            (value, ...at) => write(value, start + place(shape, at)),
          );
        },
    ),
  };
}

type InnerShape = List | ((...outerIndex: number[]) => List);

/**
 * A multiarray of multiarrays, packed end to end, whose elements are `fn(...outerIndex, ...innerIndex)`.
 * The inner ones have one shape, or each the shape that a function gives; all have the same number of axes.
 */
export function nestedMultiarray<const Type extends NumericType | RecordType>(
  type: Type,
  outerShape: List,
  innerShape: InnerShape,
  fn: (...index: number[]) => ElementOf<Type>,
  options?: NestedOptions,
): Promise<Nested<Collection<ElementOf<Type>, List>, List>>;
export function nestedMultiarray<T>(
  type: 'value',
  outerShape: List,
  innerShape: InnerShape,
  fn: (...index: number[]) => T,
  options?: NestedOptions,
): Promise<Nested<Collection<T, List>, List>>;
export async function nestedMultiarray(
  given: unknown,
  outerShape: List,
  innerShape: InnerShape,
  fn: Read,
  options: NestedOptions = {},
): Promise<unknown> {
  const type = requireStoredType(given);
  const outer = requireShape(outerShape);
  requireFunction(fn, 'what generates the elements');
  requireRunOptions(options, 'nested', ['on']);
  const hosts = options.on === undefined ? presentLocations() : locationsOf(options.on, presentLocations());
  return await Job.spread(options, async (job) => {
    const captured = job.capture(fn);
    const packing =
      typeof innerShape === 'function'
        ? await raggedPacking(job, outer, innerShape, hosts.length)
        : evenPacking(outer, requireShape(innerShape), hosts.length);
    const { size, rule } = packing;
    const filled = await fillFields(job, type, size, { hosts, rule }, generating(outer, packing, captured));
    const fields = filled.map((storage) => job.keep(storage));
    return new Nested(
      packedAccess(denseAccess('Nested', { type, fields, shape: [size], order: undefined }), outer, packing),
    );
  });
}
