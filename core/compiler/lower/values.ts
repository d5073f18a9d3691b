import type { Variable as Declaration } from 'eslint-scope';
import type * as ES from 'estree';
import type { Source } from '../../capture/source.js';
import type { Builder } from '../builder.js';
import { constant, type Buffer, type Operand, type Variable } from '../ir.js';
import { Unsupported, type RefusalKind, type Site } from '../refusals.js';

/** What an expression stands for while it is lowered. Only scalars exist at run time; the rest is resolved here. */
export type Value =
  | Scalar
  | { readonly kind: 'nothing'; readonly value: undefined | null }
  /** A string, with a hole for each number that is known only at run time. */
  | { readonly kind: 'text'; readonly parts: readonly (string | Operand)[] }
  | { readonly kind: 'tuple'; readonly items: readonly Value[] }
  | { readonly kind: 'record'; readonly fields: ReadonlyMap<string, Value> }
  /** A captured object or array, whose members are looked up as they are used. */
  | { readonly kind: 'captured'; readonly input: number }
  | { readonly kind: 'function'; readonly node: ES.Function; readonly frame: Frame; readonly name?: string }
  | Indexable
  | { readonly kind: 'native'; readonly name: string }
  | { readonly kind: 'method'; readonly owner: Value; readonly name: string }
  /** Harmless unless it is used. */
  | { readonly kind: 'unusable'; readonly reason: string; readonly fault: RefusalKind };

export interface Scalar {
  readonly kind: 'scalar';
  readonly operand: Operand;
}

export interface Indexable {
  readonly kind: 'indexable';
  /** Cells are a container's; a table is a captured array; scratch is a typed array made in the kernel. */
  readonly role: 'cells' | 'table' | 'scratch';
  readonly buffer: Buffer;
  /** The index of the buffer's first element, for a windowed port. */
  readonly origin?: Operand;
  readonly tentative?: boolean;
  /** The step of the walk that found it, if it is captured. */
  readonly input?: number;
}

/** The variables of one inlined call. */
export interface Frame {
  readonly source: Source;
  /** The captured closure whose free variables this code sees. */
  readonly closureInput: number;
  readonly internal: boolean;
  readonly parent: Frame | undefined;
  readonly bindings: Map<Declaration, Value | Slot>;
}

export const UNDEFINED: Value = { kind: 'nothing', value: undefined };

export function scalar(operand: Operand): Scalar {
  return { kind: 'scalar', operand };
}

export function truth(value: boolean): Scalar {
  return scalar(constant(+value, true));
}

/** A function is known in messages by the first name that the user's code gives it. */
export function named(value: Value, name: string): Value {
  return value.kind === 'function' && value.name === undefined ? { ...value, name } : value;
}

export const MAX_PARTS = 4096;
const MAX_TEXT_LENGTH = 2 ** 16;
const partCounts = new WeakMap<Value, number>();

/** How many values make up this one, at any depth. */
export function partsIn(value: Value): number {
  if (value.kind === 'text') return value.parts.length;
  if (value.kind !== 'tuple' && value.kind !== 'record') return 1;
  if (!partCounts.has(value)) {
    const inner = value.kind === 'tuple' ? value.items : [...value.fields.values()];
    partCounts.set(
      value,
      inner.reduce((sum, item) => sum + partsIn(item), 1),
    );
  }
  return partCounts.get(value)!;
}

/** One string of all these pieces. */
export function joined(pieces: readonly (string | Operand)[]): Value {
  const parts: (string | Operand)[] = [];
  let length = 0;
  for (const piece of pieces) {
    const isText = typeof piece === 'string';
    if (isText && (length += piece.length) > MAX_TEXT_LENGTH)
      throw new Unsupported('size', `it makes a string of over ${MAX_TEXT_LENGTH} characters`);
    parts.push(isText && typeof parts.at(-1) === 'string' ? (parts.pop() as string) + piece : piece);
  }
  return { kind: 'text', parts };
}

export function describe(value: Value): string {
  switch (value.kind) {
    case 'scalar':
      return value.operand.isBoolean ? 'a boolean' : 'a number';
    case 'nothing':
      return String(value.value);
    case 'native':
      return value.name;
    case 'unusable':
      return value.reason;
    default:
      return {
        text: 'a string',
        tuple: 'an array',
        indexable: 'an array',
        record: 'an object',
        captured: 'an object',
        function: 'a function',
        method: 'a function',
      }[value.kind];
  }
}

/** The kind of refusal for a misused value: its own, if the subset has no use for such a value at all. */
export function faultOf(value: Value, otherwise: RefusalKind): RefusalKind {
  if (value.kind === 'unusable') return value.fault;
  return value.kind === 'text' ? 'string' : value.kind === 'native' ? 'builtIn' : otherwise;
}

export function staticText(value: Value): string | undefined {
  return value.kind === 'text' && value.parts.every((part) => typeof part === 'string')
    ? value.parts.join('')
    : undefined;
}

/** A copy of a scalar, or of a tuple or record of them, with each scalar replaced. */
function mapScalars(value: Value, replace: (operand: Operand) => Operand): Value {
  if (value.kind === 'scalar') return scalar(replace(value.operand));
  if (value.kind === 'tuple') return { kind: 'tuple', items: value.items.map((item) => mapScalars(item, replace)) };
  if (value.kind !== 'record') throw new Unsupported('form', `${describe(value)} is chosen at run time`);
  return {
    kind: 'record',
    fields: new Map([...value.fields].map(([key, field]) => [key, mapScalars(field, replace)])),
  };
}

export function scalarsOf(value: Value): Operand[] {
  const operands: Operand[] = [];
  mapScalars(value, (operand) => (operands.push(operand), operand));
  return operands;
}

/** The arrangement of a value's scalars: `'number'`, `'boolean'`, or arrays and objects of these. */
export type Layout = 'number' | 'boolean' | Layout[] | { [key: string]: Layout };

export function layoutOf(value: Value): Layout | undefined {
  if (value.kind === 'scalar') return value.operand.isBoolean ? 'boolean' : 'number';
  if (value.kind !== 'tuple' && value.kind !== 'record') return undefined;
  const layouts = (value.kind === 'tuple' ? value.items : [...value.fields.values()]).map(layoutOf);
  if (!layouts.every((layout) => layout !== undefined)) return undefined;
  return value.kind === 'tuple'
    ? layouts
    : Object.fromEntries([...value.fields.keys()].map((key, i) => [key, layouts[i]]));
}

/** Something assigned in several places: a variable, a call's result, a conditional's. The first sets its layout. */
export class Slot {
  readonly kind = 'slot';
  private variables: Value | undefined;

  /** `declared` is where the user's variable is, if it is one. */
  constructor(
    private readonly builder: Builder,
    readonly declared?: Site,
  ) {}

  isHeldIn(variables: ReadonlySet<Operand>): boolean {
    return !!this.variables && scalarsOf(this.variables).some((variable) => variables.has(variable));
  }

  accepts(value: Value): boolean {
    const layout = layoutOf(value);
    return (
      layout !== undefined && (!this.variables || JSON.stringify(layout) === JSON.stringify(layoutOf(this.variables)))
    );
  }

  write(value: Value): void {
    this.variables ??= mapScalars(value, (operand) => this.builder.variable(operand.isBoolean, true));
    if (!this.accepts(value)) {
      throw new Unsupported(
        'form',
        `one place holds both ${describe(this.variables)} and ${describe(value)} of another form`,
      );
    }
    const operands = scalarsOf(value);
    scalarsOf(this.variables).forEach((variable, i) => this.builder.set(variable as Variable, operands[i]));
  }

  /** A copy, which later writes leave alone. */
  read(): Value {
    if (!this.variables) throw new Unsupported('unassigned', 'a variable is read before it is given a number');
    return mapScalars(this.variables, (operand) => this.builder.apply('copy', operand));
  }
}
