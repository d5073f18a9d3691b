import type { NumberType } from '../memory/element-types.js';

/**
 * The compiler's intermediate form: structured control flow over three-address statements.
 * Every value is a JavaScript number, booleans being 0 and 1. Range analysis later picks machine types.
 */

export interface Variable {
  readonly id: number;
  readonly isBoolean: boolean;
  /** An immutable variable is assigned by one statement, which dominates its uses. */
  readonly mutable: boolean;
  /** A wide variable has a value for each of this many iterations of an outer loop. */
  readonly lanes?: number;
}

/** The doubles in a SIMD register. */
export const LANES = 2;
export const JAMMED_LANES = 8;

export interface Constant {
  readonly value: number;
  readonly isBoolean: boolean;
}

export type Operand = Variable | Constant;

/** What each pure operation means. Constant folding uses this table; the back end must agree with it. */
export const OPERATIONS = {
  copy: (a: number) => a,
  neg: (a: number) => -a,
  add: (a: number, b: number) => a + b,
  sub: (a: number, b: number) => a - b,
  mul: (a: number, b: number) => a * b,
  div: (a: number, b: number) => a / b,
  rem: (a: number, b: number) => a % b,
  and: (a: number, b: number) => a & b,
  or: (a: number, b: number) => a | b,
  xor: (a: number, b: number) => a ^ b,
  shl: (a: number, b: number) => a << b,
  shr: (a: number, b: number) => a >> b,
  ushr: (a: number, b: number) => a >>> b,
  imul: Math.imul,
  iadd: (a: number, b: number) => ((a | 0) + (b | 0)) | 0,
  clz32: Math.clz32,
  abs: Math.abs,
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  sqrt: Math.sqrt,
  fround: Math.fround,
  min: (a: number, b: number) => Math.min(a, b),
  max: (a: number, b: number) => Math.max(a, b),
  select: (test: number, a: number, b: number) => (test ? a : b),
  lt: (a: number, b: number) => +(a < b),
  le: (a: number, b: number) => +(a <= b),
  eq: (a: number, b: number) => +(a === b),
  ne: (a: number, b: number) => +(a !== b),
  truthy: (a: number) => +Boolean(a),
  not: (a: number) => +!a,
  both: (a: number, b: number) => a & b,
  either: (a: number, b: number) => a | b,
  /** Gives a wide variable `a` in its first lane, and `step` more in each that follows. */
  spread: (a: number, _step: number) => a,
  /** Whether `a` is a whole number of at most `SMALL` in size. */
  isSmall: (a: number) => +(Number.isInteger(a) && Math.abs(a) <= SMALL),
  /** `a` as an integer. Its value matters only where `isSmall(a)` holds. */
  small: (a: number) => (Number.isInteger(a) && Math.abs(a) <= SMALL ? a + 0 : 0),
  /** The same two for the product of two whole numbers. */
  isSmallProduct: (a: number, b: number) => +(Math.abs(a * b) <= SMALL),
  product: (a: number, b: number) => (Math.abs(a * b) <= SMALL ? a * b + 0 : 0),
};

export type Operation = keyof typeof OPERATIONS;

/** The bound on indices and sizes. Sums of small multiples of such numbers are still exact. */
export const SMALL = 2 ** 40;

/** Engines refuse functions with over 1000 parameters or results. */
export const MAX_VALUES = 900;

export const BOOLEAN_OPERATIONS: ReadonlySet<Operation> = new Set<Operation>([
  ...(['lt', 'le', 'eq', 'ne', 'truthy', 'not', 'both', 'either', 'isSmall', 'isSmallProduct'] as const),
]);

export interface Buffer {
  readonly type: NumberType;
  /** The byte address of element 0. */
  readonly base: Operand;
  readonly length: Operand;
  /** Under MPI: whether a `REACH` has made ready all that is accessed through it. */
  readonly isReady?: boolean;
}

/**
 * A `call` that gives whether the bytes from one address to another may be used with no look at their pages. Its other
 * arguments say whether they are written, and whether they may be fetched.
 */
export const REACH = 'reach';

/** An address that advances by `stride` elements with each iteration of a stream loop. */
export interface Cursor {
  readonly id: number;
  readonly buffer: Buffer;
  readonly first: Operand;
  readonly stride: Operand;
}

/** An element: `index` counts from the buffer's start, or, as a constant, from the cursor. */
export interface Place {
  readonly buffer: Buffer;
  readonly index: Operand;
  readonly cursor?: Cursor;
  /** For a wide access, of which this is the first lane's: how many lanes it has, and how many elements apart they are. */
  readonly lanes?: number | undefined;
  readonly laneStride?: Operand | undefined;
}

/** An error that compiled code can raise: its message has a hole, `null`, for each number passed. */
export interface Raise {
  readonly className: string;
  readonly message: readonly (string | null)[];
  readonly code?: string;
}

export type AtomicOperation = 'load' | 'store' | 'add' | 'sub' | 'and' | 'or' | 'xor' | 'exchange' | 'compareExchange';

export interface Assign {
  readonly kind: 'assign';
  readonly target: Variable;
  readonly operation: Operation;
  readonly args: readonly Operand[];
}

/** `while (head, test) { body; step }`. Breaking to `label` leaves it. */
export interface Loop {
  readonly kind: 'loop';
  readonly label: number;
  readonly head: Statement[];
  readonly test: Operand;
  readonly body: Statement[];
  readonly step: Statement[];
}

/** Up to `trips` iterations of a counted loop whose checks were made beforehand. It leaves `counter` where it stops. */
export interface Stream {
  readonly kind: 'stream';
  readonly counter: Variable;
  readonly increment: number;
  readonly trips: Operand;
  /** The most that the counter can be, where no loop shows that. */
  readonly limit?: Operand;
  readonly cursors: readonly Cursor[];
  /** How many iterations go at a time: 1, or a multiple of `LANES`. There must be at least that many trips. */
  readonly width: number;
  /** Two variables that are the lanes of the first of them while the stream runs. */
  readonly pair?: readonly Variable[];
  readonly body: Statement[];
}

export type Statement =
  | Assign
  | Loop
  | Stream
  /** A function of `Math` that WebAssembly has no instruction for. */
  | { readonly kind: 'call'; readonly target: Variable; readonly name: string; readonly args: readonly Operand[] }
  /** Raises, or breaks to `bailTo`, unless `index` is a whole number below `length`; `target` is that integer. */
  | {
      readonly kind: 'check';
      readonly target: Variable;
      readonly index: Operand;
      readonly length: Operand;
      readonly bailTo?: number;
    }
  | { readonly kind: 'load'; readonly target: Variable; readonly place: Place }
  | { readonly kind: 'store'; readonly place: Place; readonly value: Operand }
  | {
      readonly kind: 'atomic';
      readonly target: Variable;
      readonly operation: AtomicOperation;
      readonly place: Place;
      readonly args: readonly Operand[];
    }
  | { readonly kind: 'if'; readonly test: Operand; readonly then: Statement[]; readonly otherwise: Statement[] }
  | { readonly kind: 'block'; readonly label: number; readonly body: Statement[] }
  | { readonly kind: 'break'; readonly label: number }
  | { readonly kind: 'raise'; readonly raise: Raise; readonly args: readonly Operand[] };

export function isConstant(operand: Operand): operand is Constant {
  return 'value' in operand;
}

export function constant(value: number, isBoolean = false): Constant {
  return { value, isBoolean };
}

/** The statement lists directly inside a statement, in the order they run. */
export function listsOf(statement: Statement): Statement[][] {
  switch (statement.kind) {
    case 'if':
      return [statement.then, statement.otherwise];
    case 'loop':
      return [statement.head, statement.body, statement.step];
    case 'block':
    case 'stream':
      return [statement.body];
    default:
      return [];
  }
}

/** Every statement of a list, at any depth, parents first. */
export function flatten(list: readonly Statement[], into: Statement[] = []): Statement[] {
  for (const statement of list) {
    into.push(statement);
    for (const inner of listsOf(statement)) flatten(inner, into);
  }
  return into;
}

/** Whether `list` has a jump to a label that lies outside it. */
export function breaksOut(list: readonly Statement[]): boolean {
  const statements = flatten(list);
  const ownLabels = new Set(statements.map((s) => (s.kind === 'block' || s.kind === 'loop' ? s.label : undefined)));
  return statements.some((s) => s.kind === 'break' && !ownLabels.has(s.label));
}

export function targetOf(statement: Statement): Variable | undefined {
  return 'target' in statement ? statement.target : undefined;
}

export function assignedIn(list: readonly Statement[]): Set<Variable> {
  const assigned = new Set<Variable>();
  for (const statement of flatten(list)) if ('target' in statement) assigned.add(statement.target);
  return assigned;
}

/** What a statement itself reads, apart from the statements inside it. */
export function operandsOf(statement: Statement): Operand[] {
  const operands = 'args' in statement ? [...statement.args] : [];
  if ('place' in statement) operands.push(statement.place.index, statement.place.buffer.base);
  if ('place' in statement && statement.place.laneStride) operands.push(statement.place.laneStride);
  if ('test' in statement) operands.push(statement.test);
  if (statement.kind === 'check') operands.push(statement.index, statement.length);
  if (statement.kind === 'store') operands.push(statement.value);
  if (statement.kind === 'stream') {
    operands.push(statement.counter, statement.trips);
    for (const { buffer, first, stride } of statement.cursors) operands.push(buffer.base, first, stride);
  }
  return operands;
}

/** A copy of `list` in which each statement, innermost first, is replaced by what `replace` gives for it. */
export function transform(list: readonly Statement[], replace: (statement: Statement) => Statement[]): Statement[] {
  const inner = (statements: Statement[]): Statement[] => transform(statements, replace);
  return list.flatMap((s) => {
    if (s.kind === 'if') return replace({ ...s, then: inner(s.then), otherwise: inner(s.otherwise) });
    if (s.kind === 'loop') return replace({ ...s, head: inner(s.head), body: inner(s.body), step: inner(s.step) });
    return replace(s.kind === 'block' || s.kind === 'stream' ? { ...s, body: inner(s.body) } : s);
  });
}
