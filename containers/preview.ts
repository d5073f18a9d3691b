import { inspect, type InspectOptions } from 'node:util';
import { isNesting, requireUsable, type Access, type ElementKind, type Form } from './access.js';
import { typeName } from './element.js';
import { replaceForms } from './inner-forms.js';

/** At each end of an axis, this many elements are shown; fewer when axes are many. */
const EDGE_ITEMS = [5, 3, 2, 1];

function kindName(element: ElementKind): string {
  return isNesting(element)
    ? `${element.rank === 1 ? 'array' : 'multiarray'}<${kindName(element.inner)}>`
    : typeName(element as never);
}

function axesOf(element: ElementKind): number {
  return isNesting(element) ? element.rank + axesOf(element.inner) : 0;
}

function outline(shape: readonly number[]): object {
  return { [inspect.custom]: () => `collection(${shape.join(' x ')})` };
}

function lines(
  form: Pick<Form, 'shape' | 'read'>,
  element: ElementKind,
  edge: number,
  options: InspectOptions,
  index: number[] = [],
): string {
  const { shape, read } = form;
  if (index.length === shape.length) {
    if (isNesting(element)) return lines(read(...index) as Form, element.inner, edge, options);
    const value = element === 'computed' ? replaceForms(read(...index), ({ shape }) => outline(shape)) : read(...index);
    return inspect(value, { colors: options.colors, breakLength: Infinity });
  }
  const extent = shape[index.length];
  const shown =
    extent <= 2 * edge
      ? [...Array(extent).keys()]
      : [...Array(2 * edge + 1).keys()].map((i) => (i < edge ? i : i === edge ? -1 : extent - 2 * edge - 1 + i));
  const items = shown.map((i) => (i < 0 ? '…' : lines(form, element, edge, options, [...index, i])));
  if (items.length === 0) return '[]';
  const isInnermost = index.length === shape.length - 1 && typeof element === 'string';
  return isInnermost ? `[ ${items.join(', ')} ]` : `[\n  ${items.join(',\n').replaceAll('\n', '\n  ')}\n]`;
}

const MAX_SHOWN_AXES = 6;

/** Its name, type and shape, and the elements at its corners if they can be read here at once. */
export function preview(access: Access, options: InspectOptions): string {
  const { name, shape, element, storages } = access;
  const title = `${name}<${kindName(element)}>(${shape.join(' x ')})`;
  try {
    requireUsable(access);
  } catch (error) {
    return `${title} ${String(Reflect.get(error as Error, 'code'))
      .replace('ERR_GANGWORK_', '')
      .toLowerCase()}`;
  }
  const axes = shape.length + axesOf(element);
  if (axes > MAX_SHOWN_AXES || storages.some(({ type }) => type === 'value')) return title;
  try {
    return `${title} ${lines(access, element, EDGE_ITEMS[axes - 1] ?? 1, options)}`;
  } catch (error) {
    // A view may run the user's code, and logging it must not fail.
    return `${title} threw ${String(error)}`;
  }
}
