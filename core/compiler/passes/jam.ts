import type { Builder } from '../builder.js';
import {
  assignedIn,
  breaksOut,
  constant,
  flatten,
  isConstant,
  JAMMED_LANES,
  operandsOf,
  SMALL,
  targetOf,
  transform,
  type Loop,
  type Operand,
  type Place,
  type Statement,
  type Variable,
} from '../ir.js';
import { affineForms, isPlain, termsKey, type Affine, type Sum } from './affine.js';
import { areApart, Integers, plusTimes } from './arithmetic.js';
import { asCountedLoop, countReads, liveAfter, stepOf, type CountedLoop } from './counted-loops.js';
import { removeDeadCode } from './dead-code.js';
import { readBeforeAssigned } from './definite-assignment.js';
import { hoistInvariants } from './invariants.js';
import { contains, type Ranges } from './ranges.js';
import { hasLaneForm, isLaneAccess } from './vectorisable.js';

/**
 * Vectorises a loop that has loops inside it, such as one whose elements are each a sum: several of its iterations go
 * through the inner loops together, each in a lane, in the order that they would alone. That needs every branch and
 * inner loop to go the same way in all of them.
 *
 * The copy stores nothing until its end. A check that fails before then leaves it, and the original loop does those
 * iterations and the rest, so an error is thrown at the right moment.
 */
export function jamOuterLoops(
  list: readonly Statement[],
  builder: Builder,
  results: readonly Operand[],
  rangeOf: Ranges,
): Statement[] {
  const reads = countReads(list, results);
  const integers = new Integers(builder, list, rangeOf);
  builder.forgetResults();
  return transform(list, (loop) => {
    if (loop.kind !== 'loop' || builder.size >= MAX_VARIABLES_BEFORE || !mayJam(loop, reads)) return [loop];
    const counted = asCountedLoop(loop)!;
    const jam = new Jam(builder, loop, counted, stepOf(counted)!, integers);
    let isPossible = false;
    const { list: copy } = builder.nested(() => (isPossible = jam.build()));
    return isPossible ? [...copy, loop] : [loop];
  });
}

const MAX_BODY = 400;
const MAX_VARIABLES_BEFORE = 6000;

/** Whether a loop has the form for it. Its indices and operations may yet rule it out. */
export function mayJam(loop: Loop, reads: ReadonlyMap<Operand, number>): boolean {
  const { body } = loop;
  const [counted, statements] = [asCountedLoop(loop), flatten(body)];
  const isAllowed = (s: Statement): boolean =>
    s.kind === 'store'
      ? body.includes(s)
      : s.kind !== 'atomic' && s.kind !== 'stream' && !(s.kind === 'call' && s.name === 'random');
  return (
    !!counted &&
    !!stepOf(counted) &&
    statements.length <= MAX_BODY &&
    ['loop', 'store'].every((kind) => statements.some((s) => s.kind === kind)) &&
    statements.every(isAllowed) &&
    !breaksOut(body) &&
    keepsToItself(body, liveAfter(loop, reads))
  );
}

/** Whether a loop's body hands no variable on, either to the next iteration or to what follows the loop. */
export function keepsToItself(body: readonly Statement[], live: ReadonlySet<Variable>): boolean {
  const carried = readBeforeAssigned(body);
  return [...assignedIn(body)].every((variable) => !carried.has(variable) && !live.has(variable));
}

/** `sources`, and the variables that are computed from them. */
export function dependingOn(sources: readonly Variable[], statements: readonly Statement[]): Set<Variable> {
  const found = new Set(sources);
  for (let size = 0; size < found.size;) {
    size = found.size;
    for (const statement of statements) {
      const target = targetOf(statement);
      if (target && operandsOf(statement).some((operand) => found.has(operand as Variable))) found.add(target);
    }
  }
  return found;
}

class Jam {
  private readonly varying: ReadonlySet<Variable>;
  private readonly assigned: ReadonlySet<Variable>;
  /** What the innermost loops assign. Streams will take the checks on those out of the loops. */
  private readonly innermost: ReadonlySet<Variable>;
  private readonly formOf: (operand: Operand) => Affine | undefined;
  private readonly renamed = new Map<Variable, Variable>();
  /** For each checked index that varies: its value in the first lane, and how far apart the lanes' are. */
  private readonly checked = new Map<Operand, Pick<Place, 'index' | 'lanes' | 'laneStride'>>();
  private readonly stores: Statement[] = [];
  private readonly label: number;
  private first!: Operand;
  private isPossible = true;

  constructor(
    private readonly builder: Builder,
    private readonly loop: Loop,
    private readonly counted: CountedLoop,
    private readonly step: number,
    private readonly integers: Integers,
  ) {
    const statements = flatten(loop.body);
    this.varying = dependingOn([counted.counter], statements);
    this.assigned = assignedIn(loop.body);
    this.formOf = affineForms(statements, counted.counter, this.varying, new Map());
    const isLoop = ({ kind }: Statement): boolean => kind === 'loop';
    this.innermost = assignedIn(statements.filter((s) => s.kind === 'loop' && !flatten(s.body).some(isLoop)));
    this.label = builder.label();
  }

  /** Emits the copy, and gives whether it may be used. */
  build(): boolean {
    const { builder, label, step } = this;
    const { counter, bound, descending, inclusive } = this.counted;
    const conditions = [
      builder.apply('isSmall', builder.apply('copy', counter)),
      builder.apply('isSmall', bound),
      ...this.separation(),
    ];
    const limit = builder.apply('sub', builder.apply('small', bound), constant((JAMMED_LANES - 1) * step));
    let test!: Operand;
    const head = builder.nested(() => {
      const now = builder.apply('copy', counter);
      test = builder.apply(inclusive ? 'le' : 'lt', ...(descending ? [limit, now] : [now, limit]));
    }).list;
    const copied = builder.nested(() => {
      this.first = builder.apply('small', builder.apply('copy', counter));
      this.copy(this.loop.body);
      builder.list.push(...this.stores);
    }).list;
    const advance = (): Operand =>
      builder.apply(
        descending ? 'sub' : 'add',
        builder.apply('copy', counter),
        constant(JAMMED_LANES * Math.abs(step)),
      );
    const body = hoistInvariants(removeDeadCode(copied, []), true);
    const jammed: Loop = {
      kind: 'loop',
      label,
      head,
      test,
      body,
      step: builder.nested(() => builder.set(counter, advance())).list,
    };
    builder.emit({ kind: 'if', test: builder.all(conditions), then: hoistInvariants([jammed]), otherwise: [] });
    return (
      this.isPossible &&
      flatten(body).every((s) => !targetOf(s)?.lanes || (s.kind === 'assign' ? hasLaneForm(s) : s.kind === 'load'))
    );
  }

  /** What must hold for no lane to touch what another writes: buffers are apart, unless each lane reads only what it then writes. */
  private separation(): Operand[] {
    const accesses = flatten(this.loop.body).filter((s) => s.kind === 'load' || s.kind === 'store');
    const keyOf = ({ index }: Place): string | undefined => {
      const form = this.formOf(index);
      return form && [form.start, form.slope].map((sum) => `${termsKey(sum)} ${sum.constant}`).join();
    };
    return accesses.flatMap((store, position) => {
      if (store.kind !== 'store') return [];
      const { buffer, index } = store.place;
      const form = this.formOf(index);
      if (!form || !isPlain(form.slope) || form.slope.constant === 0) return this.refuse();
      return accesses.flatMap((other, at) => {
        const { base, length } = other.place.buffer;
        if ([base, length].some((operand) => this.assigned.has(operand as Variable))) return this.refuse();
        if (other === store) return [];
        if (base !== buffer.base) return areApart(this.builder, buffer, other.place.buffer);
        const isOwn =
          other.kind === 'load' &&
          at < position &&
          this.loop.body.includes(other) &&
          keyOf(other.place) === keyOf(store.place);
        return isOwn ? [] : this.refuse();
      });
    });
  }

  private refuse(): [] {
    this.isPossible = false;
    return [];
  }

  private rename<O extends Operand>(operand: O): O | Variable {
    if (isConstant(operand) || !this.assigned.has(operand)) return operand;
    if (!this.renamed.has(operand)) {
      const fresh = this.builder.variable(operand.isBoolean, operand.mutable);
      this.renamed.set(operand, this.varying.has(operand) ? { ...fresh, lanes: JAMMED_LANES } : fresh);
    }
    return this.renamed.get(operand)!;
  }

  private uniform(operand: Operand): Operand {
    if (this.varying.has(operand as Variable)) this.refuse();
    return this.rename(operand);
  }

  private check(index: Operand, length: Operand, target = this.builder.variable()): Variable {
    this.builder.emit({ kind: 'check', target, index, length, bailTo: this.label });
    return target;
  }

  /** A sum is exact if its terms are integers of modest size. Those not known to be are checked. */
  private valueOf({ constant: offset, terms }: Sum): Operand {
    let value: Operand = constant(offset);
    for (const [term, weight] of terms) value = plusTimes(this.builder, value, this.integer(term), constant(weight));
    return value;
  }

  private integer(term: Variable): Operand {
    const { builder, integers } = this;
    if (contains({ low: -SMALL, high: SMALL }, integers.rangeOf(term))) return this.rename(term);
    if (this.innermost.has(term)) return this.check(this.rename(term), constant(SMALL));
    const conditions: Operand[] = [];
    const value = integers.of(term, conditions, (operand) => this.rename(operand));
    this.check(builder.toNumber(builder.apply('not', builder.all(conditions))), constant(1));
    return value;
  }

  private checkLanes(target: Variable, index: Operand, length: Operand): void {
    const { builder } = this;
    const form = this.formOf(index);
    if (!form) return void this.refuse();
    const slope = this.valueOf(form.slope);
    const first = plusTimes(builder, this.valueOf(form.start), this.first, slope);
    const laneStride = plusTimes(builder, constant(0), slope, constant(this.step));
    this.check(plusTimes(builder, first, laneStride, constant(JAMMED_LANES - 1)), length);
    this.checked.set(target, { index: this.check(first, length), lanes: JAMMED_LANES, laneStride });
    builder.emit({
      kind: 'assign',
      target: this.rename(target),
      operation: 'add',
      args: [this.rename(index), constant(0)],
    });
  }

  private placeOf(statement: Statement & { place: Place }): Place {
    const { buffer, index } = statement.place;
    if (!this.varying.has(index as Variable)) return { buffer, index: this.rename(index) };
    if (!isLaneAccess(statement) || !this.checked.has(index)) this.refuse();
    return { buffer, index, ...this.checked.get(index) };
  }

  private inner(list: readonly Statement[]): Statement[] {
    return this.builder.nested(() => this.copy(list)).list;
  }

  private copy(list: readonly Statement[]): void {
    const { builder } = this;
    for (const s of list) {
      switch (s.kind) {
        case 'assign':
        case 'call':
          if (s.args[0] !== this.counted.counter)
            builder.emit({ ...s, target: this.rename(s.target), args: s.args.map((arg) => this.rename(arg)) });
          else
            builder.emit({
              kind: 'assign',
              target: this.rename(s.target),
              operation: 'spread',
              args: [s.args[0], constant(this.step)],
            });
          break;
        case 'check':
          if (this.varying.has(s.index as Variable)) this.checkLanes(s.target, s.index, this.uniform(s.length));
          else this.check(this.rename(s.index), this.uniform(s.length), this.rename(s.target));
          break;
        case 'load':
          builder.emit({ kind: 'load', target: this.rename(s.target), place: this.placeOf(s) });
          break;
        case 'store':
          this.stores.push({ kind: 'store', place: this.placeOf(s), value: this.rename(s.value) });
          break;
        case 'if':
          builder.emit({
            kind: 'if',
            test: this.uniform(s.test),
            then: this.inner(s.then),
            otherwise: this.inner(s.otherwise),
          });
          break;
        case 'loop':
          builder.emit({
            ...s,
            head: this.inner(s.head),
            test: this.uniform(s.test),
            body: this.inner(s.body),
            step: this.inner(s.step),
          });
          break;
        case 'block':
          builder.emit({ ...s, body: this.inner(s.body) });
          break;
        default:
          builder.emit({ kind: 'break', label: s.kind === 'break' ? s.label : this.label });
      }
    }
  }
}
