import { libraryKernel, type AnyFunction } from '../../core/capture/kernel.js';
import { failure, requireChoice, requireFunction, requireOptions } from '../../core/errors.js';
import { lawsOf } from '../../core/operators.js';
import type { Combine } from '../skeletons/loops.js';
import { isSkeleton } from '../skeletons/skeleton.js';

/** What is promised of an associative operator ⊗. Nothing checks it. */
export interface OperatorLaws<T> {
  /** The value e for which e ⊗ a = a ⊗ e = a. It is the fold of no elements. */
  identity?: T;
  /** Whether a ⊗ b = b ⊗ a. */
  commutative?: boolean;
  /** Each operator ⊕ for which a ⊗ (b ⊕ c) = (a ⊗ b) ⊕ (a ⊗ c). */
  distributesOver?: Combine<T> | readonly Combine<T>[];
}

/** It travels with the function, as one of its properties. Operators are told apart by their `base`. */
interface Declaration {
  /** The function that the laws were declared of. */
  readonly base: AnyFunction;
  /** Empty, or the identity. */
  readonly identity: readonly unknown[];
  readonly commutative: boolean | undefined;
  readonly distributesOver: readonly AnyFunction[];
}

function declarationOf(op: AnyFunction): Declaration {
  const { declaration } = op as { declaration?: Declaration };
  if (declaration) return declaration;
  const laws = lawsOf(op);
  return { base: op, identity: laws ? [laws.identity] : [], commutative: undefined, distributesOver: [] };
}

export function requireOperator(op: unknown, what: string): AnyFunction {
  if (isSkeleton(op)) throw failure('ARGUMENT', `${what} must be a function, not a skeleton`);
  requireFunction(op, what);
  return op as AnyFunction;
}

/**
 * Gives `fn` with laws that the rewrites may rely on, besides any that it has already. `fn` itself is unchanged.
 *
 * @example const plus = operator(add, { distributesOver: max }); // compose(scan(plus), reduce(max)) is then one pass
 */
export function operator<T = number>(
  fn: (earlier: T, later: T) => T,
  laws: OperatorLaws<NoInfer<T>>,
): (earlier: T, later: T) => T {
  const known = declarationOf(requireOperator(fn, 'the argument of operator'));
  requireOptions(laws, ['identity', 'commutative', 'distributesOver'], 'operator');
  const { identity, commutative, distributesOver = [] } = laws;
  const others = [distributesOver].flat().map((other) => declarationOf(requireOperator(other, 'distributesOver')).base);
  const declaration: Declaration = {
    base: known.base,
    identity: identity === undefined ? known.identity : [identity],
    commutative:
      commutative === undefined ? known.commutative : requireChoice(commutative, [true, false], 'commutative'),
    distributesOver: [...known.distributesOver, ...others],
  };
  const declared = libraryKernel(
    { base: known.base as Combine<T> },
    ({ base }): Combine<T> =>
      (a, b) =>
        base(a, b),
  );
  return Object.assign(declared, { declaration });
}

/** The identity, in a list that is empty if none is declared. That of a library operator is a number. */
export function identityOf(op: AnyFunction): readonly unknown[] {
  return declarationOf(op).identity;
}

/** The library's operators commute only on numbers, as `add` joins strings too. */
export function commutes(op: AnyFunction, onNumbers: boolean): boolean {
  const { base, commutative } = declarationOf(op);
  return commutative ?? (onNumbers && !!lawsOf(base)?.commutative);
}

/** The law by which a fold with `outer` can follow the running totals of `inner` without their being stored. */
export type Law = 'distributive' | 'commutative';

export function lawBetween(inner: AnyFunction, outer: AnyFunction, onNumbers: boolean): Law | undefined {
  const [first, { base }] = [declarationOf(inner), declarationOf(outer)];
  if (first.distributesOver.includes(base)) return 'distributive';
  const isCommutative = commutes(inner, onNumbers) || commutes(outer, onNumbers);
  return first.base === base && isCommutative ? 'commutative' : undefined;
}

/** The law by which a path through a tree can be contracted, where `above` joins a node to the fold by `beside` of its children. */
export function nestingLaw(above: AnyFunction, beside: AnyFunction): 'associative' | 'distributive' | undefined {
  const [first, { base }] = [declarationOf(above), declarationOf(beside)];
  return first.base === base ? 'associative' : first.distributesOver.includes(base) ? 'distributive' : undefined;
}
