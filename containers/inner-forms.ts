import { isForm, isNesting, type ElementKind, type Form } from './access.js';
import { indexAt } from './shape.js';

/** Inner collections are forms inside kernels. Outside them they are given as views, or copied into plain arrays. */

/** What a form that a computed element holds is replaced by. `path` is its place in the tuples around it. */
type Replace = (form: Form, path: readonly number[]) => unknown;

/** A computed element, such as a tuple of rows, with its forms replaced. What holds none is given as it is. */
export function replaceForms(value: unknown, replace: Replace): unknown {
  if (typeof value !== 'object') return value;
  const replaced = new Map<unknown, unknown>();
  const visit = (item: unknown, path: readonly number[]): unknown => {
    if (!Array.isArray(item)) return isForm(item) ? replace(item, path) : item;
    if (!replaced.has(item)) {
      // A list may hold itself.
      replaced.set(item, item);
      const items = item.map((inner, k) => (typeof inner === 'object' ? visit(inner, [...path, k]) : inner));
      if (items.some((inner, k) => !Object.is(inner, item[k]))) replaced.set(item, items);
    }
    return replaced.get(item);
  };
  return visit(value, []);
}

function plainForm({ size, shape, read }: Form, inner: ElementKind): unknown[] {
  return Array.from({ length: size }, (_, flat) => plainElement(read(...indexAt(shape, flat)), inner));
}

export function plainElement(value: unknown, element: ElementKind): unknown {
  if (isNesting(element)) return plainForm(value as Form, element.inner);
  return element === 'computed' ? replaceForms(value, (form) => plainForm(form, 'computed')) : value;
}
