import { isPlainObject } from '../../core/capture/nodes.js';
import { allOrFirstError } from '../../core/deferred.js';
import { failure, show } from '../../core/errors.js';
import { typeOfArray } from '../../core/memory/element-types.js';
import type { Collection } from '../collection.js';
import { Container } from '../container.js';
import type { Dynamic } from '../dynamic.js';
import type { Pacer } from '../formats/pacer.js';
import { isList, listOf } from '../shape.js';
import type { VertexId } from './id-table.js';

/** Vertices or edges as users give them: item by item, or in columns. */

export type Many<T> = Iterable<T> | Collection<T> | Dynamic<T>;

type Items<Short, Fields> = Many<Short | Fields> | { readonly [Name in keyof Fields]: Many<Fields[Name]> };

/** Ids, or records with an `id` and properties; or one record of columns. */
export type VertexBatch<Values = unknown> = Items<VertexId, { id: VertexId } & Partial<Values>>;

/** `[source, target, weight?]`, or records with those names and properties; or one record of columns. */
export type EdgeBatch<Values = unknown> = Items<
  readonly VertexId[],
  { source: VertexId; target: VertexId; weight?: number } & Partial<Values>
>;

export type Field = (item: number) => unknown;

export interface Batch {
  readonly size: number;
  /** What a field is for each item: undefined where it is not given, or in place of all if none can have it. */
  readonly field: (name: string) => Field | undefined;
  /** The same for a property, which may have the name of a field. */
  readonly property: (name: string) => Field | undefined;
}

export interface BatchForm {
  readonly item: string;
  /** The fields that a tuple lists, of which the first `required` must be there. */
  readonly fields: readonly string[];
  readonly required: number;
  readonly example: string;
}

export const VERTICES: BatchForm = { item: 'vertex', fields: ['id'], required: 1, example: 'an id, or { id }' };
export const EDGES: BatchForm = {
  item: 'edge',
  fields: ['source', 'target', 'weight'],
  required: 2,
  example: '[source, target], [source, target, weight] or { source, target }',
};

/** A list is copied before this returns, so its owner may go on to change it. */
export async function copyOfMany(given: unknown, what: string): Promise<ArrayLike<unknown>> {
  if (given instanceof Container && typeof given.type === 'string' && given.type !== 'value')
    return given.toTypedArray();
  if (typeof Object(given).toArray === 'function') return (given as Collection<unknown>).toArray();
  if (typeOfArray(given)) return Uint8Array.prototype.slice.call(given);
  return Array.isArray(given) ? given.slice() : listOf(given, what);
}

/** `properties` are the names that columns may have, besides those of the form. */
export async function readBatch(given: unknown, form: BatchForm, properties: readonly string[]): Promise<Batch> {
  const isColumns = typeof given === 'object' && given !== null && isPlainObject(given) && !(Symbol.iterator in given);
  if (isColumns) return readColumns(given, form, properties);
  const items = await copyOfMany(given, `a batch of ${form === EDGES ? 'edges' : 'vertices'}`);
  const field = (name: string): Field => {
    const position = form.fields.indexOf(name);
    return (at) => {
      const item = items[at];
      const isObject = typeof item === 'object' && item !== null;
      if (isObject && !isList(item))
        return name in Object.prototype && !Object.hasOwn(item, name) ? undefined : Reflect.get(item, name);
      if (!isObject && form.required === 1) return position === 0 ? item : undefined;
      if (isList(item) && form.required > 1 && item.length >= form.required && item.length <= form.fields.length)
        return position < 0 ? undefined : item[position];
      throw failure('ARGUMENT', `it must be ${form.example}, not ${show(item)}`);
    };
  };
  return { size: items.length, field, property: field };
}

async function readColumns(given: object, form: BatchForm, properties: readonly string[]): Promise<Batch> {
  const names = Object.keys(given).filter((name) => Reflect.get(given, name) !== undefined);
  const known = [...form.fields, ...properties];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw failure('ARGUMENT', `no ${form.item} has a field ${show(unknown)}; the columns may be ${known.join(', ')}`);
  const missing = form.fields.slice(0, form.required).find((name) => !names.includes(name));
  if (missing) throw failure('ARGUMENT', `the column ${show(missing)} is missing`);
  const columns = await allOrFirstError(
    names.map((name) => copyOfMany(Reflect.get(given, name), `the column ${show(name)}`)),
  );
  const odd = columns.findIndex(({ length }) => length !== columns[0].length);
  if (odd >= 0) {
    const lengths = [0, odd].map((at) => `${show(names[at])} has ${columns[at].length}`).join(' and ');
    throw failure('SHAPE', `the columns must be equally long, but ${lengths}`);
  }
  const field = (name: string): Field | undefined => {
    const column = columns[names.indexOf(name)];
    return column && ((at) => column[at]);
  };
  return { size: columns[0].length, field, property: field };
}

export const STEP = 2 ** 13;

/** Visits 0 to `size - 1` on this thread, in steps between which the event loop gets a turn. */
export async function inSteps(
  size: number,
  pacer: Pacer,
  visit: (start: number, end: number) => void | Promise<void>,
): Promise<void> {
  for (let start = 0; start < size; start += STEP) {
    await visit(start, Math.min(size, start + STEP));
    await pacer.pause();
  }
}

/** Says in an error which item of a batch it is about. */
export function blame(error: unknown, { item }: BatchForm, at: number): unknown {
  const isOwn = error instanceof Error && Reflect.get(error, 'code') === 'ERR_GANGWORK_ARGUMENT';
  return isOwn ? failure('ARGUMENT', `${item} ${at} of the batch: ${error.message}`) : error;
}
