import type { Form } from '../../containers/access.js';
import { isSameShape, sizeOf } from '../../containers/shape.js';
import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import { listKernel, type List, type Path } from './kernels.js';
import type { Kind } from './kinds.js';

/** The values of a nest, as the planner knows them. Each is a kernel from a path to the value at that place in the nest. */

/** One level of a nested collection. Ragged levels that are one object have the same shapes. */
export interface Tier {
  readonly rank: number;
  /** Undefined if it is ragged: known only as the nest runs. */
  readonly shape: List | undefined;
  /** The size; for a ragged level, a guess at the mean. */
  readonly typical: number;
  /** For a ragged level, a bound on the size, if one is known. */
  readonly largest?: number;
}

/** The shapes of a collection, without its elements: `read` may be called only for an inner collection. */
export interface Hollow {
  readonly shape: List;
  readonly read: (...index: number[]) => Hollow;
}

/** What is known of a value before it is computed. With no tiers, it is a single value. */
export interface Outline {
  readonly tiers: readonly Tier[];
  readonly kind: Kind;
  /** It reads no buffer of the run, so buffers can be measured with it. */
  readonly hollow: (path: Path) => Hollow;
}

/** A buffer that steps on one level wait for. A loop's state is two, which take turns by the step at `position`. */
export interface Resource {
  readonly id: number;
  readonly turn?: { readonly position: number; readonly offset: number };
}

/** The maps and zips that are computed where a term is read. */
export interface Fused {
  readonly names: readonly string[];
  readonly functions: readonly AnyFunction[];
}

export interface Term extends Outline {
  /** Gives a `Form`, or a single value. */
  readonly get: (path: Path) => unknown;
  /** What must be written on this level before it is read. */
  readonly sources: readonly Resource[];
  /** The part of an input that lives where it does. */
  readonly home?: ((path: Path) => unknown) | undefined;
  readonly fused?: Fused;
  /** Whether a stage on this level made it. Otherwise a single value where a collection is due is a nest too deep. */
  readonly isResult?: boolean;
}

/** Somewhere to put a value, and to read it back. */
export interface Sink extends Term {
  /** For a single value. A collection is written through its form. */
  readonly set: (path: Path, value: unknown) => void;
  readonly buffer: { isRead: boolean };
}

/** A stage's results, before it is known where they go. */
export interface Lowered {
  readonly outlines: readonly Outline[];
  /** Adds the steps that fill `sinks`. Only a wavefront's cells may go unstored. */
  emit(sinks: readonly (Sink | undefined)[]): void;
  /** The one result, computed wherever it is read, if it can be. */
  readonly lazy?: Term | undefined;
}

export function fixedTier(shape: List): Tier {
  return { rank: shape.length, shape, typical: sizeOf(shape) };
}

export function isRegular(tiers: readonly Tier[]): boolean {
  return tiers.every(({ shape }) => shape);
}

export function isSameTiers(a: readonly Tier[], b: readonly Tier[]): boolean {
  const isSame = (x: Tier, y: Tier): boolean => x === y || (!!x.shape && !!y.shape && isSameShape(x.shape, y.shape));
  return a.length === b.length && a.every((tier, depth) => isSame(tier, b[depth]));
}

/** An outline whose hollow is a constant if it can be, and otherwise what `ragged` makes. */
export function outlineOf(tiers: readonly Tier[], kind: Kind, ragged?: () => Outline['hollow']): Outline {
  if (!isRegular(tiers)) return { tiers, kind, hollow: ragged!() };
  const hollow = tiers.reduceRight<() => Hollow>(
    (read, { shape }) =>
      libraryKernel({ read, shape: listKernel(shape!) }, ({ read, shape }) => () => ({ shape: shape(), read })),
    libraryKernel({}, () => () => undefined as never),
  );
  return { tiers, kind, hollow };
}

/** A kernel that gives the shape of a form or a hollow. */
export function shapeKernel(collection: (path: Path) => unknown): (path: Path) => List {
  return libraryKernel(
    { collection },
    ({ collection }) =>
      (path: Path) =>
        (collection(path) as Form).shape,
  );
}

/** A known shape is a constant. Asking the hollow would ask those that it was made from, several times each. */
export function hollowShape({ tiers: [tier], hollow }: Outline): (path: Path) => List {
  return !tier || tier.shape ? listKernel(tier?.shape ?? []) : shapeKernel(hollow);
}

export function fusedIn(terms: readonly Term[]): Fused {
  return {
    names: terms.flatMap(({ fused }) => fused?.names ?? []),
    functions: terms.flatMap(({ fused }) => fused?.functions ?? []),
  };
}
