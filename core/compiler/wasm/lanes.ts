import { bytesOf, isFloatType, type NumberType } from '../../memory/element-types.js';
import {
  assignedIn,
  breaksOut,
  isConstant,
  LANES,
  SMALL,
  type Assign,
  type Constant,
  type Operand,
  type Place,
  type Statement,
  type Stream,
  type Variable,
} from '../ir.js';
import { contains } from '../passes/ranges.js';
import { floatText, type Scalars } from './scalars.js';

/** Lanes that are further apart than this are not reached by an instruction's own offset. */
const MAX_FIXED_STRIDE = 2 ** 16;

const NONE = '(v128.const i64x2 0 0)';
const ALL = '(v128.const i64x2 -1 -1)';
const [SIGNED, UNSIGNED] = ['s', 'u'].map((sign) => [
  `i16x8.extend_low_i8x16_${sign}`,
  `i32x4.extend_low_i16x8_${sign}`,
  'f64x2.convert_low_i32x4_s',
]);
/** The instructions that make doubles of a register's first two elements. */
const WIDEN: Record<NumberType, readonly string[]> = {
  f64: [],
  f32: ['f64x2.promote_low_f32x4'],
  i32: SIGNED.slice(2),
  u32: ['f64x2.convert_low_i32x4_u'],
  i16: SIGNED.slice(1),
  u16: UNSIGNED.slice(1),
  i8: SIGNED,
  u8: UNSIGNED,
  u8clamped: UNSIGNED,
};
/** By the bits of an element: what loads two neighbours. */
const LOAD_BOTH: Record<number, string> = {
  8: 'v128.load16_splat',
  16: 'v128.load32_zero',
  32: 'v128.load64_zero',
  64: 'v128.load',
};
/** Added to a number below 2^51, this rounds it to the nearest even integer, which is left in the low bits. */
const ROUNDER = 1.5 * 2 ** 52;

/** How many elements apart the lanes of an access are. */
function strideOf({ laneStride, cursor }: Place): Operand {
  return laneStride ?? cursor!.stride;
}

function splat(value: number): string {
  return `(v128.const f64x2 ${floatText(value)} ${floatText(value)})`;
}

/**
 * WebAssembly text in SIMD lanes, for a stream's body or for statements on wide variables. Numbers are doubles and booleans are masks. Both sides of a
 * branch run, and a mask of the active lanes decides which assignments count.
 */
export class Lanes {
  private readonly varying: ReadonlySet<Variable>;
  private code: string[] = [];
  private masks = 0;
  /** Which group of lanes is being written, in an unrolled loop. */
  private group = 0;
  /** In a stream, what its groups have loaded in this round of the loop, by address. */
  private readonly loaded = new Map<string, { group: number; value: string }>();

  constructor(
    private readonly scalars: Scalars,
    private readonly stream?: Stream,
  ) {
    this.varying = assignedIn(stream?.body ?? []);
  }

  /** A statement on wide variables, once for each group of lanes. */
  wide(statement: Statement, lanes: number): string[] {
    this.code = [];
    for (this.group = 0; this.group < lanes / LANES; this.group++) this.emit(statement, ALL);
    return this.code;
  }

  body(group: number): string[] {
    this.group = group;
    this.code = [];
    this.emitList(this.stream!.body, ALL);
    return this.code;
  }

  /** The code before and after the loop that moves the stream's pair into lanes, and back. */
  pairing(): { enter: string[]; leave: string[] } {
    const { scalars, stream } = this;
    if (!stream?.pair) return { enter: [], leave: [] };
    const [older, newer] = stream.pair.map((variable) => scalars.get(variable, 'f64'));
    const lanes = this.name(stream.pair[0]);
    return {
      enter: [`(local.set ${lanes} (f64x2.replace_lane 1 (f64x2.splat ${older}) ${newer}))`],
      leave: stream.pair.map((variable, lane) =>
        scalars.set(variable, `(f64x2.extract_lane ${lane} (local.get ${lanes}))`, 'f64'),
      ),
    };
  }

  private name(variable: Variable): string {
    // A wide variable with fewer lanes than the statement is the same in each group.
    const group = variable.lanes ? `.${this.group % (variable.lanes / LANES)}` : '';
    return this.scalars.local(`$w${variable.id}${group}`, 'v128');
  }

  private get(operand: Operand): string {
    if (isConstant(operand)) return operand.isBoolean ? (operand.value ? ALL : NONE) : splat(operand.value);
    if (operand.lanes || this.varying.has(operand)) return `(local.get ${this.name(operand)})`;
    if (operand.isBoolean) return `(i64x2.splat (i64.sub (i64.const 0) ${this.scalars.get(operand, 'i64')}))`;
    const uniform = `(f64x2.splat ${this.scalars.get(operand, 'f64')})`;
    return operand === this.stream?.counter ? this.spread(uniform, this.stream.increment) : uniform;
  }

  private spread(uniform: string, step: number): string {
    // Adding -0 changes nothing, whereas adding 0 would change a counter that starts at -0.
    const [first, second] = [0, 1].map((lane) => floatText((this.group * LANES + lane) * step || -0));
    return `(f64x2.add ${uniform} (v128.const f64x2 ${first} ${second}))`;
  }

  private saved(code: string, name = `$mask${this.masks++}`): string {
    this.code.push(`(local.set ${this.scalars.local(name, 'v128')} ${code})`);
    return `(local.get ${name})`;
  }

  /** Returns the mask of the lanes that reach the list's end. */
  private emitList(list: readonly Statement[], entering: string): string {
    return list.reduce((active, statement) => this.emit(statement, active), entering);
  }

  private emit(statement: Statement, active: string): string {
    switch (statement.kind) {
      case 'assign': {
        const { target } = statement;
        const value = this.compute(statement);
        const blends = target.mutable && active !== ALL;
        this.saved(blends ? `(v128.bitselect ${value} ${this.get(target)} ${active})` : value, this.name(target));
        return active;
      }
      case 'load':
        this.saved(this.load(statement.place), this.name(statement.target));
        return active;
      case 'store':
        this.store(statement.place, statement.value);
        return active;
      case 'if': {
        const test = this.get(statement.test);
        const [yes, no] = [this.saved(`(v128.and ${active} ${test})`), this.saved(`(v128.andnot ${active} ${test})`)];
        const [afterYes, afterNo] = [this.emitList(statement.then, yes), this.emitList(statement.otherwise, no)];
        return afterYes === yes && afterNo === no ? active : this.saved(`(v128.or ${afterYes} ${afterNo})`);
      }
      case 'block': {
        const left = this.saved(NONE, `$left${statement.label}`);
        const after = this.emitList(statement.body, active);
        return !breaksOut([statement]) ? active : this.saved(`(v128.or ${after} ${left})`);
      }
      case 'break':
        this.saved(`(v128.or (local.get $left${statement.label}) ${active})`, `$left${statement.label}`);
        return NONE;
      default:
        throw new Error(`a ${statement.kind} statement has no lane form`);
    }
  }

  private compute({ target, operation, args }: Assign): string {
    const [a, b, c] = args.map((arg) => this.get(arg));
    switch (operation) {
      case 'copy':
        return args[0].isBoolean && !target.isBoolean ? `(v128.and ${a} ${splat(1)})` : a;
      case 'spread':
        return this.spread(a, (args[1] as Constant).value);
      case 'select':
        // A blend takes three instructions.
        return isConstant(args[2]) && Object.is(args[2].value, 0)
          ? `(v128.and ${b} ${a})`
          : `(v128.bitselect ${b} ${c} ${a})`;
      case 'truthy':
        return `(f64x2.gt (f64x2.abs ${a}) ${NONE})`;
      case 'not':
        return `(v128.not ${a})`;
      case 'both':
        return `(v128.and ${a} ${b})`;
      case 'either':
        return `(v128.or ${a} ${b})`;
      case 'fround':
        return `(f64x2.promote_low_f32x4 (f32x4.demote_f64x2_zero ${a}))`;
      default:
        return `(f64x2.${operation} ${a} ${b ?? ''})`;
    }
  }

  /** The address of a contiguous group of lanes, if the cursor advances one element at a time. */
  private contiguous(place: Place): string | undefined {
    const stride = strideOf(place);
    const ahead = this.group * LANES * bytesOf(place.buffer.type);
    return isConstant(stride) && stride.value === 1 ? this.scalars.address(place, ahead) : undefined;
  }

  private laneAddress(place: Place, lane: number): string {
    const bytes = bytesOf(place.buffer.type);
    const stride = strideOf(place);
    // An instruction's offset cannot be negative.
    if (isConstant(stride) && stride.value >= 0 && stride.value <= MAX_FIXED_STRIDE)
      return this.scalars.address(place, (this.group * LANES + lane) * stride.value * bytes);
    const steps = `(i32.mul ${this.scalars.get(stride, 'i32')} (i32.const ${(this.group * LANES + lane) * bytes}))`;
    return `(i32.add ${this.scalars.addressValue(place)} ${steps})`;
  }

  /** The lane's number goes between an instruction's offset and its address. */
  private laneOperands(place: Place, lane: number): string {
    return this.laneAddress(place, lane).replace('(', `${lane} (`);
  }

  /**
   * A stencil's right neighbours are the next group's left ones. Two loads that meet so overlap and are not in step with
   * each other, so the stream runs in lanes only if no store touches them.
   */
  private loadedOnce(load: string): string {
    if (!this.stream) return load;
    const known = this.loaded.get(load);
    if (known && known.group < this.group) return known.value;
    const value = this.saved(load);
    this.loaded.set(load, { group: this.group, value });
    return value;
  }

  private load(place: Place): string {
    const { type } = place.buffer;
    const bits = bytesOf(type) * 8;
    const together = this.contiguous(place);
    const stride = strideOf(place);
    const first = `(v128.load${bits}_splat ${this.laneAddress(place, 0)})`;
    const apart =
      isConstant(stride) && stride.value === 0
        ? first
        : `(v128.load${bits}_lane ${this.laneOperands(place, 1)} ${first})`;
    const raw = together ? this.loadedOnce(`(${LOAD_BOTH[bits]} ${together})`) : apart;
    return WIDEN[type].reduce((code, widen) => `(${widen} ${code})`, raw);
  }

  /** Doubles below 2^51 that round to what a typed array of integers would store, modulo its size. */
  private wrapped(value: Operand, type: NumberType): string {
    const x = this.get(value);
    // Of these two, pmax gives its first operand if the second is NaN.
    if (type === 'u8clamped') return `(f64x2.pmin (f64x2.pmax ${splat(0)} ${x}) ${splat(255)})`;
    if (contains({ low: -SMALL, high: SMALL, negativeZero: true }, this.scalars.rangeOf(value))) return x;
    const high = `(f64x2.mul (f64x2.trunc (f64x2.mul ${x} ${splat(2 ** -32)})) ${splat(2 ** 32)})`;
    const low = this.saved(`(f64x2.sub (f64x2.trunc ${x}) ${high})`, '$wrapped');
    return `(v128.and ${low} (f64x2.eq ${low} ${low}))`;
  }

  /** A register whose first two elements, of `type`, are the lanes of `value`. */
  private narrowed(value: Operand, type: NumberType): string {
    if (isFloatType(type)) return type === 'f64' ? this.get(value) : `(f32x4.demote_f64x2_zero ${this.get(value)})`;
    const bytes = bytesOf(type);
    const picked = Array.from({ length: 16 }, (_, i) => (i % bytes) + (Math.floor(i / bytes) % LANES) * 8);
    const bits = this.saved(`(f64x2.add ${this.wrapped(value, type)} ${splat(ROUNDER)})`, '$bits');
    return `(i8x16.shuffle ${picked.join(' ')} ${bits} ${bits})`;
  }

  private store(place: Place, value: Operand): void {
    const bits = bytesOf(place.buffer.type) * 8;
    const raw = this.narrowed(value, place.buffer.type);
    const together = this.contiguous(place);
    if (!together) {
      for (const lane of [0, 1]) this.code.push(`(v128.store${bits}_lane ${this.laneOperands(place, lane)} ${raw})`);
    } else if (bits === 64) this.code.push(`(v128.store ${together} ${raw})`);
    else if (bits === 32) this.code.push(`(f64.store ${together} (f64x2.extract_lane 0 ${raw}))`);
    else this.code.push(`(v128.store${LANES * bits}_lane ${together.replace('(', '0 (')} ${raw})`);
  }
}
