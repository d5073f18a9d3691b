import type { StoredType } from '../../containers/element.js';
import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import { add, max, multiply } from '../../core/operators.js';
import type { Combine } from '../skeletons/loops.js';
import { elementwise, reduce, type ElementwiseOptions } from '../skeletons/patterns.js';
import { stagesOf } from '../skeletons/skeleton.js';
import type { Stage } from '../skeletons/stages.js';
import type { Evaluation } from './evaluation.js';
import type { Predicate } from './filter.js';
import { flatAccess, derivedView, requireSameShape, withShapeOf } from './fused.js';
import { NATURAL, type Compare } from './order.js';
import type { Elements } from './steps.js';

/** The algorithms that are a map or a zip, and a reduce. */

export function mapping(fn: AnyFunction, type?: StoredType): Stage {
  return elementwise('map', fn, 0, { type });
}

export function elementwiseStages(fn: AnyFunction, others: number, options: ElementwiseOptions): readonly Stage[] {
  return [elementwise(others === 0 ? 'map' : 'zip', fn, others, options)];
}

export function folding(operator: AnyFunction, initial?: unknown): readonly Stage[] {
  return stagesOf(reduce(operator as Combine, initial), 'par');
}

export function counted(predicate: Predicate): readonly Stage[] {
  const tally = libraryKernel(
    { predicate },
    ({ predicate }): Predicate =>
      (element, i) =>
        +!!predicate(element, i),
  );
  return [mapping(tally), ...folding(add)];
}

/** The sum of the products of the corresponding elements of this many inputs. */
export function sumOfProducts(inputs: number): readonly Stage[] {
  return [...Array.from({ length: inputs - 1 }, () => elementwise('zip', multiply, 1, {})), ...folding(add)];
}

export type Extreme = 'min' | 'max';

/** A kernel that says whether a later element displaces an earlier. With no comparator NaN wins, as in `Math.min`. */
function displacing(extreme: Extreme, compare: Compare | undefined): (earlier: unknown, later: unknown) => boolean {
  const variables = { compare: compare ?? NATURAL, isNatural: !compare, isMin: extreme === 'min' };
  return libraryKernel(variables, ({ compare, isNatural, isMin }) => (earlier: unknown, later: unknown) => {
    if (isNatural && typeof later === 'number' && (earlier !== earlier || later !== later)) return earlier === earlier;
    return (isMin ? compare(earlier, later) : compare(later, earlier)) > 0;
  });
}

/** The first of the least elements, or of the greatest. */
export function extremeElement(extreme: Extreme, compare: Compare): readonly Stage[] {
  const pick = libraryKernel(
    { displaces: displacing(extreme, compare) },
    ({ displaces }): Combine =>
      (earlier, later) =>
        displaces(earlier, later) ? later : earlier,
  );
  return folding(pick);
}

export interface Placed {
  readonly index: number;
  readonly element: unknown;
}

/** The same with its index, which is -1 if there are no elements. */
export function extremePlace(extreme: Extreme, compare: Compare | undefined): readonly Stage[] {
  const place = libraryKernel({}, () => (element: unknown, index: number): Placed => ({ index, element }));
  const pick = libraryKernel(
    { displaces: displacing(extreme, compare) },
    ({ displaces }): Combine<Placed> =>
      (earlier, later) =>
        earlier.index < 0 || displaces(earlier.element, later.element) ? later : earlier,
  );
  return [mapping(place), ...folding(pick, { index: -1, element: 0 })];
}

/** Below this, a sum of squares may have lost some to underflow. */
const LEAST_EXACT_SUM = 2 ** -900;

/** The Euclidean norm. If the squares overflow or underflow, it goes over the elements twice more, and scales them. */
export async function norm(evaluation: Evaluation, elements: Elements, weights?: Elements): Promise<number> {
  if (weights) requireSameShape([withShapeOf(elements), weights]);
  const sources = (weights ? [elements, weights] : [elements]).map(flatAccess);
  const total = (operator: AnyFunction, term: (x: number, weight: number) => number): Promise<number> => {
    const read = libraryKernel(
      { term, read: sources[0].read, weightAt: sources.at(1)?.read },
      ({ term, read, weightAt }) =>
        (i: number) =>
          term(Number(read(i)), weightAt ? Number(weightAt(i)) : 1),
    );
    return evaluation.run<number>(folding(operator), [derivedView(sources, elements.size, 'computed', read)]);
  };
  const sum = await total(
    add,
    libraryKernel({}, () => (x: number, weight: number) => weight * x * x),
  );
  if (elements.size === 0 || (Math.abs(sum) >= LEAST_EXACT_SUM && sum < Infinity) || sum !== sum) return Math.sqrt(sum);
  const scale = await total(
    max,
    libraryKernel({}, () => (x: number, weight: number) => Math.abs(x) * Math.sqrt(Math.abs(weight))),
  );
  if (scale === 0 || scale === Infinity) return scale;
  const scaled = libraryKernel({ scale }, ({ scale }) => (x: number, weight: number) => {
    return Math.sign(weight) * ((x * Math.sqrt(Math.abs(weight))) / scale) ** 2;
  });
  return scale * Math.sqrt(await total(add, scaled));
}
