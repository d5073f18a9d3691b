import type { NumberType } from '../../memory/element-types.js';
import { tooLarge } from '../builder.js';
import {
  flatten,
  isConstant,
  SMALL,
  targetOf,
  type Assign,
  type Operand,
  type Operation,
  type Statement,
  type Variable,
} from '../ir.js';
import { asCountedLoop, asIncrement, definitionsIn, type CountedLoop } from './counted-loops.js';

/**
 * Finds the values that are certainly integers, and their bounds. Within 2^53, integer instructions give exactly what
 * JavaScript's doubles give; whatever might leave that range stays a double.
 */

export interface Range {
  readonly low: number;
  readonly high: number;
  /** Whether it may also be -0, which no machine integer holds. */
  readonly negativeZero?: boolean;
}

/** Undefined stands for any double. */
export type Estimate = Range | undefined;
export type Ranges = (operand: Operand) => Estimate;

export const INT32: Range = { low: -(2 ** 31), high: 2 ** 31 - 1 };
export const UINT32: Range = { low: 0, high: 2 ** 32 - 1 };
const TRUTH: Range = { low: 0, high: 1 };

/** A variable that moves by at most MAX_STEP at a time would need days of one call to get even half this far. */
const COUNTER_BOUND = 2 ** 50 - 12_345;
const MAX_STEP = 4;
/** A range that keeps growing jumps to the next of these. */
const WIDENING = [0, 2 ** 31 - 1, 2 ** 32, SMALL * 2, COUNTER_BOUND * 2];
const GROWTHS_BEFORE_WIDENING = 4;
/** A value that is handed back along a chain of variables takes a round over all statements for each link. */
const MAX_VISITS = 2 ** 21;

const ELEMENTS: Record<NumberType, Estimate> = {
  f64: undefined,
  f32: undefined,
  i32: INT32,
  u32: UINT32,
  i16: { low: -32768, high: 32767 },
  u16: { low: 0, high: 65535 },
  i8: { low: -128, high: 127 },
  u8: { low: 0, high: 255 },
  u8clamped: { low: 0, high: 255 },
};

function range(low: number, high: number, negativeZero = false): Estimate {
  const exact = low >= -Number.MAX_SAFE_INTEGER && high <= Number.MAX_SAFE_INTEGER;
  return exact ? { low: low + 0, high: high + 0, negativeZero } : undefined;
}

export function contains(outer: Range, inner: Estimate): boolean {
  return !!inner && inner.low >= outer.low && inner.high <= outer.high && (!inner.negativeZero || !!outer.negativeZero);
}

function union(a: Estimate, b: Estimate): Estimate {
  return a && b && range(Math.min(a.low, b.low), Math.max(a.high, b.high), a.negativeZero || b.negativeZero);
}

function hasZero({ low, high }: Range): boolean {
  return low <= 0 && high >= 0;
}

function magnitude({ low, high }: Range): number {
  return Math.max(-low, high);
}

function isNatural32(a: Estimate): a is Range {
  return !!a && a.low >= 0 && a.high <= INT32.high;
}

function bitwise(operation: Operation, a: Estimate, b: Estimate): Estimate {
  const shift = b && b.low === b.high ? b.low & 31 : undefined;
  if (operation === 'ushr')
    return range(0, (a && a.low >= 0 ? Math.min(a.high, UINT32.high) : UINT32.high) >>> (shift ?? 0));
  if (operation === 'shr' && isNatural32(a)) return range(0, a.high >> (shift ?? 0));
  if (operation === 'and' && (isNatural32(a) || isNatural32(b))) {
    return range(0, Math.min(...[a, b].filter(isNatural32).map(({ high }) => high)));
  }
  if ((operation === 'or' || operation === 'xor') && isNatural32(a) && isNatural32(b)) {
    return range(0, 2 ** (32 - Math.clz32(a.high | b.high)) - 1);
  }
  return INT32;
}

function evaluate(operation: Operation, [a, b, c]: Estimate[]): Estimate {
  switch (operation) {
    case 'copy':
    case 'floor':
    case 'ceil':
    case 'trunc':
      return a;
    case 'select':
      return union(b, c);
    case 'neg':
      return a && range(-a.high, -a.low, hasZero(a));
    case 'abs':
      return a && range(Math.max(0, a.low, -a.high), magnitude(a));
    case 'add':
      return a && b && range(a.low + b.low, a.high + b.high, a.negativeZero && b.negativeZero);
    case 'sub':
      return a && b && range(a.low - b.high, a.high - b.low, a.negativeZero && hasZero(b));
    case 'mul': {
      if (!a || !b) return undefined;
      const corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
      const signedZero = a.negativeZero || b.negativeZero || (hasZero(a) && b.low < 0) || (hasZero(b) && a.low < 0);
      return range(Math.min(...corners), Math.max(...corners), signedZero);
    }
    case 'rem': {
      if (!a || !b || hasZero(b)) return undefined;
      const most = Math.min(magnitude(a), magnitude(b) - 1);
      return range(a.low < 0 ? -most : 0, most, a.low < 0 || a.negativeZero);
    }
    case 'min':
    case 'max':
      return (
        a &&
        b &&
        range(Math[operation](a.low, b.low), Math[operation](a.high, b.high), a.negativeZero || b.negativeZero)
      );
    case 'and':
    case 'or':
    case 'xor':
    case 'shl':
    case 'shr':
    case 'ushr':
    case 'imul':
    case 'iadd':
      return bitwise(operation, a, b);
    case 'clz32':
      return range(0, 32);
    case 'small':
    case 'product': {
      const { low = -SMALL, high = SMALL } = (operation === 'small' ? a : evaluate('mul', [a, b])) ?? {};
      return range(Math.max(-SMALL, Math.min(0, low)), Math.min(SMALL, Math.max(0, high)));
    }
    case 'spread':
    case 'div':
    case 'sqrt':
    case 'fround':
      return undefined;
    default:
      return TRUTH;
  }
}

/** The bound itself, which no program is likely to write, is the mark of counting. Other values may really occur. */
function leavesRoomToCount(limit: number): boolean {
  return Math.abs(limit) <= COUNTER_BOUND / 2 || Math.abs(limit) === COUNTER_BOUND;
}

function widen(before: Range, after: Range): Estimate {
  const next = (value: number): number => WIDENING.find((bound) => bound >= value) ?? Infinity;
  const low = after.low < before.low ? -next(-after.low) : after.low;
  return range(low, after.high > before.high ? next(after.high) : after.high, after.negativeZero);
}

/** One range for each variable, covering every value that it ever holds. */
export function analyseRanges(list: readonly Statement[], parameters: ReadonlyMap<Variable, Estimate>): Ranges {
  const statements = flatten(list);
  const definitions = definitionsIn(list);
  const countedLoops = new Map<Statement, CountedLoop>();
  for (const statement of statements) {
    const counted = statement.kind === 'loop' ? asCountedLoop(statement) : undefined;
    if (counted) countedLoops.set(counted.update, counted);
  }

  const known = new Map<Operand, Estimate>(parameters);
  const growths = new Map<Variable, number>();
  const rangeOf: Ranges = (operand) => {
    if (!isConstant(operand)) return known.get(operand);
    const { value } = operand;
    return Number.isInteger(value) ? range(value, value, Object.is(value, -0)) : undefined;
  };

  /** The values that an increment adds to its variable: up to its loop's bound, or as far as time allows. */
  const reachOf = (statement: Assign): Estimate => {
    const current = rangeOf(statement.target);
    const increment = asIncrement(statement, definitions);
    const amount = increment && rangeOf(increment.amount);
    if (!current || !increment || !amount) return undefined;
    const counted = countedLoops.get(statement);
    const bound = counted && amount.low >= 0 ? rangeOf(counted.bound) : undefined;
    if (bound) {
      return counted!.descending
        ? range(Math.min(current.low, bound.low - amount.high), current.high)
        : range(current.low, Math.max(current.high, bound.high + amount.high));
    }
    if (magnitude(amount) > MAX_STEP || ![current.low, current.high].every(leavesRoomToCount)) return undefined;
    const [falls, rises] = increment.subtracts ? [amount.high > 0, amount.low < 0] : [amount.low < 0, amount.high > 0];
    return range(falls ? -COUNTER_BOUND : current.low, rises ? COUNTER_BOUND : current.high);
  };

  const estimate = (statement: Statement): Estimate => {
    if (statement.kind === 'assign') {
      const reach = statement.target.mutable ? reachOf(statement) : undefined;
      return reach ?? evaluate(statement.operation, statement.args.map(rangeOf));
    }
    if (statement.kind === 'check') {
      const limits = [rangeOf(statement.index)?.high, rangeOf(statement.length)?.high, SMALL];
      return range(0, Math.max(0, Math.min(...limits.filter((limit) => limit !== undefined))));
    }
    if (statement.kind === 'stream') return rangeOf(statement.limit!);
    return 'place' in statement ? ELEMENTS[statement.place.buffer.type] : undefined;
  };

  for (let changed = true, visits = 0; changed; visits += statements.length) {
    if (visits > MAX_VISITS) throw tooLarge();
    changed = false;
    for (const statement of statements) {
      const target = statement.kind === 'stream' ? statement.limit && statement.counter : targetOf(statement);
      if (!target) continue;
      const before = known.get(target);
      if (known.has(target) && !before) continue;
      let after = known.has(target) ? union(before, estimate(statement)) : estimate(statement);
      if (before && contains(before, after)) continue;
      if (before && after && target.mutable) {
        growths.set(target, (growths.get(target) ?? 0) + 1);
        if (growths.get(target)! > GROWTHS_BEFORE_WIDENING) after = widen(before, after);
      }
      known.set(target, after);
      changed = true;
    }
  }
  return rangeOf;
}
