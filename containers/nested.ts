import { libraryKernel } from '../core/capture/kernel.js';
import { allOrFirstError } from '../core/deferred.js';
import { failure, requireCount, requireFunction, show } from '../core/errors.js';
import { Job } from '../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../core/jobs/options.js';
import type { Cells } from '../core/memory/cells.js';
import { type NumericType } from '../core/memory/element-types.js';
import { balancedPart, type Rule } from '../core/memory/ownership.js';
import type { Storage } from '../core/memory/storage.js';
import { locationsOf, presentLocations } from '../core/gangs/spawn.js';
import { formMaker, refusal, type Access, type Nesting, type Read } from './access.js';
import { ACCESS, Collection, registerByAccess, View, type Index } from './collection.js';
import { copyIntoJob, fillFields, type Filler } from './create.js';
import { denseAccess } from './dense.js';
import type { PlacementOptions } from './distribution.js';
import { requireStoredType, type ElementOf, type RecordType } from './element.js';
import { isList, listOf, MAX_RANK, MAX_SIZE } from './shape.js';

/** A container of containers that are packed end to end: an inner one costs one offset, and has no object or gang. */
export class Nested<T, I extends Index = number> extends View<T, I> {
  /** Frees the elements, on every location. */
  dispose(): void {
    const { storages, tables } = this[ACCESS];
    for (const storage of [...storages, ...tables]) storage.dispose();
  }

  /** Calls `dispose`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}

registerByAccess('Nested', Nested);

/** What a collection whose elements are collections has for `write` and `readOnly`. */
export const INNER_REFUSAL = refusal('its elements are collections; write to their elements');

type GroupSizes = Pick<Nesting, 'shape' | 'largest'>;

/** Element i is the stretch of the one-axis `source` from `offsets[i]` up to `offsets[i + 1]`. */
export function groupedAccess(source: Access, offsets: Storage, isRun: boolean, sizes?: GroupSizes): Access {
  const variables = {
    read: source.read,
    write: source.write,
    offsets: offsets as Cells<unknown> as Cells,
    form: formMaker(1),
  };
  return {
    ...source,
    ...INNER_REFUSAL,
    shape: [offsets.size - 1],
    element: { rank: 1, ...sizes, inner: source.element, readOnly: source.readOnly, isRun },
    tables: [...source.tables, offsets],
    flattened: undefined,
    read: libraryKernel(variables, ({ read, write, offsets, form }) => (i: number) => {
      const start = offsets.at(i);
      return form(
        [offsets.at(i + 1) - start],
        (j) => read(start + j),
        (value, j) => write(value, start + j),
      );
    }),
  };
}

/** A kernel that finds the group that holds an element, by binary search. */
export function groupFinder(offsets: Cells): (element: number) => number {
  return libraryKernel({ offsets }, ({ offsets }) => (element: number) => {
    let low = 0;
    for (let high = (offsets.size - 2) >>> 0; low < high;) {
      const middle = (low + high + 1) >>> 1;
      if (offsets.at(middle) <= element) low = middle;
      else high = (middle - 1) >>> 0;
    }
    return low;
  });
}

type Offsets = Uint32Array | Float64Array;

/** Their offsets must fit in one piece of the heap. */
const MAX_GROUPS = 2 ** 29;

/** Fills `offsets` with running totals, and returns the last. */
function accumulate(sizes: ArrayLike<unknown>, offsets: Offsets): number {
  let total = (offsets[0] = 0);
  for (let i = 0; i < sizes.length; i++) {
    const size = sizes[i];
    total += typeof size === 'number' && size >>> 0 === size ? size : requireCount(size, "an inner array's size");
    offsets[i + 1] = total;
  }
  return total;
}

/** The running totals of `sizes`, from 0: in `narrow`, if they fit. */
export function offsetsOf(sizes: ArrayLike<unknown>, narrow: Uint32Array = new Uint32Array(sizes.length + 1)): Offsets {
  const total = accumulate(sizes, narrow);
  if (total < 2 ** 32) return narrow;
  if (total > MAX_SIZE) throw failure('MEMORY', `out of memory: a container holds at most ${MAX_SIZE} elements`);
  const wide = new Float64Array(sizes.length + 1);
  accumulate(sizes, wide);
  return wide;
}

/** Offsets in storage that `job` keeps. They are summed in place, as fresh memory for them costs more than the sum. */
export async function storedOffsets(
  job: Job,
  sizes: ArrayLike<unknown>,
): Promise<{ table: Storage; offsets: Offsets }> {
  if (sizes.length > MAX_GROUPS)
    throw failure('LIMIT', `a container has at most ${MAX_GROUPS} inner ones, not ${sizes.length}`);
  const made = job.allocateHere('u32', sizes.length + 1);
  const list = made instanceof Promise ? Array.from(sizes) : sizes;
  const narrow = made instanceof Promise ? await made : made;
  const offsets = offsetsOf(list, narrow.viewOf(narrow.extents[0]) as Uint32Array);
  return { offsets, table: job.keep(offsets instanceof Uint32Array ? narrow : await copyIntoJob(job, offsets, 'f64')) };
}

function groupSizes(offsets: Offsets): GroupSizes {
  const count = offsets.length - 1;
  let largest = 0;
  for (let i = 0; i < count; i++) largest = Math.max(largest, offsets[i + 1] - offsets[i]);
  return { shape: count > 0 && offsets[count] === count * largest ? [largest] : undefined, largest };
}

/** The sizes at each level, outermost first. Lists of sizes may nest, to make arrays of arrays of arrays. */
function levelsOf(sizes: ArrayLike<unknown>): ArrayLike<unknown>[] {
  const levels: number[][] = [];
  while (isList(sizes[0])) {
    const lists = Array.from(sizes, (list) => {
      if (isList(list)) return list;
      throw failure('SHAPE', `the sizes must all nest equally deep, but ${show(list)} stands among lists`);
    });
    if (levels.push(lists.map(({ length }) => length)) >= MAX_RANK)
      throw failure('LIMIT', `arrays nest at most ${MAX_RANK} deep`);
    sizes = lists.flatMap((list) => Array.from(list));
  }
  return [...levels, sizes];
}

/** An inner array stays whole on one location unless it is more than this much of a location's share. */
const SPLIT_ABOVE_SHARE = 1 / 8;
const MIN_SPLIT_SIZE = 1024;

/** Balances `size` elements among the members, cutting only large groups. `groupOf` gives an element's group's bounds. */
export function groupedRule(size: number, members: number, groupOf: (element: number) => readonly number[]): Rule {
  const ends = Array.from({ length: members }, (_, member) => {
    const cut = balancedPart(size, members, member).end;
    if (cut === size) return cut;
    const [start, end] = groupOf(cut);
    const isLarge = end - start > Math.max(MIN_SPLIT_SIZE, (size / members) * SPLIT_ABOVE_SHARE);
    return isLarge ? cut : cut - start <= end - cut ? start : end;
  });
  return { kind: 'runs', ends };
}

export function packedRule(offsets: Offsets, members: number): Rule {
  const find = groupFinder({ size: offsets.length, at: (i) => offsets[i], put: () => {} });
  const groupOf = (element: number): number[] => [offsets[find(element)], offsets[find(element) + 1]];
  return groupedRule(offsets[offsets.length - 1], members, groupOf);
}

/** Fills a range of the packed elements, one innermost array after another. */
function generating(levels: readonly Cells[], fn: Read): Filler {
  const offsets = levels.at(-1)!;
  const pathOf = levels.slice(0, -1).reduce(
    (outer, offsets) =>
      libraryKernel({ outer, offsets, find: groupFinder(offsets) }, ({ outer, offsets, find }) => (group: number) => {
        const parent = find(group);
        return [...outer(parent), group - offsets.at(parent)];
      }),
    libraryKernel({}, () => (group: number) => [group]),
  );
  return (out) =>
    libraryKernel(
      { out, fn, offsets, pathOf, find: groupFinder(offsets) },
      ({ out, fn, offsets, pathOf, find }) =>
        (start: number, end: number) => {
          for (let group = find(start); offsets.at(group) < end; group++) {
            const first = offsets.at(group);
            const stop = Math.min(end, offsets.at(group + 1));
            const path = pathOf(group);
            for (let i = Math.max(start, first); i < stop; i++) out.put(i, fn(...path, i - first));
          }
        },
    );
}

export interface NestedOptions extends Pick<PlacementOptions, 'on'>, RunOptions {}

type Sizes = Iterable<number> | Collection<number>;
type Inner<T, Given> = Given extends Sizes
  ? Collection<T, number>
  : Given extends Iterable<infer Deeper>
    ? Collection<Inner<T, Deeper>, number>
    : never;

/**
 * An array of arrays with these sizes, whose element j of array i is `fn(i, j)`. Lists of lists of sizes nest deeper.
 * The elements are balanced among the locations: a small inner array is on one, and a huge one spans several.
 */
export function nestedArray<const Type extends NumericType | RecordType, Given extends Sizes | Iterable<unknown>>(
  type: Type,
  sizes: Given,
  fn: (...index: number[]) => ElementOf<Type>,
  options?: NestedOptions,
): Promise<Nested<Inner<ElementOf<Type>, Given>>>;
export function nestedArray<T, Given extends Sizes | Iterable<unknown>>(
  type: 'value',
  sizes: Given,
  fn: (...index: number[]) => T,
  options?: NestedOptions,
): Promise<Nested<Inner<T, Given>>>;
export async function nestedArray(
  given: unknown,
  sizes: unknown,
  fn: unknown,
  options: NestedOptions = {},
): Promise<unknown> {
  const type = requireStoredType(given);
  requireFunction(fn, 'what generates the elements');
  requireRunOptions(options, 'nested', ['on']);
  const hosts = options.on === undefined ? presentLocations() : locationsOf(options.on, presentLocations());
  return await Job.spread(options, async (job) => {
    const captured = job.capture(fn as Read);
    const levels = levelsOf(sizes instanceof Collection ? await sizes.toArray() : listOf(sizes, 'the sizes'));
    const stored = await allOrFirstError(levels.map((level) => storedOffsets(job, level)));
    const tables = stored.map(({ table }) => table);
    const innermost = stored.at(-1)!.offsets;
    const size = innermost[innermost.length - 1];
    const placing = { hosts, rule: packedRule(innermost, hosts.length) };
    const fields = await fillFields(
      job,
      type,
      size,
      placing,
      generating(tables as Cells<unknown>[] as Cells[], captured),
    );
    const flat = denseAccess('Nested', {
      type,
      fields: fields.map((storage) => job.keep(storage)),
      shape: [size],
      order: undefined,
    });
    const group = (inner: Access, { table, offsets }: (typeof stored)[number]): Access => ({
      ...groupedAccess(inner, table, true, groupSizes(offsets)),
      flattened: inner,
    });
    return new Nested(stored.reduceRight(group, flat));
  });
}
