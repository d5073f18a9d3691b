import { bytesOf, isNumberType, typeNamed } from '../../memory/element-types.js';
import { constant, isConstant, type Buffer, type Operand, type Operation } from '../ir.js';
import { Unsupported } from '../refusals.js';
import type { Context } from './context.js';
import { countedLoop } from './loops.js';
import { isList } from './members.js';
import { numberOf, power, testOf } from './operators.js';
import { describe, scalar, staticText, truth, UNDEFINED, type Value } from './values.js';

/** The built-in functions and constants of the numeric subset. */

const INSTRUCTIONS: readonly Operation[] = ['abs', 'floor', 'ceil', 'trunc', 'sqrt', 'fround', 'clz32', 'imul'];
const NAMESPACES: Record<string, object> = { Math, Number };

export function nativeMember(owner: string, name: string): Value {
  // The owner may be undefined, which JavaScript would trip over.
  if (owner.includes('.')) throw new Unsupported('builtIn', `it uses ${owner}.${name}`);
  const value: unknown = Object.hasOwn(NAMESPACES, owner) ? Reflect.get(NAMESPACES[owner], name) : undefined;
  return typeof value === 'number' ? scalar(constant(value)) : { kind: 'native', name: `${owner}.${name}` };
}

function callMath(context: Context, name: string, args: Operand[]): Operand {
  const { builder } = context;
  const fn: unknown = Reflect.get(Math, name);
  if (typeof fn !== 'function' || !Object.hasOwn(Math, name) || name === 'sumPrecise') {
    throw new Unsupported('builtIn', `it calls Math.${name}`);
  }
  if (name === 'min' || name === 'max') {
    return args.length === 0 ? constant(fn() as number) : args.reduce((a, b) => builder.apply(name, a, b));
  }
  if (name === 'random') context.effects++;
  if (name === 'hypot') return builder.callMath(name, args);
  const operands = Array.from({ length: fn.length }, (_, i) => args[i] ?? constant(NaN));
  const [x, y] = operands;
  if (INSTRUCTIONS.includes(name as Operation)) return builder.apply(name as Operation, ...operands);
  if (name === 'pow') return power(context, x, y);
  if (name === 'round') {
    // Halves go up, and -0.5 to -0.
    const up = builder.apply('ceil', x);
    const overshot = builder.apply('lt', x, builder.apply('sub', up, constant(0.5)));
    return builder.apply('select', overshot, builder.apply('sub', up, constant(1)), up);
  }
  if (name === 'sign') {
    const notPositive = builder.apply('select', builder.apply('lt', x, constant(0)), constant(-1), x);
    return builder.apply('select', builder.apply('lt', constant(0), x), constant(1), notPositive);
  }
  return builder.callMath(name, operands);
}

function classify({ builder }: Context, name: string, x: Operand): Operand {
  if (name === 'isNaN') return builder.apply('ne', x, x);
  const limit = name === 'isSafeInteger' ? 2 ** 53 : Infinity;
  const bounded = builder.apply('lt', builder.apply('abs', x), constant(limit));
  return name === 'isFinite'
    ? bounded
    : builder.apply('both', bounded, builder.apply('eq', builder.apply('trunc', x), x));
}

export function callNative(context: Context, name: string, args: readonly Value[]): Value {
  const [first = UNDEFINED, second = UNDEFINED] = args;
  if (name.startsWith('Math.')) {
    const operands = args.map((arg) => numberOf(context, arg));
    return scalar(callMath(context, name.slice('Math.'.length), operands));
  }
  const predicate = /^(?:Number\.)?(isNaN|isFinite)$|^Number\.(isInteger|isSafeInteger)$/.exec(name);
  if (predicate && first.kind === 'scalar' && !first.operand.isBoolean) {
    return scalar(classify(context, predicate[1] ?? predicate[2], first.operand));
  }
  if (name === 'Array.isArray' && first.kind !== 'unusable') return truth(isList(context, first));
  if (name === 'Number') return scalar(numberOf(context, first));
  if (name === 'Boolean') return scalar(testOf(context, first));
  if (name === 'gangwork.checkIndex') {
    if (first.kind === 'scalar' && first.operand.isBoolean)
      throw new Unsupported('index', 'it uses a boolean as an index');
    return scalar(context.builder.check(numberOf(context, first), numberOf(context, second)));
  }
  // How bundlers keep a function's name.
  if (name === 'Object.defineProperty' && first.kind === 'function' && staticText(second) === 'name') return first;
  throw new Unsupported('builtIn', `it calls ${name}`);
}

/** `new Float64Array(8)`: a zeroed array in this thread's scratch memory. */
export function construct(context: Context, callee: Value, args: readonly Value[]): Value {
  const type = callee.kind === 'native' ? typeNamed(callee.name) : undefined;
  if (!type || !isNumberType(type))
    throw new Unsupported('construction', `it makes an object with \`new\` (${describe(callee)})`);
  const given = args.length === 1 && args[0].kind === 'scalar' ? args[0].operand : undefined;
  const length = constant(given && isConstant(given) ? given.value + 0 : NaN);
  if (!Number.isInteger(length.value) || length.value < 0) {
    throw new Unsupported('localArray', 'it makes a typed array whose length is not written as a number');
  }
  const buffer: Buffer = { type, base: context.reserveScratch(length.value * bytesOf(type)), length };
  const { builder } = context;
  countedLoop(context, length, (index) => {
    builder.emit({ kind: 'store', place: { buffer, index: builder.check(index, length) }, value: constant(0) });
  });
  return { kind: 'indexable', role: 'scratch', buffer };
}
