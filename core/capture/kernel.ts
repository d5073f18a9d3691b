import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { failure, requireFunction, show } from '../errors.js';
import { Literal } from './nodes.js';
import { Native, resolveNative } from './natives.js';

export type AnyFunction = (...args: never[]) => unknown;

export interface Recipe {
  readonly variables: object;
  readonly factory: (variables: never) => unknown;
  readonly internal: boolean;
}

const RECIPE = Symbol('gangwork.recipe');

export function recipeOf(fn: object): Recipe | undefined {
  return Object.hasOwn(fn, RECIPE) ? (fn as { [RECIPE]: Recipe })[RECIPE] : undefined;
}

function withoutLiterals(variables: object): object {
  let plain: Record<string, unknown> | undefined;
  for (const key in variables) {
    const value: unknown = Reflect.get(variables, key);
    if (value instanceof Literal) (plain ??= { ...variables })[key] = value.value;
  }
  return plain ?? variables;
}

export function build<F>(recipe: Recipe): F {
  const fn = recipe.factory(withoutLiterals(recipe.variables) as never);
  requireFunction(fn, "what a kernel's factory returns");
  // A factory may return one of its variables, which must not be relabelled.
  const labelled = Object.values(recipe.variables).includes(fn) ? (fn as AnyFunction).bind(undefined) : fn;
  (labelled as { [RECIPE]: Recipe })[RECIPE] = recipe;
  return labelled as F;
}

/**
 * A kernel whose variables are given, not read from its closure. It needs no inspector and survives minifying.
 *
 * `kernel.fromModule(url, exportName)` gives one that each location imports for itself, and that runs as JavaScript.
 *
 * @example kernel({ mean }, ({ mean }) => (x: number) => (x - mean) ** 2)
 */
export function kernel<V extends object, F extends AnyFunction>(variables: V, factory: (variables: V) => F): F {
  if (typeof variables !== 'object' || variables === null) {
    throw failure('ARGUMENT', `a kernel's variables must be an object, not ${show(variables)}`);
  }
  requireFunction(factory, "a kernel's factory");
  return build({ variables, factory, internal: false });
}

/**
 * A kernel that each location imports for itself, so it may keep state and use any package. It runs as JavaScript.
 *
 * @example kernel.fromModule<(x: number) => number>(new URL('./score.js', import.meta.url), 'score')
 */
kernel.fromModule = function fromModule<F extends AnyFunction>(module: string | URL, exportName = 'default'): F {
  const url = typeof module === 'string' && isAbsolute(module) ? pathToFileURL(module).href : String(module);
  if (!url.startsWith('file:')) {
    throw failure('ARGUMENT', `a kernel's module must be a file URL or an absolute path, not ${show(url)}`);
  }
  return resolveNative(new Native(url, [exportName])) as F;
};

/** One of the library's own kernels. The factory must refer to nothing outside itself but standard globals. */
export function libraryKernel<V extends object, F extends AnyFunction>(variables: V, factory: (variables: V) => F): F {
  return build({ variables, factory, internal: true });
}

/** Marks a library kernel's variable as a compile-time constant. It must be one of the variables itself, not inside one. */
export function literal(value: number): number {
  return new Literal(value) as unknown as number;
}
