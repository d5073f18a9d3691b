import { bytesOf, type NumberType } from '../../memory/element-types.js';
import {
  isConstant,
  SMALL,
  type Assign,
  type AtomicOperation,
  type Operand,
  type Place,
  type Variable,
} from '../ir.js';
import { contains, INT32, type Ranges } from '../passes/ranges.js';

export type MachineType = 'i32' | 'i64' | 'f64';

const WIDTH: Record<MachineType, number> = { i32: 0, i64: 1, f64: 2 };
const CONVERSIONS: Record<string, string> = {
  'i32 i64': 'i64.extend_i32_s',
  'i32 f64': 'f64.convert_i32_s',
  'i64 i32': 'i32.wrap_i64',
  'i64 f64': 'f64.convert_i64_s',
  'f64 i64': 'i64.trunc_sat_f64_s',
};
const BITWISE: Record<string, string> = {
  and: 'and',
  or: 'or',
  xor: 'xor',
  shl: 'shl',
  shr: 'shr_s',
  imul: 'mul',
  iadd: 'add',
};
const WRAPPING: Record<string, string> = { add: 'add', sub: 'sub', mul: 'mul', ushr: 'shr_u' };
/** How many operations are done again in 32 bits, for one use. */
const MAX_REDONE = 8;
const LOADS: Record<NumberType, string> = {
  f64: 'f64.load',
  f32: 'f32.load',
  i32: 'i32.load',
  u32: 'i32.load',
  i16: 'i32.load16_s',
  u16: 'i32.load16_u',
  i8: 'i32.load8_s',
  u8: 'i32.load8_u',
  u8clamped: 'i32.load8_u',
};

/** Converts a value that both types hold exactly. */
function convert(code: string, from: MachineType, to: MachineType): string {
  if (from === to) return code;
  if (from === 'f64' && to === 'i32') return convert(convert(code, 'f64', 'i64'), 'i64', 'i32');
  return `(${CONVERSIONS[`${from} ${to}`]} ${code})`;
}

export function floatText(value: number): string {
  if (Number.isNaN(value)) return 'nan';
  if (!Number.isFinite(value)) return value > 0 ? 'inf' : '-inf';
  return Object.is(value, -0) ? '-0' : String(value);
}

/** WebAssembly text for single values, each held in the narrowest machine type that its range allows. */
export class Scalars {
  readonly locals = new Map<string, MachineType | 'v128'>();
  /** The host functions called, each with its number of arguments. */
  readonly imports = new Map<string, { name: string; arity: number }>();

  /** The latest assignment of each integer beyond 32 bits whose low half can be had from its operands' low halves. */
  private readonly wide = new Map<Operand, Assign>();

  constructor(readonly rangeOf: Ranges) {}

  typeOf(operand: Operand): MachineType {
    const range = this.rangeOf(operand);
    return !range || range.negativeZero ? 'f64' : contains(INT32, range) ? 'i32' : 'i64';
  }

  local(name: string, type: MachineType | 'v128'): string {
    this.locals.set(name, type);
    return name;
  }

  get(operand: Operand, type: MachineType): string {
    if (!isConstant(operand)) {
      const own = this.typeOf(operand);
      return convert(`(local.get ${this.local(`$v${operand.id}`, own)})`, own, type);
    }
    if (type === 'f64') return `(f64.const ${floatText(operand.value)})`;
    return `(${type}.const ${type === 'i32' || !this.rangeOf(operand) ? operand.value | 0 : operand.value})`;
  }

  set(target: Variable, code: string, type: MachineType): string {
    const own = this.typeOf(target);
    this.wide.delete(target);
    return `(local.set ${this.local(`$v${target.id}`, own)} ${convert(code, type, own)})`;
  }

  /**
   * V8 sinks a conversion that cannot trap to where its result is used, which may be inside a loop. One that can stays
   * at the entry. It is given only numbers that it accepts.
   */
  setParameter(target: Variable, position: number): string {
    const x = `(local.get ${position})`;
    if (this.typeOf(target) === 'f64') return this.set(target, x, 'f64');
    const accepted = `(select ${x} (f64.const 0x1p62) (f64.lt (f64.abs ${x}) (f64.const 0x1p62)))`;
    return this.set(target, `(i64.trunc_f64_s ${accepted})`, 'i64');
  }

  callHost(name: string, args: string[]): string {
    const id = `$${name}/${args.length}`;
    this.imports.set(id, { name, arity: args.length });
    return `(call ${id} ${args.join(' ')})`;
  }

  /** JavaScript's ToInt32. It makes no call, as even one that is never taken has V8 spill a loop's registers. */
  int32(operand: Operand, budget = { left: MAX_REDONE }): string {
    const wide = this.wide.get(operand);
    // V8 keeps every conversion to 64 bits and back, and so sees no rotation in a hash. What is unused, it drops.
    if (wide && budget.left-- > 0)
      return `(i32.${WRAPPING[wide.operation]} ${wide.args.map((arg) => this.int32(arg, budget)).join(' ')})`;
    if (isConstant(operand) || this.rangeOf(operand)) return this.get(operand, 'i32');
    const x = this.get(operand, 'f64');
    const isBelow = (limit: string): string => `(f64.lt (f64.abs ${x}) (f64.const ${limit}))`;
    // A whole number below 2^51 is left in the low bits of this sum. The scalar trunc would wait for its target register.
    const lowBits = (y: string): string =>
      `(i32.wrap_i64 (i64.reinterpret_f64 (f64.add (f64x2.extract_lane 0 (f64x2.trunc (f64x2.splat ${y}))) (f64.const 0x1.8p52))))`;
    const wrapped = `(f64.sub ${x} (f64.mul (f64.trunc (f64.mul ${x} (f64.const 0x1p-32))) (f64.const 0x1p32)))`;
    const huge = `(select ${lowBits(wrapped)} (i32.const 0) ${isBelow('inf')})`;
    return `(if (result i32) ${isBelow('0x1p51')} (then ${lowBits(x)}) (else ${huge}))`;
  }

  private widest(operands: readonly Operand[]): MachineType {
    return operands.map((operand) => this.typeOf(operand)).reduce((a, b) => (WIDTH[a] >= WIDTH[b] ? a : b));
  }

  private setUnsigned(target: Variable, code: string): string {
    return this.set(target, `(i64.extend_i32_u ${code})`, 'i64');
  }

  assign(statement: Assign): string {
    const { target, operation, args } = statement;
    const code = this.compute(statement);
    const areFixedIntegers = [target, ...args].every(
      (value) => this.rangeOf(value) && (isConstant(value) || !value.mutable),
    );
    if (operation in WRAPPING && areFixedIntegers && this.typeOf(target) !== 'i32') this.wide.set(target, statement);
    return code;
  }

  private compute({ target, operation, args }: Assign): string {
    const [a, b, c] = args;
    const own = this.typeOf(target);
    const instruction = (type: MachineType, name: string): string =>
      `(${type}.${name} ${args.map((arg) => this.get(arg, type)).join(' ')})`;
    switch (operation) {
      case 'copy':
      case 'small':
        return this.set(target, this.get(a, own), own);
      // Wrapping arithmetic is exact whenever the result fits.
      case 'add':
      case 'sub':
      case 'mul':
        return this.set(target, instruction(own, operation), own);
      case 'div':
      case 'sqrt':
        return this.set(target, instruction('f64', operation), 'f64');
      case 'floor':
      case 'ceil':
      case 'trunc':
        return this.set(target, this.rangeOf(a) ? this.get(a, own) : instruction('f64', operation), own);
      case 'fround':
        return this.set(target, `(f64.promote_f32 (f32.demote_f64 ${this.get(a, 'f64')}))`, 'f64');
      case 'neg':
      case 'abs':
      case 'min':
      case 'max': {
        const type = this.widest([target, ...args]);
        if (type === 'f64') return this.set(target, instruction(type, operation), type);
        const x = this.get(a, type);
        const y = b ? this.get(b, type) : `(${type}.sub (${type}.const 0) ${x})`;
        const picked = `(select ${x} ${y} (${type}.${operation === 'min' ? 'lt_s' : 'gt_s'} ${x} ${y}))`;
        return this.set(target, operation === 'neg' ? y : picked, type);
      }
      case 'rem':
        return this.remainder(target, a, b);
      case 'ushr':
        return this.setUnsigned(target, `(i32.shr_u ${this.int32(a)} ${this.int32(b)})`);
      case 'clz32':
        return this.set(target, `(i32.clz ${this.int32(a)})`, 'i32');
      case 'select':
        return this.set(target, `(select ${this.get(b, own)} ${this.get(c, own)} ${this.get(a, 'i32')})`, own);
      case 'lt':
      case 'le':
      case 'eq':
      case 'ne': {
        const type = this.widest(args);
        const signed = type !== 'f64' && (operation === 'lt' || operation === 'le');
        return this.set(target, instruction(type, signed ? `${operation}_s` : operation), 'i32');
      }
      case 'truthy': {
        const type = this.typeOf(a);
        const x = this.get(a, type);
        const code = type === 'f64' ? `(f64.gt (f64.abs ${x}) (f64.const 0))` : `(${type}.ne ${x} (${type}.const 0))`;
        return this.set(target, code, 'i32');
      }
      case 'not':
        return this.set(target, instruction('i32', 'eqz'), 'i32');
      case 'both':
      case 'either':
        return this.set(target, instruction('i32', operation === 'both' ? 'and' : 'or'), 'i32');
      case 'product':
        return this.set(target, instruction(own, 'mul'), own);
      case 'isSmallProduct':
        return this.set(target, `(f64.le (f64.abs ${instruction('f64', 'mul')}) (f64.const ${SMALL}))`, 'i32');
      case 'isSmall':
        return this.set(target, this.isSmall(a), 'i32');
      default:
        return this.set(target, `(i32.${BITWISE[operation]} ${this.int32(a)} ${this.int32(b)})`, 'i32');
    }
  }

  private isSmall(operand: Operand): string {
    if (contains({ low: -SMALL, high: SMALL, negativeZero: true }, this.rangeOf(operand))) return '(i32.const 1)';
    if (this.typeOf(operand) === 'i64') {
      return `(i64.le_u (i64.add ${this.get(operand, 'i64')} (i64.const ${SMALL})) (i64.const ${2 * SMALL}))`;
    }
    const x = this.get(operand, 'f64');
    return `(i32.and (f64.eq (f64.trunc ${x}) ${x}) (f64.le (f64.abs ${x}) (f64.const ${SMALL})))`;
  }

  private remainder(target: Variable, a: Operand, b: Operand): string {
    const [x, y] = [this.get(a, 'f64'), this.get(b, 'f64')];
    const integral = (type: MachineType, sign = 's'): string =>
      `(${type}.rem_${sign} ${this.get(a, type)} ${this.get(b, type)})`;
    const signed = (code: string): string => `(f64.copysign ${code} ${x})`;
    if (this.rangeOf(target)) {
      const type = this.widest([a, b]) === 'i32' ? 'i32' : 'i64';
      if (this.typeOf(target) === 'f64') return this.set(target, signed(convert(integral(type), type, 'f64')), 'f64');
      return this.set(target, integral(type, this.rangeOf(b)!.low > 0 ? 'u' : 's'), type);
    }
    if (isConstant(b) && b.value >= 1 && b.value <= 2 ** 32 && 2 ** Math.round(Math.log2(b.value)) === b.value) {
      const quotient = `(f64.trunc (f64.mul ${x} (f64.const ${1 / b.value})))`;
      return this.set(target, signed(`(f64.sub ${x} (f64.mul ${quotient} ${y}))`), 'f64');
    }
    const isWhole = (z: string): string =>
      `(i32.and (f64.eq (f64.trunc ${z}) ${z}) (f64.lt (f64.abs ${z}) (f64.const 0x1p62)))`;
    const exact = `(i32.and (i32.and ${isWhole(x)} ${isWhole(y)}) (f64.ne ${y} (f64.const 0)))`;
    const whole = `(i64.rem_s ${convert(x, 'f64', 'i64')} ${convert(y, 'f64', 'i64')})`;
    const quick = signed(convert(whole, 'i64', 'f64'));
    return this.set(
      target,
      `(if (result f64) ${exact} (then ${quick}) (else ${this.callHost('remainder', [x, y])}))`,
      'f64',
    );
  }

  /** Whether `index` is anything but a whole number below `length`. */
  isOutOfRange(index: Operand, length: Operand): string {
    const integer = this.get(index, 'i64');
    const limit = this.rangeOf(length);
    const beyond =
      limit && limit.low >= 0
        ? `(i64.ge_u ${integer} ${this.get(length, 'i64')})`
        : `(i32.or (i64.gt_u ${integer} (i64.const ${SMALL})) (i32.eqz (f64.lt ${this.get(index, 'f64')} ${this.get(length, 'f64')})))`;
    if (this.rangeOf(index)) return beyond;
    return `(i32.or ${beyond} (f64.ne ${convert(integer, 'i64', 'f64')} ${this.get(index, 'f64')}))`;
  }

  elementAddress({ buffer, index }: Place): string {
    const shift = Math.log2(bytesOf(buffer.type));
    return `(i32.add ${this.get(buffer.base, 'i32')} (i32.shl ${this.get(index, 'i32')} (i32.const ${shift})))`;
  }

  /** The offset and address operands of a memory instruction. `ahead` counts bytes past a cursor. */
  address(place: Place, ahead = 0): string {
    const { cursor, buffer, index } = place;
    if (!cursor || !isConstant(index)) return `offset=${ahead} ${this.elementAddress(place)}`;
    return `offset=${index.value * bytesOf(buffer.type) + ahead} (local.get $c${cursor.id})`;
  }

  /** The same address, as one value. */
  addressValue(place: Place): string {
    const { cursor, buffer, index } = place;
    if (!cursor || !isConstant(index)) return this.elementAddress(place);
    return `(i32.add (local.get $c${cursor.id}) (i32.const ${index.value * bytesOf(buffer.type)}))`;
  }

  setElement(target: Variable, type: NumberType, code: string): string {
    if (type === 'u32') return this.setUnsigned(target, code);
    if (type === 'f32') return this.set(target, `(f64.promote_f32 ${code})`, 'f64');
    return this.set(target, code, type === 'f64' ? 'f64' : 'i32');
  }

  load(target: Variable, place: Place): string {
    return this.setElement(target, place.buffer.type, `(${LOADS[place.buffer.type]} ${this.address(place)})`);
  }

  store(place: Place, value: Operand): string {
    const { type } = place.buffer;
    const [address, x] = [this.address(place), this.get(value, 'f64')];
    if (type === 'f64') return `(f64.store ${address} ${x})`;
    if (type === 'f32') return `(f32.store ${address} (f32.demote_f64 ${x}))`;
    if (type === 'u8clamped') {
      return `(i32.store8 ${address} (i32.trunc_sat_f64_u (f64.nearest (f64.min ${x} (f64.const 255)))))`;
    }
    return `(i32.store${bytesOf(type) === 4 ? '' : bytesOf(type) * 8} ${address} ${this.int32(value)})`;
  }

  atomic(target: Variable, operation: AtomicOperation, place: Place, args: readonly Operand[]): string {
    const { type } = place.buffer;
    const bits = bytesOf(type) === 4 ? '' : String(bytesOf(type) * 8);
    const suffix = bits && '_u';
    const operands = [this.address(place), ...args.map((arg) => this.int32(arg))].join(' ');
    if (operation === 'store') return `(i32.atomic.store${bits} ${operands})`;
    const verb = operation === 'exchange' ? 'xchg' : operation === 'compareExchange' ? 'cmpxchg' : operation;
    const code = `(i32.atomic.${operation === 'load' ? `load${bits}` : `rmw${bits}.${verb}`}${suffix} ${operands})`;
    return this.setElement(target, type, type === 'i8' || type === 'i16' ? `(i32.extend${bits}_s ${code})` : code);
  }
}
