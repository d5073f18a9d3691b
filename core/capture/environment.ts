import { scopesOf } from './inspector.js';
import { isStandardGlobal } from './natives.js';
import type { Source } from './source.js';

/** What `Environment` gives for a name that is a standard global, or is not defined. */
export const NOT_CAPTURED = Symbol('not captured');

/** The present value of one of a function's free variables. */
export type Environment = (name: string) => unknown;

/** A function in shipped code carries its own text and variables, which spares the inspector. */
export interface Cargo {
  readonly text: string;
  readonly read: Environment;
}

const CARGO = Symbol('gangwork.cargo');

export function carry<F extends object>(fn: F, text: string, read: Environment): F {
  (fn as { [CARGO]: Cargo })[CARGO] = { text, read };
  return fn;
}

/**
 * Labels a function that shipped code has just made. A variable that is undeclared, or not yet initialised, is left
 * for the function to trip over if it ever does.
 */
export function carryInner<F extends object>(fn: F, text: string, read: Environment): F {
  return carry(fn, text, (name) => {
    try {
      const value = read(name);
      return isStandardGlobal(name) && Object.is(value, Reflect.get(globalThis, name)) ? NOT_CAPTURED : value;
    } catch {
      return NOT_CAPTURED;
    }
  });
}

export function cargoOf(fn: object): Cargo | undefined {
  return Object.hasOwn(fn, CARGO) ? (fn as { [CARGO]: Cargo })[CARGO] : undefined;
}

/** Sources whose free variables were all seen to be standard globals. */
const selfContained = new WeakSet<Source>();

const nothingCaptured: Environment = () => NOT_CAPTURED;

/** `trusted` says that the function shadows no standard global, so that there is no need to look. */
export function environmentOf(fn: object, source: Source, trusted: boolean): Environment {
  if (source.free.size === 0 || selfContained.has(source)) return nothingCaptured;
  const names = [...source.free.keys()];
  if (trusted && names.every(isStandardGlobal)) return nothingCaptured;

  const scopes = scopesOf(fn);
  const read: Environment = (name) => {
    const scope = scopes.find((variables) => Object.hasOwn(variables, name));
    if (scope) return scope[name];
    return isStandardGlobal(name) || !(name in globalThis) ? NOT_CAPTURED : Reflect.get(globalThis, name);
  };
  // Only capitalised names such as Math: the same text elsewhere may well have its own `process` or `escape`.
  const isFixed = (name: string): boolean => /^([A-Z]|undefined$)/.test(name) && isStandardGlobal(name);
  if (names.every((name) => isFixed(name) && read(name) === NOT_CAPTURED)) selfContained.add(source);
  return read;
}
