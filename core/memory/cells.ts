import { failure, outOfRange, show } from '../errors.js';
import { isFloatType, isNumberType, type ElementType, type NumericType, type TypedArray } from './element-types.js';

/** Atomic operations on integer elements. Each but the store returns the value that it found. */
export interface AtomicCells<T> {
  /** Reads an integer element atomically. */
  atomicLoad(index: number): T;
  /** Stores an integer element atomically. */
  atomicStore(index: number, value: T): void;
  /** Adds to an integer element atomically, and gives the value that it found. */
  atomicAdd(index: number, value: T): T;
  /** Subtracts from an integer element atomically, and gives the value that it found. */
  atomicSub(index: number, value: T): T;
  /** Does `&=` on an integer element atomically, and gives the value that it found. */
  atomicAnd(index: number, value: T): T;
  /** Does `|=` on an integer element atomically, and gives the value that it found. */
  atomicOr(index: number, value: T): T;
  /** Does `^=` on an integer element atomically, and gives the value that it found. */
  atomicXor(index: number, value: T): T;
  /** Replaces an integer element atomically, and gives the value that it found. */
  atomicExchange(index: number, value: T): T;
  /** Replaces an integer element atomically if it equals `expected`, and gives the value that it found. */
  atomicCompareExchange(index: number, expected: T, value: T): T;
}

/** Flat elements as a kernel sees them. Every index is checked. */
export interface Cells<T = number> {
  readonly size: number;
  at(index: number): T;
  put(index: number, value: T): void;
}

export type NumericCells<T = number> = Cells<T> & AtomicCells<T>;

/** Each atomic method, and the function of `Atomics` that it stands for. */
export const ATOMIC_METHODS = {
  atomicLoad: 'load',
  atomicStore: 'store',
  atomicAdd: 'add',
  atomicSub: 'sub',
  atomicAnd: 'and',
  atomicOr: 'or',
  atomicXor: 'xor',
  atomicExchange: 'exchange',
  atomicCompareExchange: 'compareExchange',
} as const satisfies Record<keyof AtomicCells<number>, keyof Atomics>;

export type AtomicMethod = keyof typeof ATOMIC_METHODS;

/** What a JavaScript kernel finds in a captured array's place. It refuses by name what its elements cannot do. */
export abstract class BaseCells {
  abstract readonly size: number;

  constructor(readonly type: ElementType) {}

  get shape(): readonly number[] {
    return [this.size];
  }

  get length(): number {
    return this.size;
  }
}

function refuse(methods: readonly string[], explain: (method: string, type: ElementType) => Error): void {
  for (const method of methods) {
    const value = function (this: BaseCells): never {
      throw explain(method, this.type);
    };
    Object.defineProperty(BaseCells.prototype, method, { value, writable: true, configurable: true });
  }
}

refuse(Object.keys(ATOMIC_METHODS), (method, type) =>
  failure(
    'ELEMENT',
    `${method} needs a container of integers, not of ${type === 'value' ? 'JavaScript values' : type}`,
  ),
);
refuse(['get', 'set', 'toArray', 'toTypedArray', 'dispose'], (method) =>
  failure('STATE', `a kernel cannot call a container's ${method}; it reads with at, and writes with put`),
);

export type Operate = (cells: NumericCells<unknown>, index: number) => unknown;

/** Gives a class the atomic methods. `forward` finds the cells and index that each call should operate on. */
export function forwardAtomics<T extends object>(
  type: { prototype: T },
  forward: (self: T, index: number, operate: Operate) => unknown,
): void {
  for (const method of Object.keys(ATOMIC_METHODS) as AtomicMethod[]) {
    const value = function (this: T, at: number, first: unknown, second: unknown): unknown {
      return forward(this, at, (cells, index) => cells[method](index, first, second));
    };
    Object.defineProperty(type.prototype, method, { value, writable: true, configurable: true });
  }
}

/** A typed array would turn a forgotten `return` into NaN or 0, and say nothing. */
export function requireElement(value: unknown, type: NumericType): void {
  const fits = isNumberType(type) ? typeof value === 'number' || typeof value === 'boolean' : typeof value === 'bigint';
  if (!fits) throw failure('ELEMENT', `cannot store ${show(value)} in a container of ${type}`);
}

export const MISPLACED_INDEX =
  'a write takes one index and a value; an index of several numbers goes in a list, as in put([i, j], x)';

/** The checked index of a call of `at`. It is kept out of the generated methods, which V8 inlines only while short. */
function readIndex(args: ArrayLike<unknown>, { size }: BaseCells): number {
  if (args.length > 1) throw failure('INDEX', `an index into an array is one number, not ${show(Array.from(args))}`);
  const index = args[0] as number;
  if (Number.isInteger(index) && index >= 0 && index < size) return index;
  throw outOfRange(index, size);
}

/** The same for `put`, whose index may be in a list, as for a collection of any rank. */
function writeIndex(args: ArrayLike<unknown>, cells: BaseCells): number {
  if (args.length > 2) throw failure('INDEX', MISPLACED_INDEX);
  return readIndex(Array.isArray(args[0]) ? args[0] : [args[0]], cells);
}

type CellsClass = new (data: TypedArray) => NumericCells<unknown>;
const classes = new Map<NumericType, CellsClass>();

/**
 * Generated for each element type, so that every access site sees one kind of typed array.
 * That array is a view of the heap, so it is private.
 */
function generateClass(type: NumericType): CellsClass {
  // A typed array answers to 'length' and '0' as well, which are no indices.
  const check = "if (typeof index !== 'number' || this.#data[index] === undefined) throw outOfRange(index, this.size);";
  const checkElement = (name: string): string =>
    `if (typeof ${name} !== '${isNumberType(type) ? 'number' : 'bigint'}') requireElement(${name}, '${type}');`;
  const atomics = Object.entries(ATOMIC_METHODS).map(([method, operation]) => {
    if (isFloatType(type) || type === 'u8clamped') return '';
    const operands = operation === 'load' ? [] : operation === 'compareExchange' ? ['expected', 'value'] : ['value'];
    const parameters = ['index', ...operands].join(', ');
    return `${method}(${parameters}) {
      ${check} ${operands.map(checkElement).join(' ')}
      ${operation === 'store' ? '' : 'return'} Atomics.${operation}(this.#data, ${parameters});
    }`;
  });
  const body = `return class extends BaseCells {
    #data;
    constructor(data) { super('${type}'); this.#data = data; this.size = data.length; }
    at(index) {
      const value = typeof index === 'number' ? this.#data[index] : undefined;
      if (value === undefined || arguments.length > 1) readIndex(arguments, this);
      return value;
    }
    put(index, value) {
      if (typeof index !== 'number' || this.#data[index] === undefined || arguments.length > 2)
        index = writeIndex(arguments, this);
      ${checkElement('value')}
      this.#data[index] = value;
    }
    ${atomics.join('\n')}
  }`;
  const define = new Function('BaseCells', 'outOfRange', 'requireElement', 'readIndex', 'writeIndex', body);
  return define(BaseCells, outOfRange, requireElement, readIndex, writeIndex) as CellsClass;
}

export function typedCells(type: NumericType, data: TypedArray): NumericCells<unknown> {
  if (!classes.has(type)) classes.set(type, generateClass(type));
  return new (classes.get(type)!)(data);
}

/** The cells of a container too large for one typed array: equal pieces, and a shorter last one. */
export class PiecedCells extends BaseCells implements Cells<unknown> {
  constructor(
    type: ElementType,
    private readonly pieces: readonly NumericCells<unknown>[],
    readonly size: number,
  ) {
    super(type);
  }

  pieceAt(index: number): NumericCells<unknown> {
    if (!Number.isInteger(index) || index < 0 || index >= this.size) throw outOfRange(index, this.size);
    return this.pieces[Math.floor(index / this.pieces[0].size)];
  }

  offsetAt(index: number): number {
    return index % this.pieces[0].size;
  }

  at(...args: [number]): unknown {
    const index = readIndex(args, this);
    return this.pieceAt(index).at(this.offsetAt(index));
  }

  put(...args: [number, unknown]): void {
    const index = writeIndex(args, this);
    this.pieceAt(index).put(this.offsetAt(index), args[1]);
  }
}

forwardAtomics(PiecedCells, (cells, index, operate) => operate(cells.pieceAt(index), cells.offsetAt(index)));
