import { types } from 'node:util';
import { Native } from '../capture/natives.js';
import { Closure, isNumberList, isPlainObject, Literal } from '../capture/nodes.js';
import { typeOfArray } from '../memory/element-types.js';
import { Storage } from '../memory/storage.js';
import { Port } from './port.js';
import type { Range } from './passes/ranges.js';

/**
 * One step of the compiler's walk through a snapshot. The steps are kept as the compiled code's preconditions: it
 * serves any snapshot in which the same steps find the same kinds of thing.
 */
export interface Input {
  /** The position of the step this one starts from; -1 for the root. */
  readonly parent: number;
  readonly key: string | number;
  readonly kind: string;
  /** For a function. Snapshots share one string for each text, which makes comparing them quick. */
  readonly text?: string;
  /** For a number that the code takes to be an integer. */
  range?: Range;
  /** For a table whose items the code lists. */
  length?: number;
  /** For a function or a container that an earlier step found too: that step, whose walk serves for both. */
  readonly sameAs?: number;
}

/** Everything about a captured value that compiled code depends on, apart from a function's text. */
function kindOf(value: unknown): string {
  if (typeof value === 'number') return 'number';
  if (typeof value !== 'object' || value === null) return `${typeof value} ${String(value)}`;
  if (value instanceof Closure) return value.internal ? 'library function' : 'function';
  if (value instanceof Port)
    return `port ${value.type} ${value.traits.windowed} ${value.traits.tentative} ${value.traits.unpaged}`;
  if (value instanceof Storage) return `storage ${value.type} ${value.isUnpaged}`;
  if (value instanceof Literal) return `literal ${value.value}`;
  if (value instanceof Native) return `native ${value.name}`;
  if (Array.isArray(value)) return isNumberList(value) ? 'number list' : `list ${value.length}`;
  if (types.isTypedArray(value)) return `table ${typeOfArray(value)} ${types.isSharedArrayBuffer(value.buffer)}`;
  return isPlainObject(value) ? 'record' : 'other';
}

function textOf(value: unknown): string | undefined {
  return value instanceof Closure ? value.text : undefined;
}

function childOf(parent: unknown, key: string | number): unknown {
  return Object.hasOwn(parent as object, key) ? (parent as Record<string | number, unknown>)[key] : ABSENT;
}

/** Distinct from undefined: an absent variable is a global, and an absent property may be inherited. */
export const ABSENT = Symbol('absent');

export function isWithin(value: number, range: Range): boolean {
  return Number.isInteger(value) && value >= range.low && value <= range.high && !Object.is(value, -0);
}

/** The value at each step, or undefined if the snapshot does not meet the preconditions. */
export function matchInputs(inputs: readonly Input[], root: unknown): unknown[] | undefined {
  const values: unknown[] = [];
  for (const { parent, key, kind, text, range, length, sameAs } of inputs) {
    const value = parent < 0 ? root : childOf(values[parent], key);
    if (kindOf(value) !== kind || textOf(value) !== text) return undefined;
    if (range && !isWithin(value as number, range)) return undefined;
    if (sameAs !== undefined && value !== values[sameAs]) return undefined;
    if (length !== undefined && (value as ArrayLike<number>).length !== length) return undefined;
    values.push(value);
  }
  return values;
}

function hasIdentity(value: unknown): boolean {
  return value instanceof Closure || value instanceof Storage || value instanceof Port;
}

/** Records the steps that the compiler takes. */
export class InputWalk {
  readonly inputs: Input[];
  readonly values: unknown[];
  private readonly taken = new Map<string, number>();
  private readonly firstSeen = new Map<unknown, number>();

  constructor(root: unknown) {
    this.inputs = [{ parent: -1, key: '', kind: kindOf(root), text: textOf(root) }];
    this.values = [root];
  }

  step(parent: number, key: string | number): number {
    let position = this.taken.get(`${parent} ${key}`);
    if (position === undefined) {
      const value = childOf(this.values[parent], key);
      this.values.push(value);
      const sameAs = this.firstSeen.get(value);
      const own = this.inputs.push({ parent, key, kind: kindOf(value), text: textOf(value), sameAs }) - 1;
      if (hasIdentity(value) && sameAs === undefined) this.firstSeen.set(value, own);
      position = sameAs ?? own;
      this.taken.set(`${parent} ${key}`, position);
    }
    return position;
  }
}
