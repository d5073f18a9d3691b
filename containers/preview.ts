import { inspect, type InspectOptions } from 'node:util';
import { isNesting, requireUsable, type Access, type ElementKind, type Form } from './access.js';
import { typeName } from './element.js';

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

const GAP = { [inspect.custom]: (): string => '…' };

function corners(
  { shape, read }: Pick<Form, 'shape' | 'read'>,
  element: ElementKind,
  edge: number,
  index: number[] = [],
): unknown {
  if (index.length === shape.length)
    return isNesting(element) ? corners(read(...index) as Form, element.inner, edge) : read(...index);
  const extent = shape[index.length];
  const item = (i: number): unknown => corners({ shape, read }, element, edge, [...index, i]);
  if (extent <= 2 * edge) return Array.from({ length: extent }, (_, i) => item(i));
  const ends = [0, extent - edge].map((first) => Array.from({ length: edge }, (_, i) => item(first + i)));
  return [...ends[0], GAP, ...ends[1]];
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
  const shown = corners(access, element, EDGE_ITEMS[axes - 1] ?? 1);
  const rowToALine = axes > 1 ? { compact: 1 } : { compact: true, breakLength: Infinity };
  return `${title} ${inspect(shown, { colors: options.colors, depth: null, breakLength: 120, ...rowToALine })}`;
}
