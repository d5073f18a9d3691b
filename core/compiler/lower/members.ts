import { Closure } from '../../capture/nodes.js';
import { ATOMIC_METHODS, type AtomicMethod } from '../../memory/cells.js';
import { isFloatType } from '../../memory/element-types.js';
import { ABSENT } from '../inputs.js';
import { constant, isConstant, type Operand, type Place } from '../ir.js';
import { Unsupported } from '../refusals.js';
import { call } from './calls.js';
import type { Context } from './context.js';
import { nativeMember } from './intrinsics.js';
import { numberOf } from './operators.js';
import { callTupleMethod, TUPLE_METHODS } from './tuple-methods.js';
import { describe, faultOf, scalar, staticText, UNDEFINED, type Indexable, type Value } from './values.js';

const MAX_LISTED_ITEMS = 256;

function indexOf(value: Value): Operand {
  if (value.kind === 'scalar' && !value.operand.isBoolean) return value.operand;
  throw new Unsupported('index', `it uses ${describe(value)} as an index`);
}

function checkedPlace(context: Context, { role, buffer, origin }: Indexable, key: Value): Place {
  const { builder } = context;
  if (role === 'cells') context.effects++;
  const index = origin ? builder.apply('sub', indexOf(key), origin) : indexOf(key);
  return { buffer, index: builder.check(index, buffer.length) };
}

function load(context: Context, owner: Indexable, key: Value): Value {
  const place = checkedPlace(context, owner, key);
  const target = context.builder.variable();
  context.builder.emit({ kind: 'load', target, place });
  return scalar(target);
}

function store(context: Context, owner: Indexable, key: Value, value: Value): void {
  if (value.kind === 'unusable') throw new Unsupported(value.fault, `it uses ${value.reason}`);
  if (owner.role === 'table') throw new Unsupported('mutation', 'it changes a captured array');
  if (value.kind !== 'scalar' || (owner.tentative && value.operand.isBoolean)) {
    throw new Unsupported('result', `its result is ${describe(value)}`);
  }
  const stored = numberOf(context, value);
  context.builder.emit({ kind: 'store', place: checkedPlace(context, owner, key), value: stored });
}

/** The length of an array, if it can be known while compiling. A table's becomes a precondition of the code. */
function fixedLength({ walk }: Context, value: Value): number | undefined {
  if (value.kind === 'captured') {
    const list = walk.values[value.input];
    return Array.isArray(list) ? list.length : undefined;
  }
  if (value.kind !== 'indexable' || value.role === 'cells') return undefined;
  if (isConstant(value.buffer.length)) return value.buffer.length.value;
  return (walk.inputs[value.input!].length = (walk.values[value.input!] as ArrayLike<number>).length);
}

/** The items of an array, of which only the first `wanted` need be given. */
export function itemsOf(context: Context, value: Value, wanted = Infinity): readonly Value[] {
  if (value.kind === 'tuple') return value.items;
  const length = Math.min(fixedLength(context, value) ?? NaN, wanted);
  if (!(length <= MAX_LISTED_ITEMS)) {
    throw new Unsupported(
      'method',
      `it lists ${describe(value)} that is not an array of up to ${MAX_LISTED_ITEMS} items`,
    );
  }
  context.spend(length);
  return Array.from({ length }, (_, i) => readMember(context, value, scalar(constant(i))));
}

function absentMember(property: string | number): Value | undefined {
  return property in Object.prototype ? undefined : UNDEFINED;
}

const AT: Value = { kind: 'text', parts: ['at'] };
const PUT: Value = { kind: 'text', parts: ['put'] };

/** A view or an inner collection, in which `xs[i]` means `xs.at(i)`, as it does on the JavaScript back end. */
function isCollection({ walk }: Context, value: Value): boolean {
  return ['at', 'put'].every((method) =>
    value.kind === 'record'
      ? value.fields.get(method)?.kind === 'function'
      : value.kind === 'captured' && walk.values[walk.step(value.input, method)] instanceof Closure,
  );
}

export function isList({ walk }: Context, value: Value): boolean {
  if (value.kind === 'tuple') return true;
  const isCaptured = value.kind === 'captured' || (value.kind === 'indexable' && value.role === 'table');
  return isCaptured && Array.isArray(walk.values[value.input!]);
}

export function readMember(context: Context, owner: Value, key: Value): Value {
  if (owner.kind === 'unusable') throw new Unsupported(owner.fault, `it uses ${owner.reason}`);
  const name = staticText(key);
  if (name && TUPLE_METHODS.includes(name) && isList(context, owner)) return { kind: 'method', owner, name };
  if (owner.kind === 'indexable') {
    if (name === undefined) return load(context, owner, key);
    const isLength = name === 'length' || (name === 'size' && owner.role === 'cells');
    if (!isLength) return { kind: 'method', owner, name };
    // Once a table has been listed, its length is a precondition.
    const listed = owner.role === 'table' ? context.walk.inputs[owner.input!].length : undefined;
    return scalar(listed === undefined ? owner.buffer.length : constant(listed));
  }
  const index = name === undefined ? indexOf(key) : undefined;
  if (index && isCollection(context, owner)) return call(context, readMember(context, owner, AT), [key]);
  if (index && !isConstant(index))
    throw new Unsupported('index', `it indexes ${describe(owner)} that is not a typed array by a variable`);
  const property = name ?? index!.value;

  let member: Value | undefined;
  if (owner.kind === 'native') member = nativeMember(owner.name, String(property));
  if (owner.kind === 'record') member = owner.fields.get(String(property)) ?? absentMember(property);
  if (owner.kind === 'tuple') {
    if (property === 'length') member = scalar(constant(owner.items.length));
    else if (typeof property === 'number') member = owner.items[property];
  }
  if (owner.kind === 'captured') {
    const found = context.walk.values[owner.input];
    if (Array.isArray(found) && property === 'length') return scalar(constant(found.length));
    const input = context.walk.step(owner.input, property);
    if (context.walk.values[input] !== ABSENT) member = context.captured(input);
    else if (!Array.isArray(found)) member = absentMember(property);
  }
  const isMethod = isList(context, owner) && property in Array.prototype;
  if (!member)
    throw new Unsupported(
      faultOf(owner, isMethod ? 'method' : 'member'),
      `it reads \`${property}\` of ${describe(owner)}`,
    );
  if (member.kind === 'method') throw new Unsupported('method', `it keeps \`${member.name}\` apart from its array`);
  return member;
}

export function writeMember(context: Context, owner: Value, key: Value, value: Value): void {
  if (key.kind === 'scalar' && !key.operand.isBoolean && isCollection(context, owner))
    return void call(context, readMember(context, owner, PUT), [key, value]);
  if (owner.kind !== 'indexable')
    throw new Unsupported('mutation', `it changes ${describe(owner)} that is not a typed array`);
  store(context, owner, key, value);
}

function callMethod(context: Context, owner: Indexable, name: string, args: readonly Value[]): Value {
  const [index = UNDEFINED, ...operands] = args;
  if (owner.role === 'cells' && (name === 'at' || name === 'put')) {
    if (args.length > (name === 'at' ? 1 : 2))
      throw new Unsupported('index', `it gives \`${name}\` too many arguments`);
    if (name === 'at') return load(context, owner, index);
    const sole = index.kind === 'tuple' && index.items.length === 1 ? index.items[0] : index;
    store(context, owner, sole, operands[0] ?? UNDEFINED);
    return UNDEFINED;
  }
  const { type } = owner.buffer;
  if (owner.role !== 'cells' || !Object.hasOwn(ATOMIC_METHODS, name) || isFloatType(type) || type === 'u8clamped') {
    throw new Unsupported(
      Object.hasOwn(ATOMIC_METHODS, name) ? 'atomic' : 'method',
      `it calls \`${name}\` on an array of ${type}`,
    );
  }
  const operation = ATOMIC_METHODS[name as AtomicMethod];
  const count = operation === 'load' ? 0 : operation === 'compareExchange' ? 2 : 1;
  const values = Array.from({ length: count }, (_, i) => numberOf(context, operands[i] ?? UNDEFINED));
  const place = checkedPlace(context, owner, index);
  const target = context.builder.variable();
  context.builder.emit({ kind: 'atomic', target, operation, place, args: values });
  return operation === 'store' ? UNDEFINED : scalar(target);
}

/** `owner.name(...args)`. A method cannot be called apart from its owner. */
export function callMember(context: Context, member: Value, args: readonly Value[]): Value {
  if (member.kind !== 'method') return call(context, member, args);
  const { owner, name } = member;
  return TUPLE_METHODS.includes(name) && isList(context, owner)
    ? callTupleMethod(context, owner, itemsOf(context, owner), name, args)
    : callMethod(context, owner as Indexable, name, args);
}
