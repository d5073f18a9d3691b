import { bytesOf } from '../../memory/element-types.js';
import type { Builder } from '../builder.js';
import {
  assignedIn,
  breaksOut,
  constant,
  flatten,
  isConstant,
  transform,
  type Cursor,
  type Loop,
  type Operand,
  type Place,
  type Statement,
  type Stream,
  type Variable,
} from '../ir.js';
import { affineForms, isPlain, termsKey, type Affine, type Sum } from './affine.js';
import { areApart, Integers, plusTimes } from './arithmetic.js';
import { asCountedLoop, countReads, liveAfter, stepOf, type CountedLoop } from './counted-loops.js';
import { removeDeadCode } from './dead-code.js';
import { findEdges, type Edges } from './edges.js';
import type { Ranges } from './ranges.js';
import { inLanes, worksOnDoubles } from './vectorisable.js';

/**
 * Puts a fast copy before each innermost counted loop. If every affine index is in range at both ends, the copy runs
 * with no checks, on cursors, and in SIMD lanes where it can. The original loop then does whatever is left: the last
 * few iterations, or all of them, so an index out of range still throws at the right moment.
 */
export function addStreams(
  list: readonly Statement[],
  builder: Builder,
  results: readonly Operand[],
  rangeOf: Ranges,
): Statement[] {
  const integers = new Integers(builder, list, rangeOf);
  const reads = countReads(list, results);
  builder.forgetResults();
  return transform(list, (loop) => {
    const counted = loop.kind === 'loop' && mayStream(loop) ? asCountedLoop(loop) : undefined;
    const step = counted && stepOf(counted);
    if (!step) return [loop];
    const stream = new StreamBuilder(builder, integers, loop as Loop, counted, step, liveAfter(loop as Loop, reads));
    return builder.nested(() => stream.build()).list;
  });
}

/** Below this, the checks before the loop cost more than those in it. */
const MIN_TRIPS = 8;
const MAX_BODY = 4000;
/** Lanes need a test for each pair of accesses of which one writes. */
const MAX_PAIRS = 1024;
/** Accesses this many elements apart, or fewer, share a cursor. */
export const MAX_CURSOR_SPREAD = 4096;

function mayStream(loop: Loop): boolean {
  const statements = flatten(loop.body);
  return (
    statements.length <= MAX_BODY &&
    statements.every(({ kind }) => kind !== 'loop' && kind !== 'stream') &&
    !breaksOut(loop.body)
  );
}

/** Indices that differ only by a constant, from `low` to `high`. */
interface Family {
  readonly form: Affine;
  low: number;
  high: number;
}

interface Access extends Family {
  readonly buffer: Place['buffer'];
  isWritten: boolean;
  cursor?: Cursor;
}

class StreamBuilder {
  private readonly formOf: (operand: Operand) => Affine | undefined;
  private readonly checks = new Map<string, Family & { length: Operand }>();
  private readonly accesses = new Map<string, Access>();
  private readonly conditions: Operand[] = [];
  private readonly varying: ReadonlySet<Variable>;
  private readonly edges: Edges;
  private first!: Operand;
  private last!: Operand;

  constructor(
    private readonly builder: Builder,
    private readonly integers: Integers,
    private readonly loop: Loop,
    private readonly counted: CountedLoop,
    private readonly increment: number,
    private readonly liveAfter: ReadonlySet<Variable>,
  ) {
    this.varying = assignedIn([loop]);
    const statements = flatten(loop.body);
    this.edges = findEdges(statements, counted.counter, this.varying);
    this.formOf = affineForms(statements, counted.counter, this.varying, this.edges.outcomes);
  }

  /** Emits the loop, and its stream. */
  build(): void {
    const { builder, loop } = this;
    for (const statement of flatten(loop.body)) this.survey(statement);
    if (this.checks.size === 0) return builder.emit(loop);
    const trips = this.withinEdges(this.countTrips());
    this.last = this.plusTimes(this.first, builder.apply('sub', trips, constant(1)), constant(this.increment));
    const then = builder.nested(() => this.buildGuarded(trips)).list;
    const attempt: Statement = {
      kind: 'if',
      test: builder.apply('le', constant(MIN_TRIPS), trips),
      then,
      otherwise: [],
    };
    if (this.edges.margins.length === 0) return void builder.list.push(attempt, loop);
    // The loop itself takes the iterations before the stream, too.
    const head = builder.nested(() => {
      const test = builder.apply('eq', builder.apply('copy', this.counted.counter), this.first);
      builder.emit({ kind: 'if', test, then: [attempt], otherwise: [] });
    }).list;
    builder.emit({ ...loop, head: [...head, ...loop.head] });
  }

  /** Moves the first iteration past those where an assumed test fails, and gives the trips until one fails again. */
  private withinEdges(trips: Operand): Operand {
    const { builder, increment } = this;
    if (this.edges.margins.length === 0) return trips;
    let skipped: Operand = constant(0);
    for (const { start, slope } of this.edges.margins) {
      const margin = this.plusTimes(this.valueOf(start, start.constant), this.first, constant(slope.constant));
      const rate = slope.constant * increment;
      const turns = this.integer(builder.apply('floor', builder.apply('div', margin, constant(Math.abs(rate)))));
      if (rate > 0) skipped = builder.apply('max', skipped, builder.apply('sub', constant(0), turns));
      else trips = builder.apply('min', trips, builder.apply('add', turns, constant(1)));
    }
    this.first = this.integer(this.plusTimes(this.first, skipped, constant(increment)));
    return builder.apply('sub', trips, skipped);
  }

  private keyOf({ start, slope }: Affine, owner: Operand): string {
    const neighbourhood = Math.round(start.constant / MAX_CURSOR_SPREAD);
    return JSON.stringify([owner, termsKey(start), termsKey(slope), slope.constant, neighbourhood]);
  }

  private join<F extends Family>(families: Map<string, F>, owner: Operand, fresh: F): F {
    const key = this.keyOf(fresh.form, owner);
    const family = families.get(key) ?? fresh;
    families.set(key, family);
    family.low = Math.min(family.low, fresh.low);
    family.high = Math.max(family.high, fresh.high);
    return family;
  }

  /** The form of a check's index, if the check can be made before the loop. */
  private hoistable(statement: Statement): Affine | undefined {
    return statement.kind === 'check' && !this.varying.has(statement.length as Variable)
      ? this.formOf(statement.index)
      : undefined;
  }

  private accessForm(statement: Statement): Affine | undefined {
    if (statement.kind !== 'load' && statement.kind !== 'store') return undefined;
    const { buffer, index } = statement.place;
    return this.varying.has(buffer.base as Variable) ? undefined : this.formOf(index);
  }

  private survey(statement: Statement): void {
    const form = this.hoistable(statement) ?? this.accessForm(statement);
    if (!form) return;
    const family = { form, low: form.start.constant, high: form.start.constant };
    if (statement.kind === 'check') this.join(this.checks, statement.length, { ...family, length: statement.length });
    if (!('place' in statement)) return;
    const { buffer } = statement.place;
    this.join(this.accesses, buffer.base, { ...family, buffer, isWritten: false }).isWritten ||=
      statement.kind === 'store';
  }

  /** `value` as an integer, on the condition that it is one. */
  private integer(value: Operand): Operand {
    return this.integers.of(value, this.conditions);
  }

  private countTrips(): Operand {
    const { builder, counted, increment } = this;
    this.first = this.integer(builder.apply('copy', counted.counter));
    const bound = this.integer(counted.bound);
    const distance = counted.descending
      ? builder.apply('sub', this.first, bound)
      : builder.apply('sub', bound, this.first);
    const stride = Math.abs(increment);
    const span = builder.apply('add', distance, constant(counted.inclusive ? stride : stride - 1));
    return stride === 1
      ? span
      : builder.apply('small', builder.apply('floor', builder.apply('div', span, constant(stride))));
  }

  private plusTimes(base: Operand, value: Operand, factor: Operand): Operand {
    if (isConstant(factor)) return plusTimes(this.builder, base, value, factor);
    return this.builder.apply('add', base, this.integers.product(value, factor, this.conditions));
  }

  private valueOf({ terms }: Sum, offset: number): Operand {
    let value: Operand = constant(offset);
    for (const [term, weight] of terms) value = this.plusTimes(value, this.integer(term), constant(weight));
    return value;
  }

  /** A family's index with the constant `offset`, at the first iteration and at the last. */
  private endsOf({ start, slope }: Affine, offset: number): Operand[] {
    const [base, factor] = [this.valueOf(start, offset), this.valueOf(slope, slope.constant)];
    return [this.first, this.last].map((counter) => this.plusTimes(base, counter, factor));
  }

  /** The least and the greatest index that a family reaches. */
  private extentOf({ form, low, high }: Family): [Operand, Operand] {
    const [lows, highs] = [this.endsOf(form, low), this.endsOf(form, high)];
    if (!isPlain(form.slope)) return [this.builder.apply('min', ...lows), this.builder.apply('max', ...highs)];
    return form.slope.constant * this.increment >= 0 ? [lows[0], highs[1]] : [lows[1], highs[0]];
  }

  private bytesOf(access: Access): [Operand, Operand] {
    const [least, greatest] = this.extentOf(access);
    const { base, type } = access.buffer;
    const end = this.builder.apply('add', greatest, constant(1));
    return [this.plusTimes(base, least, constant(bytesOf(type))), this.plusTimes(base, end, constant(bytesOf(type)))];
  }

  /** Lanes may run together if each written element is touched by its own iteration alone. */
  private independence(written: Access, other: Access): Operand {
    const { builder } = this;
    const [[start, end], [otherStart, otherEnd]] = [this.bytesOf(written), this.bytesOf(other)];
    const disjoint = builder.apply(
      'either',
      builder.apply('le', end, otherStart),
      builder.apply('le', otherEnd, start),
    );
    const strideOf = ({ form }: Access): number => (isPlain(form.slope) ? form.slope.constant : NaN);
    const inStep =
      other.low === other.high && strideOf(written) === strideOf(other) && written.buffer.type === other.buffer.type;
    return inStep ? builder.apply('either', disjoint, builder.apply('eq', start, otherStart)) : disjoint;
  }

  /** Most buffers are wholly apart. That is the same in every pass of an outer loop, and spares testing their ranges. */
  private areIndependent(written: readonly Access[], accesses: readonly Access[]): Operand {
    const { builder } = this;
    const pairs = written.flatMap((a) => accesses.flatMap((b) => (b === a ? [] : [[a, b] as const])));
    const across = pairs.filter(([a, b]) => a.buffer.base !== b.buffer.base);
    const byRange = (list: typeof pairs): Operand => builder.all(list.map(([a, b]) => this.independence(a, b)));
    const holds = builder.variable(true, true);
    const apart = builder.all(across.map(([a, b]) => areApart(builder, a.buffer, b.buffer)));
    builder.set(holds, apart);
    const otherwise = builder.nested(() => builder.set(holds, byRange(across))).list;
    builder.emit({ kind: 'if', test: apart, then: [], otherwise });
    return builder.apply('both', builder.apply('copy', holds), byRange(pairs.filter((pair) => !across.includes(pair))));
  }

  private buildGuarded(trips: Operand): void {
    const { builder, conditions, increment } = this;
    for (const check of this.checks.values()) {
      const [least, greatest] = this.extentOf(check);
      conditions.push(builder.apply('le', constant(0), least), builder.apply('lt', greatest, check.length));
    }
    const accesses = [...this.accesses.values()];
    for (const access of accesses) {
      const { form, buffer, low } = access;
      const stride = this.plusTimes(constant(0), this.valueOf(form.slope, form.slope.constant), constant(increment));
      access.cursor = { id: builder.label(), buffer, first: this.endsOf(form, low)[0], stride };
    }

    const body = removeDeadCode(
      transform(this.loop.body, (statement) => [this.unchecked(statement)]),
      [...this.varying].filter((variable) => variable.mutable),
    );
    const written = accesses.filter(({ isWritten }) => isWritten);
    const cursors = accesses.map(({ cursor }) => cursor!);
    const stream: Stream = { kind: 'stream', counter: this.counted.counter, increment, trips, cursors, width: 1, body };
    const lanes =
      written.length * accesses.length <= MAX_PAIRS && written.every(({ low, high }) => low === high)
        ? inLanes(body, this.liveAfter, worksOnDoubles(body, this.integers.rangeOf))
        : undefined;
    const ifIndependent = (then: Statement[]): void =>
      builder.emit({ kind: 'if', test: this.areIndependent(written, accesses), then, otherwise: [] });
    const then = lanes ? builder.nested(() => ifIndependent([{ ...stream, ...lanes }])).list : [stream];
    builder.emit({ kind: 'if', test: builder.all(conditions), then, otherwise: [] });
  }

  private unchecked(statement: Statement): Statement {
    const outcome =
      statement.kind === 'assign' && statement.operation === 'select'
        ? this.edges.outcomes.get(statement.args[0])
        : undefined;
    if (statement.kind === 'assign' && outcome !== undefined)
      return { ...statement, operation: 'copy', args: [statement.args[outcome ? 1 : 2]] };
    if (statement.kind === 'check' && this.hoistable(statement)) {
      // Adding zero turns -0 into 0, as the check did.
      return { kind: 'assign', target: statement.target, operation: 'add', args: [statement.index, constant(0)] };
    }
    const form = this.accessForm(statement);
    if (!form || (statement.kind !== 'load' && statement.kind !== 'store')) return statement;
    const { buffer } = statement.place;
    const { cursor, low } = this.accesses.get(this.keyOf(form, buffer.base))!;
    return { ...statement, place: { ...statement.place, cursor, index: constant(form.start.constant - low) } };
  }
}
