/** The catalogue of failures. Each has a stable `code`, and a built-in class that fits its cause. */
const CLASSES = {
  ARGUMENT: TypeError,
  CAPTURE: TypeError,
  ELEMENT: TypeError,
  INDEX: RangeError,
  SHAPE: RangeError,
  LIMIT: RangeError,
  MEMORY: RangeError,
  DISPOSED: Error,
  LOST: Error,
  STALE: Error,
  READ_ONLY: TypeError,
  NOT_LOCAL: Error,
  NOT_COMPILED: Error,
  STATE: Error,
  WORKER: Error,
  CLUSTER: Error,
  DEADLOCK: Error,
  CANCELLED: Error,
  CYCLE: Error,
} as const;

export type FailureKind = keyof typeof CLASSES;

export function failure(kind: FailureKind, message: string, cause?: unknown): Error {
  const error = new CLASSES[kind](message, cause === undefined ? undefined : { cause });
  return Object.assign(error, { code: `ERR_GANGWORK_${kind}` });
}

export function outOfRange(index: unknown, size: number): Error {
  return failure('INDEX', `index ${show(index)} is out of range for size ${size}`);
}

/** A value as an error message should show it: short, and never throwing. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) {
    const flat = value.length <= 8 && !value.some(Array.isArray);
    return flat ? `[${value.map(show).join(', ')}]` : `an array of ${value.length}`;
  }
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Promise) return 'a promise (await it first)';
  // The bundler puts `_` before the name of a class that refers to itself.
  return `an instance of ${String(value.constructor?.name || 'Object').replace(/^_/, '')}`;
}

export function requireCount(value: unknown, what: string, least = 0): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least) return value + 0;
  throw failure('ARGUMENT', `${what} must be a whole number, ${least} or more, not ${show(value)}`);
}

export function requireFunction(value: unknown, what: string): void {
  if (typeof value !== 'function') throw failure('ARGUMENT', `${what} must be a function, not ${show(value)}`);
}

export function requireChoice<T extends string | boolean>(value: unknown, choices: readonly T[], what: string): T {
  if (choices.includes(value as T)) return value as T;
  throw failure('ARGUMENT', `${what} must be one of ${choices.map(show).join(', ')}, not ${show(value)}`);
}

/** Refuses a misspelt option, which would otherwise be ignored in silence. */
export function requireOptions(options: unknown, known: readonly string[], what: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw failure('ARGUMENT', `the options of ${what} must be an object, not ${show(options)}`);
  }
  for (const key in options) {
    if (!known.includes(key)) throw failure('ARGUMENT', `${what} has no option "${key}"; it takes ${known.join(', ')}`);
  }
}
