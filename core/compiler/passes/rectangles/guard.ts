import { bytesOf } from '../../../memory/element-types.js';
import type { Builder } from '../../builder.js';
import {
  constant,
  isConstant,
  REACH,
  SMALL,
  type Constant,
  type Operand,
  type Operation,
  type Place,
  type Statement,
  type Variable,
} from '../../ir.js';
import { areApart, plusTimes } from '../arithmetic.js';
import type { Ranges } from '../ranges.js';
import type { Access, Axis, Definition, Rectangle } from './rectangle.js';

/** The least and the greatest that a value is in a rectangle. Neither is larger than `size`. */
interface Bounds {
  readonly low: Operand;
  readonly high: Operand;
  readonly size: number;
}

/** `origin + offset + Σ slope * position`, modulo 2³², where a position counts a loop's iterations from 0. */
export interface Linear {
  readonly origin: Operand;
  readonly offset: number;
  readonly slopes: ReadonlyMap<Axis, Operand>;
}

/** Trip counts, and the indices of a rectangle, are below this. Their differences fit 32 bits too. */
const NARROW = 2 ** 30;
const EXACT = 2 ** 52;
/** Below this many iterations, the guard costs more than the checks do. */
const MIN_ITERATIONS = 32;
/** Another process's elements are fetched for a whole rectangle if they span at most this many for each iteration. */
const MAX_SPAN_FOR_EACH = 64;
const [ZERO, ONE] = [constant(0), constant(1)];

function is(operand: Operand, value: number): boolean {
  return isConstant(operand) && operand.value === value;
}

function isSameOperand(a: Operand, b: Operand): boolean {
  return a === b || (isConstant(a) && is(b, a.value));
}

/** `base + value * factor`, modulo 2³². */
export function wrapping(builder: Builder, base: Operand, value: Operand, factor: Operand): Operand {
  if (is(value, 0) || is(factor, 0)) return base;
  const product = is(factor, 1) ? value : is(value, 1) ? factor : builder.apply('imul', value, factor);
  return is(base, 0) ? product : builder.apply('iadd', base, product);
}

/**
 * Emits what is worked out once before a rectangle, and gathers the conditions on which none of its checks can fail.
 * All that it gives is right only if they hold.
 */
export class Guard {
  private readonly conditions: Operand[] = [];
  private readonly renamed = new Map<Operand, Operand>();
  private readonly trips = new Map<Axis, Operand>();
  private readonly firsts = new Map<Axis, Operand>();
  private readonly bounds = new Map<Operand, Bounds>();
  private readonly iterations: Operand;
  private readonly linears = new Map<Operand, Linear>();

  /** It breaks to `bailTo` where it is of no use to go on. */
  constructor(
    private readonly builder: Builder,
    private readonly rectangle: Rectangle,
    private readonly rangeOf: Ranges,
    bailTo: number,
  ) {
    this.hoistInvariants(bailTo);
    for (const [test, outcome] of rectangle.assumptions)
      this.require(outcome ? this.nameOf(test) : builder.apply('not', this.nameOf(test)));
    const axes = [...rectangle.axes.values()];
    for (const axis of axes) this.countTrips(axis);
    this.iterations = axes
      .map((axis) => [...axis.outer, axis].map((each) => this.tripsOf(each)).reduce(this.binary('mul')))
      .reduce(this.binary('add'));
    const isShort = builder.apply('lt', this.iterations, constant(MIN_ITERATIONS));
    builder.emit({ kind: 'if', test: isShort, then: [{ kind: 'break', label: bailTo }], otherwise: [] });
    for (const { kind, target } of rectangle.definitions.values()) if (kind === 'check') this.boundsOf(target);
  }

  require(...conditions: Operand[]): void {
    this.conditions.push(...conditions);
  }

  /** What an invariant is called outside the rectangle. */
  nameOf(operand: Operand): Operand {
    return this.renamed.get(operand) ?? operand;
  }

  bufferOf({ buffer }: Place, isReady = true): Place['buffer'] {
    return { ...buffer, base: this.nameOf(buffer.base), length: this.nameOf(buffer.length), isReady };
  }

  /** At least 1. */
  tripsOf(axis: Axis): Operand {
    return this.trips.get(axis)!;
  }

  firstOf(axis: Axis): Operand {
    return this.firsts.get(axis)!;
  }

  private binary(operation: Operation): (a: Operand, b: Operand) => Operand {
    return (a, b) => this.builder.apply(operation, a, b);
  }

  private hoistInvariants(bailTo: number): void {
    const { builder } = this;
    for (const s of this.rectangle.invariants) {
      if (!('target' in s)) continue;
      const target = builder.variable(s.target.isBoolean);
      if (s.kind === 'check')
        builder.emit({ ...s, target, index: this.nameOf(s.index), length: this.nameOf(s.length), bailTo });
      else if (s.kind === 'load')
        builder.emit({
          ...s,
          target,
          place: { buffer: this.bufferOf(s.place, false), index: this.nameOf(s.place.index) },
        });
      else builder.emit({ ...s, target, args: s.args.map((arg) => this.nameOf(arg)) });
      this.renamed.set(s.target, target);
    }
  }

  private integer(value: Operand): Operand {
    const number = this.builder.toNumber(this.nameOf(value));
    this.require(this.builder.apply('isSmall', number));
    return this.builder.apply('small', number);
  }

  private countTrips(axis: Axis): void {
    const { builder } = this;
    const start = builder.apply('copy', this.nameOf(axis.first));
    const [first, bound] = [this.integer(start), this.integer(axis.bound)];
    const range = this.rangeOf(axis.first);
    // A counter is worked out from its position, which would turn -0 into 0.
    if (!range || range.negativeZero)
      this.require(builder.apply('ne', builder.apply('div', ONE, start), constant(-Infinity)));
    const stride = Math.abs(axis.step);
    const distance = axis.descending ? builder.apply('sub', first, bound) : builder.apply('sub', bound, first);
    const span = plusTimes(builder, distance, ONE, constant(axis.inclusive ? stride : stride - 1));
    const whole =
      stride === 1
        ? span
        : builder.apply('small', builder.apply('floor', builder.apply('div', span, constant(stride))));
    const trips = builder.apply('and', whole, constant(NARROW - 1));
    this.require(builder.apply('le', ONE, whole), builder.apply('lt', whole, constant(NARROW)));
    this.firsts.set(axis, first);
    this.trips.set(axis, trips);
  }

  lastPosition(axis: Axis): Operand {
    return this.builder.apply('sub', this.tripsOf(axis), ONE);
  }

  /** Makes sure, too, that the value and all that it is made of are integers, and were not rounded or wrapped. */
  private boundsOf(operand: Operand): Bounds {
    if (!this.bounds.has(operand)) this.bounds.set(operand, this.findBounds(operand));
    return this.bounds.get(operand)!;
  }

  private findBounds(operand: Operand): Bounds {
    const { builder, rectangle } = this;
    const axis = rectangle.axisCountedBy(operand);
    if (axis) {
      const first = this.firstOf(axis);
      const last = plusTimes(builder, first, this.lastPosition(axis), constant(axis.step));
      return axis.step > 0 ? { low: first, high: last, size: SMALL } : { low: last, high: first, size: SMALL };
    }
    const definition = rectangle.definitions.get(operand);
    if (!definition) {
      const value = this.integer(operand);
      return { low: value, high: value, size: isConstant(value) ? Math.abs(value.value) : SMALL };
    }
    const bounds = this.resultOf(definition);
    if (bounds.size <= EXACT) return bounds;
    const [low, high] = [bounds.low, bounds.high].map((end) => this.integer(end));
    return { low, high, size: SMALL };
  }

  private within({ low, high }: Bounds, least: number): Bounds {
    this.require(this.builder.apply('le', constant(least), low), this.builder.apply('lt', high, constant(NARROW)));
    return { low, high, size: NARROW };
  }

  /** The operand of a product that varies, and the one that does not. */
  private factorsOf({ operation, args }: Definition & { kind: 'assign' }): readonly Operand[] {
    if (operation === 'shl') return [args[0], constant(2 ** (args[1] as Constant).value)];
    return this.rectangle.isInvariant(args[0]) ? args.toReversed() : args;
  }

  private resultOf(definition: Definition): Bounds {
    const { builder } = this;
    if (definition.kind === 'check') {
      const index = this.within(this.boundsOf(definition.index), 0);
      this.require(builder.apply('lt', index.high, this.nameOf(definition.length)));
      return index;
    }
    const { operation, args, target } = definition;
    if (operation === 'mul' || operation === 'imul' || operation === 'shl') {
      const [value, factor] = this.factorsOf(definition).map((operand) => this.boundsOf(operand));
      const [low, high] = [value.low, value.high].map((end) => builder.apply('mul', end, factor.low));
      const size = value.size * factor.size;
      if (operation === 'mul')
        return { low: builder.apply('min', low, high), high: builder.apply('max', low, high), size };
      this.require(builder.apply('le', ZERO, factor.low));
      return this.within({ low, high, size }, 0);
    }
    const [a, b] = args.map((arg) => this.boundsOf(arg));
    if (operation === 'copy') return a;
    if (operation === 'neg') return { ...a, low: builder.apply('neg', a.high), high: builder.apply('neg', a.low) };
    if (operation === 'or' || operation === 'ushr') return this.within(a, 0);
    const [least, greatest] = operation === 'add' ? [b.low, b.high] : [b.high, b.low];
    const sum = {
      low: builder.apply(operation, a.low, least),
      high: builder.apply(operation, a.high, greatest),
      size: a.size + b.size,
    };
    const [left, right] = args.map((arg) => this.rectangle.axesOf(arg)!);
    // If both sides move with one counter, they do not reach their extremes independently.
    return [...left].some((axis) => right.has(axis)) ? this.tightened(target, sum) : sum;
  }

  private tightened(value: Operand, loose: Bounds): Bounds {
    const { builder } = this;
    this.within(loose, -NARROW);
    const { origin, offset, slopes } = this.linearOf(value);
    const start = builder.apply('iadd', origin, constant(offset));
    const reaches = [...slopes].map(([axis, slope]) => builder.apply('imul', slope, this.lastPosition(axis)));
    const [low, high] = (['min', 'max'] as const).map((extreme) =>
      reaches.reduce((end, reach) => builder.apply('add', end, builder.apply(extreme, reach, ZERO)), start),
    );
    return { low, high, size: NARROW };
  }

  /** Hands each value's weight in the result down to its operands, the latest value first. */
  linearOf(result: Operand): Linear {
    if (this.linears.has(result)) return this.linears.get(result)!;
    const { builder, rectangle } = this;
    const slopes = new Map<Axis, Operand>();
    const weights = new Map<Variable, Operand>();
    let [origin, offset]: [Operand, number] = [ZERO, 0];
    const weigh = (operand: Operand, weight: Operand, factor: Operand = ONE): void => {
      if (rectangle.definitions.has(operand)) {
        const variable = operand as Variable;
        return void weights.set(variable, wrapping(builder, weights.get(variable) ?? ZERO, weight, factor));
      }
      const [axis, scale] = [rectangle.axisCountedBy(operand), wrapping(builder, ZERO, weight, factor)];
      if (axis) slopes.set(axis, wrapping(builder, slopes.get(axis) ?? ZERO, scale, constant(axis.step)));
      const value = axis ? this.firstOf(axis) : this.boundsOf(operand).low;
      if (isConstant(value) && isConstant(scale)) offset = (offset + Math.imul(value.value, scale.value)) | 0;
      else origin = wrapping(builder, origin, value, scale);
    };
    weigh(result, ONE);
    for (const definition of [...rectangle.definitions.values()].reverse()) {
      const weight = weights.get(definition.target);
      if (!weight) continue;
      if (definition.kind === 'check') weigh(definition.index, weight);
      else if (['mul', 'imul', 'shl'].includes(definition.operation)) {
        const [value, factor] = this.factorsOf(definition);
        weigh(value, weight, this.boundsOf(factor).low);
      } else {
        const { operation, args } = definition;
        weigh(args[0], weight, constant(operation === 'neg' ? -1 : 1));
        if (operation === 'add' || operation === 'sub') weigh(args[1], weight, constant(operation === 'sub' ? -1 : 1));
      }
    }
    return this.linears.set(result, { origin, offset, slopes }).get(result)!;
  }

  /** The arguments of a `REACH` for all that an access touches. */
  private hullOf({ kind, place }: Access): Operand[] {
    const { builder } = this;
    const { low, high } = this.boundsOf(place.index);
    const [base, bytes] = [this.nameOf(place.buffer.base), constant(bytesOf(place.buffer.type))];
    const most = builder.apply('mul', this.iterations, constant(MAX_SPAN_FOR_EACH));
    const isDense = builder.toNumber(builder.apply('lt', builder.apply('sub', high, low), most));
    return [...[low, high].map((end) => plusTimes(builder, base, end, bytes)), constant(+(kind === 'store')), isDense];
  }

  /** Emits `body`, to run if the conditions hold and, under MPI, the pages of these accesses can be made ready. */
  protect(body: Statement[], paged: readonly Access[]): void {
    const { builder } = this;
    const hulls = paged.map((access) => this.hullOf(access));
    const reached = (): void => {
      const test = builder.all(hulls.map((hull) => builder.apply('truthy', builder.callMath(REACH, hull))));
      builder.emit({ kind: 'if', test, then: body, otherwise: [] });
    };
    const test = builder.all(this.conditions);
    builder.emit({ kind: 'if', test, then: hulls.length > 0 ? builder.nested(reached).list : body, otherwise: [] });
  }

  /** Whether two accesses have no byte in common, anywhere in the rectangle. */
  areSeparate(a: Place, b: Place): Operand {
    const { builder } = this;
    if (a.buffer.base !== b.buffer.base) return areApart(builder, this.bufferOf(a), this.bufferOf(b));
    if (bytesOf(a.buffer.type) !== bytesOf(b.buffer.type)) return constant(0, true);
    const [x, y] = [this.boundsOf(a.index), this.boundsOf(b.index)];
    return builder.apply('either', builder.apply('lt', x.high, y.low), builder.apply('lt', y.high, x.low));
  }

  /** Whether two accesses are to the same element in every iteration. */
  areInStep(a: Place, b: Place): Operand {
    const { builder } = this;
    if (a.buffer.type !== b.buffer.type) return constant(0, true);
    const [x, y] = [this.linearOf(a.index), this.linearOf(b.index)];
    const pairs = [
      [this.bufferOf(a).base, this.bufferOf(b).base],
      [x, y].map(({ origin, offset }) => wrapping(builder, origin, constant(offset), ONE)),
      ...[...new Set([...x.slopes.keys(), ...y.slopes.keys()])].map((axis) =>
        [x, y].map(({ slopes }) => slopes.get(axis) ?? ZERO),
      ),
    ];
    return builder.all(pairs.flatMap(([p, q]) => (isSameOperand(p, q) ? [] : builder.apply('eq', p, q))));
  }
}
