import type { Builder } from '../../builder.js';
import {
  constant,
  isConstant,
  LANES,
  targetOf,
  transform,
  type Cursor,
  type Loop,
  type Operand,
  type Place,
  type Statement,
  type Variable,
} from '../../ir.js';
import { plusTimes } from '../arithmetic.js';
import { liveAfter } from '../counted-loops.js';
import { removeDeadCode } from '../dead-code.js';
import { hoistInvariants } from '../invariants.js';
import type { Ranges } from '../ranges.js';
import { MAX_CURSOR_SPREAD } from '../streams.js';
import { inLanes, worksOnDoubles } from '../vectorisable.js';
import { wrapping, type Guard, type Linear } from './guard.js';
import { accessesIn, hasLoop, type Access, type Axis, type Rectangle } from './rectangle.js';
import { tileAt, type Side, type Surroundings, type Tile } from './tiles.js';

const [ZERO, ONE] = [constant(0), constant(1)];
/** Rows in a rectangle are often short, and what is left of one after its lanes goes an element at a time. */
const MAX_WIDTH = 2 * LANES;

/** Writes a rectangle's copy, which has no checks, and adds to its guard whatever that relies on. */
export class UncheckedCopy implements Surroundings {
  /** The places in the source, by the stand-ins that they have in `essentials`. */
  private readonly places = new Map<Place, Place>();
  /** For each open loop, how many iterations it has done; in a tile, for each row. */
  private readonly positions = new Map<Axis, readonly Operand[]>();
  private names = new Map<Variable, Variable[]>();
  /** What the guard must still emit, once the copy is closed. */
  private readonly deferred: (() => void)[] = [];
  private tile: Tile | undefined;
  /** Whether this is the version of a tile's loops for when the tile cannot be used. */
  private isUntiled = false;
  private cursorAt: ((place: Place, row: number) => Pick<Place, 'cursor' | 'index'>) | undefined;

  constructor(
    private readonly builder: Builder,
    private readonly rectangle: Rectangle,
    private readonly guard: Guard,
    private readonly reads: ReadonlyMap<Operand, number>,
    private readonly rangeOf: Ranges,
  ) {}

  write(): Statement[] {
    const essentials = this.essentials();
    const copy = this.inner(() => this.copy(essentials));
    for (const emit of this.deferred) emit();
    return hoistInvariants(copy);
  }

  axisOf({ label }: Loop): Axis {
    return this.rectangle.axes.get(label)!;
  }

  movesWith(access: Statement, axis: Axis): boolean {
    return this.linearOf((access as Access).place).slopes.has(axis);
  }

  liveAfter({ loop }: Axis): Set<Variable> {
    return liveAfter(loop, this.reads);
  }

  private linearOf(place: Place): Linear {
    return this.guard.linearOf(this.places.get(place)!.index);
  }

  /** The rectangle without its invariants, checks and index arithmetic, and with each load in the outermost loop that can have it. */
  private essentials(): Statement[] {
    const { rectangle, guard } = this;
    const [root] = rectangle.axes.values();
    const hoisted = new Set(rectangle.invariants);
    const body = transform([root.loop], (s) => {
      if (hoisted.has(s) || (s.kind === 'assign' && rectangle.axisCountedBy(s.target))) return [];
      if (s.kind === 'if' && rectangle.assumptions.has(s.test))
        return rectangle.assumptions.get(s.test) ? s.then : s.otherwise;
      // The maximum turns -0 into 0, as the check did.
      if (s.kind === 'check') return [{ kind: 'assign', target: s.target, operation: 'max', args: [s.index, ZERO] }];
      if (s.kind === 'loop') return [{ ...s, head: [], test: ZERO, step: [] }];
      if (s.kind !== 'load' && s.kind !== 'store') return [s];
      const place = { buffer: s.place.buffer, index: ZERO };
      this.places.set(place, s.place);
      return [{ ...s, place }];
    });
    const needed = removeDeadCode(body, this.liveAfter(root));
    for (const { place } of accessesIn(needed)) this.linearOf(place);

    const stores = accessesIn(needed).flatMap((s) => (s.kind === 'store' ? this.places.get(s.place)! : []));
    const requireUnchanged = (place: Place): void => guard.require(...stores.map((to) => guard.areSeparate(to, place)));
    for (const s of rectangle.invariants) if (s.kind === 'load') requireUnchanged(s.place);
    return transform(needed, (loop) => {
      if (loop.kind !== 'loop') return [loop];
      const fixed = accessesIn(loop.body).filter(
        (s) =>
          loop.body.includes(s) &&
          !rectangle.writtenBases.has(s.place.buffer.base) &&
          !this.movesWith(s, this.axisOf(loop)),
      );
      for (const { place } of fixed) requireUnchanged(this.places.get(place)!);
      return [...fixed, { ...loop, body: loop.body.filter((s) => !fixed.includes(s as Access)) }];
    });
  }

  private inner(fill: () => void): Statement[] {
    return this.builder.nested(fill).list;
  }

  private rename(operand: Operand, row: number): Operand {
    const { builder, rectangle, tile } = this;
    if (isConstant(operand) || rectangle.isInvariant(operand)) return this.guard.nameOf(operand);
    if (!this.names.has(operand)) {
      const lanes = tile?.lanes.varying.has(operand) ? tile.lanes.length : tile?.broadcast.has(operand) ? LANES : 0;
      const rows = tile?.rows?.varying.has(operand) ? tile.rows.length : 1;
      // A mutable variable may come from outside, or be wanted there, unless it is a tile's own.
      if (operand.mutable && !lanes && rows === 1) return operand;
      const fresh = (): Variable => ({ ...builder.variable(operand.isBoolean, operand.mutable), lanes });
      this.names.set(operand, Array.from({ length: rows }, fresh));
    }
    const names = this.names.get(operand)!;
    return names[row % names.length];
  }

  private positionOf(axis: Axis, row: number): Operand {
    const positions = this.positions.get(axis)!;
    return positions[row % positions.length];
  }

  private indexAt({ origin, slopes }: Linear, offset: number, row: number): Operand {
    const start = wrapping(this.builder, origin, constant(offset), ONE);
    return [...this.positions.keys()].reduce(
      (index, axis) => wrapping(this.builder, index, this.positionOf(axis, row), slopes.get(axis) ?? ZERO),
      start,
    );
  }

  private placeOf({ place }: Access, row: number, lanes: number | undefined): Place {
    const linear = this.linearOf(place);
    const at = this.cursorAt?.(place, row) ?? { index: this.indexAt(linear, linear.offset, row) };
    const laneStride = lanes ? (linear.slopes.get(this.tile!.lanes.axis) ?? ZERO) : undefined;
    return { buffer: this.guard.bufferOf(place), ...at, laneStride, lanes };
  }

  private readCounter(target: Variable, axis: Axis, row: number): void {
    const { builder } = this;
    const step = constant(axis.step);
    const value = plusTimes(builder, this.guard.firstOf(axis), this.positionOf(axis, row), step);
    const isNatural = (this.rangeOf(axis.counter)?.low ?? -1) >= 0;
    if (target.lanes) builder.emit({ kind: 'assign', target, operation: 'spread', args: [value, step] });
    else builder.set(target, axis.step < 0 && isNatural ? builder.apply('max', value, ZERO) : value);
  }

  private copy(list: readonly Statement[]): void {
    const { builder, tile } = this;
    for (const s of list) {
      const nested = (inner: Statement[]): Statement[] => this.inner(() => this.copy(inner));
      if (s.kind === 'loop') this.loop(s);
      else if (s.kind === 'block') builder.emit({ ...s, body: nested(s.body) });
      else if (s.kind === 'if')
        builder.emit({ ...s, test: this.rename(s.test, 0), then: nested(s.then), otherwise: nested(s.otherwise) });
      else {
        const isByRow = tile?.rows && (s.kind === 'store' || tile.rows.varying.has(targetOf(s)!));
        for (let row = 0; row < (isByRow ? tile.rows!.length : 1); row++) this.copyInRow(s, row);
      }
    }
  }

  private copyInRow(s: Statement, row: number): void {
    const { builder } = this;
    if (s.kind === 'store')
      return builder.emit({
        ...s,
        place: this.placeOf(s, row, this.tile?.lanes.length),
        value: this.rename(s.value, row),
      });
    if (s.kind !== 'load' && s.kind !== 'assign' && s.kind !== 'call') return builder.emit(s);
    const target = this.rename(s.target, row) as Variable;
    if (s.kind === 'load') return builder.emit({ ...s, target, place: this.placeOf(s, row, target.lanes) });
    const axis = s.kind === 'assign' && this.rectangle.axisCountedBy(s.args[0]);
    if (axis) this.readCounter(target, axis, row);
    else builder.emit({ ...s, target, args: s.args.map((arg) => this.rename(arg, row)) });
  }

  private loop(loop: Loop): void {
    const { builder, guard, names } = this;
    const tile = this.tile || this.isUntiled ? undefined : tileAt(loop, this);
    if (!tile) return this.loopAsItIs(loop);
    const isUsable = builder.variable(true);
    this.deferred.push(() => {
      const isFull = builder.apply('le', constant(tile.lanes.length), guard.tripsOf(tile.lanes.axis));
      const areIndependent = this.areIndependent(tile, loop);
      builder.set(isUsable, builder.apply('both', isFull, areIndependent));
      // For a fold that is long enough, the original's own copy in lanes may yet serve.
      if (!tile.isRecurrence) guard.require(builder.apply('either', builder.apply('not', isFull), areIndependent));
    });
    const [then, otherwise] = [tile, undefined].map((version) => {
      [this.tile, this.isUntiled, this.names] = [version, !version, new Map(names)];
      return this.inner(() => this.loopAsItIs(loop));
    });
    [this.isUntiled, this.names] = [false, names];
    builder.emit({ kind: 'if', test: isUsable, then, otherwise });
  }

  private loopAsItIs(loop: Loop): void {
    const counter = this.builder.variable(false, true);
    this.builder.set(counter, ZERO);
    if (hasLoop(loop.body)) this.outerLoop(loop, counter);
    else this.innermostLoop(loop, counter);
    this.positions.delete(this.axisOf(loop));
  }

  /** The last tile along a loop does some results again, rather than go past the end. */
  private outerLoop(loop: Loop, counter: Variable): void {
    const { builder } = this;
    const axis = this.axisOf(loop);
    const trips = this.guard.tripsOf(axis);
    const side = [this.tile?.lanes, this.tile?.rows].find((side) => side?.axis === axis);
    const ahead = (count: number): Operand => builder.apply('add', builder.apply('copy', counter), constant(count));
    const atMost = (position: Operand, left: number): Operand =>
      builder.apply('min', position, builder.apply('sub', trips, constant(left)));
    const positions = (): Operand[] => {
      const now = builder.apply('copy', counter);
      if (!side) return [now];
      if (side === this.tile!.lanes) return [atMost(now, side.length)];
      return Array.from({ length: side.length }, (_, row) => (row === 0 ? now : atMost(ahead(row), 1)));
    };
    let test!: Operand;
    const head = this.inner(() => (test = builder.apply('lt', builder.apply('copy', counter), trips)));
    const body = this.inner(() => {
      this.positions.set(axis, positions());
      this.copy(loop.body);
    });
    const step = this.inner(() => builder.set(counter, ahead(side?.length ?? 1)));
    builder.emit({ kind: 'loop', label: builder.label(), head, test, body, step });
  }

  private innermostLoop(loop: Loop, counter: Variable): void {
    const { builder } = this;
    const axis = this.axisOf(loop);
    const limit = this.guard.tripsOf(axis);
    const accesses = accessesIn(loop.body);
    const cursors = new Map<string, { id: number; stride: Operand; place: Place; low: number; row: number }>();
    this.cursorAt = (place, row) => {
      const [family, { offset, slopes }] = [this.familyOf(place), this.linearOf(place)];
      const low = Math.min(
        ...accesses.flatMap((s) => (this.familyOf(s.place) === family ? this.linearOf(s.place).offset : [])),
      );
      const key = `${family} ${slopes.has(this.tile?.rows?.axis as Axis) ? row : 0}`;
      if (!cursors.has(key))
        cursors.set(key, { id: builder.label(), stride: slopes.get(axis) ?? ZERO, place, low, row });
      const { id, stride } = cursors.get(key)!;
      return { cursor: { id, buffer: this.guard.bufferOf(place), first: ZERO, stride }, index: constant(offset - low) };
    };
    const body = this.inner(() => {
      this.positions.set(axis, [builder.apply('copy', counter)]);
      this.copy(loop.body);
    });
    this.cursorAt = undefined;

    const streamFrom = (position: Operand, width: number, form: { body: Statement[] }): void => {
      const trips = plusTimes(builder, limit, position, constant(-1));
      const run = (): void => {
        this.positions.set(axis, [position]);
        const placed = [...cursors.values()].map(({ id, stride, place, low, row }): Cursor => {
          return {
            id,
            stride,
            buffer: this.guard.bufferOf(place),
            first: this.indexAt(this.linearOf(place), low, row),
          };
        });
        builder.emit({ kind: 'stream', counter, increment: 1, trips, limit, cursors: placed, ...form, width });
      };
      if (position === ZERO && width === 1) return run();
      builder.emit({
        kind: 'if',
        test: builder.apply('le', constant(width), trips),
        then: this.inner(run),
        otherwise: [],
      });
    };
    const lanes =
      this.tile || this.hasNeighbours(accesses)
        ? undefined
        : inLanes(body, this.liveAfter(axis), worksOnDoubles(axis.loop.body, this.rangeOf));
    if (!lanes) return streamFrom(ZERO, 1, { body });
    this.deferred.push(() => this.guard.require(this.ownElements(accesses)));
    streamFrom(ZERO, Math.min(lanes.width, MAX_WIDTH), lanes);
    streamFrom(builder.apply('copy', counter), 1, { body });
  }

  /** Equal for accesses that are a few elements apart in every iteration. */
  private familyOf(place: Place): string {
    const { origin, offset, slopes } = this.linearOf(place);
    const byAxis = [...this.positions.keys()].map((axis) => slopes.get(axis));
    return JSON.stringify([place.buffer, origin, Math.round(offset / MAX_CURSOR_SPREAD), byAxis]);
  }

  /** Each store, with each other access. */
  private rivalsIn(accesses: readonly Access[]): (readonly [Place, Place])[] {
    const stores = accesses.filter(({ kind }) => kind === 'store');
    return stores.flatMap((a) => accesses.flatMap((b) => (a === b ? [] : [[a.place, b.place] as const])));
  }

  private hasNeighbours(accesses: readonly Access[]): boolean {
    return this.rivalsIn(accesses).some(
      ([a, b]) => this.familyOf(a) === this.familyOf(b) && this.linearOf(a).offset !== this.linearOf(b).offset,
    );
  }

  /** Whether what an iteration stores is touched by no other. It may touch that again itself only if `mayRevisit`. */
  private ownElements(accesses: readonly Access[], mayRevisit: Operand = constant(1, true)): Operand {
    const { builder, guard } = this;
    const pairs = this.rivalsIn(accesses).map((pair) => pair.map((place) => this.places.get(place)!));
    return builder.all(
      pairs.map(([a, b]) =>
        builder.apply('either', guard.areSeparate(a, b), builder.apply('both', guard.areInStep(a, b), mayRevisit)),
      ),
    );
  }

  /** Whether a tile's results may be worked out in any order, and those in the last lanes twice. */
  private areIndependent({ lanes, rows }: Tile, { body }: Loop): Operand {
    const { builder, guard } = this;
    const trips = ({ axis }: Side): Operand => guard.tripsOf(axis);
    const accesses = accessesIn(body);
    const isWhole = builder.apply('eq', builder.apply('and', trips(lanes), constant(lanes.length - 1)), ZERO);
    const conditions = [this.ownElements(accesses, isWhole)];
    for (const { place } of accesses.filter(({ kind }) => kind === 'store')) {
      const distance = ({ axis }: Pick<Side, 'axis'>): Operand =>
        builder.apply('abs', this.linearOf(place).slopes.get(axis)!);
      const fitsIn = (fine: Side, coarse: Side): Operand =>
        builder.apply('le', builder.apply('mul', distance(fine), trips(fine)), distance(coarse));
      const reach = [...this.linearOf(place).slopes.keys()]
        .filter(({ outer }) => outer.includes(lanes.axis))
        .reduce((sum: Operand, axis) => plusTimes(builder, sum, distance({ axis }), guard.lastPosition(axis)), ZERO);
      conditions.push(builder.apply('lt', reach, distance(lanes)));
      if (!rows) continue;
      conditions.push(builder.apply('lt', ONE, trips(rows)), builder.apply('lt', ZERO, distance(rows)));
      conditions.push(builder.apply('either', fitsIn(lanes, rows), fitsIn(rows, lanes)));
    }
    return builder.all(conditions);
  }
}
