import { registerShareable } from '../shareable.js';

/** A snapshot is a private copy of plain data in which these nodes stand for what cannot be copied. */

/** A function: its text, and the values that its free variables had. */
export class Closure {
  /** Has no prototype, so any name is safe as a key. A name that is absent is a global. */
  variables: Record<string, unknown> = Object.create(null) as Record<string, unknown>;
  /** The function's own enumerable properties. */
  properties: Record<string, unknown> | undefined = undefined;
  /** Set when the text is a factory: the function meant is what it returns for this argument. */
  argument: unknown = undefined;
  /** Written by the library, so its loops are accounted for when a job's cost is estimated. */
  internal = false;
  /** The function's `name`, for messages on the thread that captured it. */
  name: unknown = undefined;

  constructor(public text: string) {}
}

/** An object of a user's class. */
export class Instance {
  type: unknown;
  fields: Record<string, unknown> = {};
}

/** A library object in its packed form, which is a snapshot too. */
export class Packed {
  constructor(
    readonly name: string,
    readonly content: unknown,
  ) {}
}

registerShareable(Packed, {
  name: 'Packed',
  pack: ({ name, content }) => [name, content],
  unpack: ([name, content]: [string, unknown]) => new Packed(name, content),
});

/** A number that the compiler may build into the code, where any other captured number is a parameter. */
export class Literal {
  constructor(readonly value: number) {}
}

registerShareable(Literal, {
  name: 'Literal',
  pack: ({ value }) => value,
  unpack: (value: number) => new Literal(value),
});

/** Assignment would run the `__proto__` setter. */
export function setOwn(object: object, key: string, value: unknown): void {
  if (key === '__proto__')
    Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
  else (object as Record<string, unknown>)[key] = value;
}

export function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  // The last test accepts the Object.prototype of another realm, as under Jest.
  return prototype === null || prototype === Object.prototype || Object.getPrototypeOf(prototype) === null;
}

export function isNumberList(value: unknown): value is number[] {
  if (!Array.isArray(value) || value.length === 0) return false;
  for (let i = 0; i < value.length; i++) if (typeof value[i] !== 'number') return false;
  return true;
}
