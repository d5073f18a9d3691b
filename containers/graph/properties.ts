import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireChoice, show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import { ELEMENT_TYPES, isNumberType, type ElementType, type NumericType } from '../../core/memory/element-types.js';
import type { Placing } from '../../core/memory/heap.js';
import type { Storage } from '../../core/memory/storage.js';
import { fetchValues } from '../../core/memory/value-parts.js';
import { constantKernel } from '../access.js';
import { arrayOf, arrayOn, type DistArray } from '../array.js';
import type { Collection, View } from '../collection.js';
import { storageOf } from '../container.js';
import { copyIntoJob, generateDense } from '../create.js';
import type { ElementOf } from '../element.js';
import { Pacer } from '../formats/pacer.js';
import { requireRoomFor } from '../shape.js';
import { inSteps, type Field } from './batch.js';
import type { GraphParts } from './graph-parts.js';
import { alignedWith, following, ownersOf } from './ownership.js';
import { cellsOf, runPass, type Pass } from './passes.js';

/** A property is an array with an element for each vertex, or for each edge. */

/** The element type of each property, such as `{ rank: 'f64', label: 'value' }`. */
export type PropertyTypes = { readonly [name: string]: ElementType };
export type Properties = { readonly [name: string]: Collection<unknown, number> };

export type ValueOf<Type extends ElementType> = Type extends NumericType ? ElementOf<Type> : unknown;
export type ArraysOf<Types extends PropertyTypes> = { readonly [Name in keyof Types]: DistArray<ValueOf<Types[Name]>> };
export type ValuesOf<P> = { -readonly [Name in keyof P]: P[Name] extends Collection<infer T, number> ? T : never };
export type ViewsOf<P> = { readonly [Name in keyof P]: View<ValuesOf<P>[Name], number> };

export type Columns = { readonly [name: string]: DistArray<unknown> };
/** Properties, or the types of those that are yet to be made. */
export type Declared = { readonly [name: string]: DistArray<unknown> | ElementType };

export function requirePropertyTypes(types: unknown, what: string): PropertyTypes {
  if (typeof types !== 'object' || types === null || Array.isArray(types))
    throw failure('ARGUMENT', `${what} must give a type for each name, as in { rank: 'f64' }, not be ${show(types)}`);
  for (const [name, type] of Object.entries(types)) {
    if (name === '__proto__') throw failure('ARGUMENT', `a property cannot be named ${show(name)}`);
    requireChoice(type, ELEMENT_TYPES, `the type of the property ${show(name)}`);
  }
  return { ...types };
}

export function storagesOfColumns(columns: Declared): Storage[] {
  return Object.values(columns).flatMap((column) => (typeof column === 'string' ? [] : storageOf(column)));
}

/** How a change moves the properties of vertices, or of edges. The items that it adds are numbered after the old ones. */
export interface Rearrangement {
  readonly item: string;
  readonly size: number;
  /** For each new place, the item that goes there. Without it, the items stay in order. */
  readonly pick: Storage | undefined;
  readonly added: number;
  readonly addedField: (name: string) => Field | undefined;
  readonly placing: Placing | undefined;
}

/** New arrays, which the job keeps. */
export async function rearranged(job: Job, columns: Declared, how: Rearrangement): Promise<Columns> {
  const made: [string, DistArray<unknown>][] = [];
  for (const [name, column] of Object.entries(columns)) {
    const [type, old] =
      typeof column === 'string' ? [column, undefined] : [column.type as ElementType, storageOf(column)];
    if (old) job.use(old);
    const storage =
      type === 'value' ? await movedValues(job, name, old, how) : await movedNumbers(job, name, type, old, how);
    made.push([name, arrayOn(job.keep(storage))]);
  }
  return Object.fromEntries(made);
}

/** JavaScript values pass through this thread, which asks each owner once. */
async function movedValues(job: Job, name: string, old: Storage | undefined, how: Rearrangement): Promise<Storage> {
  requireRoomFor('value', how.size);
  const before = old ? await fetchValues(old.allocation, [{ start: 0, end: old.size }]) : [];
  const [field, pick] = [how.addedField(name), how.pick?.cells()];
  const values: unknown[] = [];
  await inSteps(how.size, new Pacer(job.options.signal), (start, end) => {
    for (let place = start; place < end; place++) {
      const item = pick ? (pick.at(place) as number) : place;
      values.push(item < before.length ? before[item] : field?.(item - before.length));
    }
  });
  return await copyIntoJob(job, values, 'value', how.placing);
}

async function movedNumbers(
  job: Job,
  name: string,
  type: NumericType,
  old: Storage | undefined,
  how: Rearrangement,
): Promise<Storage> {
  const pacer = new Pacer(job.options.signal);
  const added = await job.allocateHere(type, how.added);
  const [field, cells, zero] = [how.addedField(name), added.cells(), isNumberType(type) ? 0 : 0n];
  await inSteps(how.added, pacer, (start, end) => {
    for (let at = start; at < end; at++) {
      const value = field?.(at) ?? zero;
      if (typeof value !== typeof zero && !(typeof value === 'boolean' && zero === 0))
        throw failure(
          'ELEMENT',
          `the ${how.item} property ${show(name)} is of type ${type}, so it cannot be ${show(value)}`,
        );
      cells.put(at, value);
    }
  });

  const moved = await job.allocate(type, how.size, how.placing);
  const variables = {
    old: old && cellsOf(old),
    added: cellsOf(added),
    pick: how.pick && cellsOf(how.pick),
    to: cellsOf(moved),
  };
  const moving: Pass = libraryKernel(variables, ({ old, added, pick, to }) => (start, end) => {
    for (let place = start; place < end; place++) {
      const item = pick ? pick.at(place) : place;
      if (!old) to.put(place, added.at(item));
      else to.put(place, item < old.size ? old.at(item) : added.at(item - old.size));
    }
  });
  // Bigints do not compile, and must not fail a change that asks for compiled code.
  if (isNumberType(type)) await runPass(job, moving, how.size, 8 * how.size, how.placing);
  else await inSteps(how.size, pacer, (start, end) => void moving(start, end));
  job.free(added);
  return moved;
}

/** The parts with one more property, which its items' owners fill. */
export async function withProperty<T>(
  parts: GraphParts,
  item: 'vertex' | 'edge',
  name: unknown,
  type: ElementType,
  valueAt: unknown,
  options: RunOptions,
): Promise<{ parts: GraphParts; result: DistArray<T> }> {
  const key = `${item}Properties` as const;
  if (typeof name !== 'string') throw failure('ARGUMENT', `a property's name must be a string, not ${show(name)}`);
  requirePropertyTypes({ [name]: type }, key);
  requireRunOptions(options, 'adding a property');
  if (Object.hasOwn(parts[key], name))
    throw failure('ARGUMENT', `the graph has the ${item} property ${show(name)} already`);
  const { topology, adjacency } = parts;
  const size = item === 'vertex' ? parts.vertices : topology.edges;
  const placing = item === 'vertex' ? adjacency.placing : following(adjacency.placing, topology.firstEdge);
  const distribution = placing && alignedWith(size, ownersOf({ placing }));
  const fn = valueAt ?? constantKernel(type === 'value' ? undefined : isNumberType(type) ? 0 : 0n);
  const result = arrayOf<T>(
    await generateDense(type, { shape: [size], order: undefined }, fn, { ...options, distribution }),
  );
  return { parts: { ...parts, [key]: { ...parts[key], [name]: result } }, result };
}
