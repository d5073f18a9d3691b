import { constantKernel, tupleKernel } from '../../containers/access.js';
import { cellsOf, fieldTypes, isSameType, MAX_FIELDS, type StoredType } from '../../containers/element.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { isPlainObject } from '../../core/capture/nodes.js';
import type { Layout } from '../../core/compiler/lower/values.js';
import type { Cells } from '../../core/memory/cells.js';
import { isNumberType, type ElementType } from '../../core/memory/element-types.js';

/** Booleans, tuples or records within records. A run keeps them as doubles, and gives them as JavaScript values. */
export class Compound {
  constructor(readonly layout: Layout) {}
}

/** How a nest's innermost elements are stored. Undefined is for what a JavaScript kernel gives, which may be anything. */
export type Kind = StoredType | Compound | undefined;

function partCount(layout: Layout): number {
  return typeof layout === 'string' ? 1 : Object.values(layout).reduce<number>((sum, item) => sum + partCount(item), 0);
}

export function kindOfLayout(layout: Layout | undefined): Kind {
  if (layout === 'number') return 'f64';
  if (!layout || partCount(layout) === 0 || partCount(layout) > MAX_FIELDS) return undefined;
  const fields = typeof layout === 'object' && !Array.isArray(layout) ? Object.entries(layout) : [];
  if (fields.length === 0 || fields.some(([, field]) => field !== 'number')) return new Compound(layout);
  return Object.fromEntries(fields.map(([name]) => [name, 'f64'] as const));
}

/** Undefined for elements that compiled code cannot hold. */
export function layoutOfKind(kind: Kind): Layout | undefined {
  if (kind instanceof Compound) return kind.layout;
  if (!kind || !fieldTypes(kind).every(isNumberType)) return undefined;
  return typeof kind === 'string' ? 'number' : Object.fromEntries(Object.keys(kind).map((name) => [name, 'number']));
}

function isSameLayout(a: Kind, b: Kind): boolean {
  return JSON.stringify(layoutOfKind(a)) === JSON.stringify(layoutOfKind(b));
}

export function isSameKind(a: Kind, b: Kind): boolean {
  if (a instanceof Compound || b instanceof Compound) return isSameLayout(a, b);
  return a && b ? isSameType(a, b) : a === b;
}

/** A kind that holds every element of both exactly. */
export function widerKind(a: Kind, b: Kind): Kind {
  return isSameKind(a, b) ? a : isSameLayout(a, b) ? kindOfLayout(layoutOfKind(a)) : undefined;
}

export function storageTypes(kind: Kind): ElementType[] {
  return kind instanceof Compound
    ? Array<ElementType>(partCount(kind.layout)).fill('f64')
    : fieldTypes(kind ?? 'value');
}

function recordKernel<Args extends unknown[]>(
  fields: [string, (...args: Args) => unknown][],
): (...args: Args) => object {
  return fields.reduce<(...args: Args) => object>(
    (earlier, [name, field]) =>
      libraryKernel({ earlier, name, field }, ({ earlier, name, field }) => (...args: Args) => ({
        ...earlier(...args),
        [name]: field(...args),
      })),
    libraryKernel({}, () => () => ({})),
  );
}

/** A kernel that puts a value together from its numbers. Without a layout, the one part is the value. */
export function joining(layout: Layout | undefined, next = { part: 0 }): (parts: readonly unknown[]) => unknown {
  if (Array.isArray(layout)) return tupleKernel(layout.map((item) => joining(item, next)));
  if (typeof layout === 'object')
    return recordKernel(Object.entries(layout).map(([name, field]) => [name, joining(field, next)]));
  const variables = { part: literal(next.part++), isBoolean: layout === 'boolean' };
  return libraryKernel(
    variables,
    ({ part, isBoolean }) =>
      (parts: readonly unknown[]) =>
        isBoolean ? parts[part] === 1 : parts[part],
  );
}

/** The inverse of `joining`. */
export function splitting(layout: Layout | undefined): (value: unknown) => unknown[] {
  if (typeof layout !== 'object') {
    return libraryKernel({ isBoolean: layout === 'boolean' }, ({ isBoolean }) => (value: unknown) => [
      isBoolean ? Number(value) : value,
    ]);
  }
  return Object.entries(layout).reduce<(value: unknown) => unknown[]>(
    (earlier, [name, field], position) => {
      const variables = { earlier, key: Array.isArray(layout) ? literal(position) : name, split: splitting(field) };
      return libraryKernel(variables, ({ earlier, key, split }) => (value: unknown) => [
        ...earlier(value),
        ...split((value as Record<string, unknown>)[key]),
      ]);
    },
    libraryKernel({}, () => () => []),
  );
}

/** The cells of whole elements, made of a storage for each of `storageTypes(kind)`. */
export function cellsOfKind(kind: Kind, fields: readonly Cells<unknown>[]): Pick<Cells<unknown>, 'at' | 'put'> {
  if (!(kind instanceof Compound)) return cellsOf(kind ?? 'value', fields);
  const variables = { fields, join: joining(kind.layout), split: splitting(kind.layout) };
  return {
    at: libraryKernel(
      variables,
      ({ fields, join }) =>
        (i: number) =>
          join(fields.map((field) => field.at(i))),
    ),
    put: libraryKernel(variables, ({ fields, split }) => (i: number, value: unknown) => {
      split(value).forEach((part, k) => fields[k].put(i, part));
    }),
  };
}

/** A kernel that gives a fresh copy of a small tuple or record of numbers, which compiled code can keep in a variable. */
export function valueKernel(value: unknown, capture: (value: unknown) => unknown, depth = 0): () => unknown {
  const isSmall = typeof value === 'object' && value !== null && depth < 4 && Object.keys(value).length <= MAX_FIELDS;
  const inner = (item: unknown): (() => unknown) => valueKernel(item, capture, depth + 1);
  if (isSmall && Array.isArray(value)) return tupleKernel(Array.from(value, inner));
  if (isSmall && isPlainObject(value))
    return recordKernel(Object.entries(value).map(([name, field]) => [name, inner(field)]));
  return constantKernel(capture(value));
}
