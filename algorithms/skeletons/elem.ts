import type { Collection } from '../../containers/collection.js';
import { requireStoredType, type StoredType } from '../../containers/element.js';
import { requireShape } from '../../containers/shape.js';
import type { AnyFunction } from '../../core/capture/kernel.js';
import { failure, requireCount, requireFunction, requireOptions, show } from '../../core/errors.js';
import { optionalType, requireNoType, type ElementwiseOptions } from './patterns.js';
import {
  skeletonOf,
  workOf,
  type AnySkeleton,
  type Giving,
  type Inner,
  type Skeleton,
  type Yield,
} from './skeleton.js';
import { isStages, type ElemStage, type Source } from './stages.js';

type List = readonly number[];

/** Where a dependency is being expanded. */
export interface Site {
  /** The shape of the result. */
  readonly shape: List;
  /** The shape of the input that is read. */
  readonly source: List;
  /** The steps that the nearest `repeat` or `doWhile` around it has done, or 0. */
  readonly step: number;
  /** The indices in the levels around it, outermost first. */
  readonly outer: List;
}

/** From an index of the result to one of an input. `earlier` are the arguments before this one. */
export type Coordinates = (index: List, site: Site, ...earlier: never[]) => number | List;

/** How one argument of an operation is found. A function alone stands for `{ at }`. */
export type Read =
  | Coordinates
  | {
      /** Which of the skeleton's inputs. Default: 0. */
      input?: number;
      /** The element to read. Further functions pick an element of that, and so on. Default: the whole input. */
      at?: Coordinates | readonly Coordinates[];
      /** Reads the box of this shape that starts at `at`, as a collection. */
      shape?: List | ((index: List, site: Site) => number | List);
    }
  /** An argument that is computed, not read. */
  | { compute: (index: List, site: Site) => unknown };

/** An operation, and for each of its arguments the input coordinates that an output coordinate reads. */
export interface Dependency<Op> {
  op: Op;
  reads: readonly Read[];
}

/** A shape, or a function from the shape of each input to one. `[]` is a single value. */
export type Span = List | ((...shapes: List[]) => number | List);

export interface ElemOptions extends ElementwiseOptions {
  /** The shape of the result. Default: that of the first input. */
  span?: Span;
  /** What traces and `explain` call it. */
  name?: string;
}

type SingleValue = ElemOptions & { span: readonly [] };

function shapeOrFunction(given: unknown): AnyFunction | List | undefined {
  if (given === undefined || typeof given === 'function') return given as AnyFunction | undefined;
  return Array.isArray(given) && given.length === 0 ? [] : requireShape(given);
}

function sourceOf(read: Read): Source {
  if (typeof read === 'function') return sourceOf({ at: read });
  requireOptions(read, Object(read).compute ? ['compute'] : ['input', 'at', 'shape'], 'a read');
  if ('compute' in read) return (requireFunction(read.compute, "a read's compute"), { compute: read.compute });
  const at = [read.at ?? []].flat();
  for (const coordinates of at) requireFunction(coordinates, "a read's at");
  const shape = shapeOrFunction(read.shape);
  if (shape && at.length !== 1) throw failure('ARGUMENT', 'a read with a shape needs one function for `at`');
  return { input: requireCount(read.input ?? 0, "a read's input"), at, shape };
}

/**
 * Expands a dependency over a span: each element of the result is `op` of what `reads` find for its index.
 * Without `op`, it is a copy of the one thing read.
 *
 * @example elem({ op: add, reads: [([i]) => 2 * i, ([i]) => 2 * i + 1] }, { span: ([n]) => n >> 1 })
 */
export function elem<U, Gives extends Yield>(
  dependency: Dependency<Giving<U, Gives>>,
  options: SingleValue,
): Skeleton<unknown[], U, Gives extends 'container' ? 'reshaped' : Gives>;
export function elem<U, Gives extends Yield>(
  dependency: Dependency<Giving<U, Gives>>,
  options?: ElemOptions,
): Skeleton<unknown[], Inner<U, Gives>, 'reshaped'>;
export function elem<In extends unknown[] = number[], U = number>(
  dependency: Dependency<(...found: In) => U>,
  options: SingleValue,
): Skeleton<unknown[], U, 'value'>;
export function elem<In extends unknown[] = number[], U = number>(
  dependency: Dependency<(...found: In) => U>,
  options?: ElemOptions,
): Skeleton<unknown[], U, 'reshaped'>;
export function elem<T = number>(
  dependency: { reads: readonly [Read] },
  options: SingleValue,
): Skeleton<[T], T, 'value'>;
export function elem<T = number>(
  dependency: { reads: readonly [Read] },
  options?: ElemOptions,
): Skeleton<[T], T, 'reshaped'>;
export function elem(dependency: Partial<Dependency<unknown>>, options: ElemOptions = {}): AnySkeleton {
  return skeletonOf([elemStage(dependency, options)]);
}

export function elemStage(dependency: Partial<Dependency<unknown>>, options: ElemOptions): ElemStage {
  requireOptions(dependency, ['op', 'reads'], 'a dependency');
  requireOptions(options, ['span', 'type', 'name'], 'elem');
  const { name = 'elem', span, type } = options;
  const { reads } = dependency;
  const op = dependency.op === undefined ? undefined : workOf(dependency.op, "a dependency's op");
  if (!Array.isArray(reads) || reads.length === 0)
    throw failure('ARGUMENT', `a dependency's reads must list one or more, not be ${show(reads)}`);
  if (!op && reads.length > 1) throw failure('ARGUMENT', `a dependency with ${reads.length} reads needs an op`);
  if (!op && type !== undefined) throw failure('ARGUMENT', 'a dependency with no op copies, so it takes no type');
  if (typeof name !== 'string') throw failure('ARGUMENT', `a name must be a string, not ${show(name)}`);
  if (isStages(op)) requireNoType(type, 'elem');
  else if (op && op.length > reads.length)
    throw failure('ARGUMENT', `the work of ${name} takes ${op.length} arguments, but is given ${reads.length}`);
  return { kind: 'elem', name, op, reads: reads.map(sourceOf), span: shapeOrFunction(span), type: optionalType(type) };
}

export interface BuildOptions {
  /** The shape of the result. Default: that of the first input. */
  span?: Span;
  /** The result's element type. Default: f64. */
  type?: StoredType;
}

/**
 * Has one call of `fn` fill a new collection, which starts as zeros, from the whole of its inputs. It is for work that
 * writes here and there, and is parallel through the levels around it.
 *
 * @example map(build((seen, keys) => { for (let i = 0; i < keys.size; i++) seen.put(keys.at(i), 1); }, { span: [16] }))
 */
export function build<In extends unknown[] = Collection<number>[], U = number>(
  fn: (result: Collection<U>, ...inputs: In) => void,
  options: BuildOptions = {},
): Skeleton<unknown[], U, 'reshaped'> {
  requireFunction(fn, 'the argument of build');
  requireOptions(options, ['span', 'type'], 'build');
  const type = requireStoredType(options.type ?? 'f64');
  return skeletonOf([{ kind: 'build', fn, span: shapeOrFunction(options.span), type }]);
}
