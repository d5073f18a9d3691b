import {
  assignedIn,
  flatten,
  JAMMED_LANES,
  LANES,
  operandsOf,
  targetOf,
  type Loop,
  type Operand,
  type Statement,
  type Variable,
} from '../../ir.js';
import { dependingOn, keepsToItself } from '../jam.js';
import { hasLaneForm, isLaneAccess } from '../vectorisable.js';
import { hasLoop, type Axis } from './rectangle.js';

/** Iterations of one loop that go through the loops inside it together. */
export interface Side {
  readonly axis: Axis;
  readonly length: number;
  /** The variables whose values differ among them. */
  readonly varying: ReadonlySet<Variable>;
}

/** A few folds or recurrences that run together, in registers: neighbours in SIMD lanes, in each of several rows. */
export interface Tile {
  readonly lanes: Side;
  readonly rows?: Side;
  /** Loaded values that are the same in all lanes, and that only lanes use. */
  readonly broadcast: ReadonlySet<Variable>;
  /** Whether its inner loops store as they go, where a fold stores only its result. */
  readonly isRecurrence: boolean;
}

/** What the choice of a tile needs to know of the rectangle. */
export interface Surroundings {
  axisOf(loop: Loop): Axis;
  /** Whether the element that a load or a store touches changes with an axis. */
  movesWith(access: Statement, axis: Axis): boolean;
  liveAfter(axis: Axis): ReadonlySet<Variable>;
}

const FEWER_LANES = 4;
/** Lanes and rows, best first. */
const SHAPES = [
  [4, 4],
  [4, 3],
  [4, 2],
  [2, 2],
];
/** x64 has 16 vector registers. V8 keeps one, and a product needs one until it is added. */
const REGISTERS = 14;
const MAX_STATEMENTS = 200;

/** The variables that differ along a loop, if its iterations can go in step. */
function varyingAlong(loop: Loop, around: Surroundings): Set<Variable> | undefined {
  const [axis, statements] = [around.axisOf(loop), flatten(loop.body)];
  const loaded = statements.flatMap((s) => (s.kind === 'load' && around.movesWith(s, axis) ? s.target : []));
  const varying = dependingOn([axis.counter, ...loaded], statements);
  const isInStep = (s: Statement): boolean =>
    s.kind === 'store'
      ? around.movesWith(s, axis)
      : s.kind === 'if'
        ? !varying.has(s.test as Variable)
        : s.kind !== 'call' || s.name !== 'random';
  const isApart = statements.length <= MAX_STATEMENTS && keepsToItself(loop.body, around.liveAfter(axis));
  return isApart && statements.every(isInStep) ? varying : undefined;
}

/** Whether a loop is innermost, and each of its iterations stores something that depends on the one before. */
function isRecurrence(s: Statement): boolean {
  return s.kind === 'loop' && !hasLoop(s.body) && hasStore(s.body) && !keepsToItself(s.body, new Set());
}

function hasStore(list: readonly Statement[]): boolean {
  return flatten(list).some(({ kind }) => kind === 'store');
}

function singleRow(loop: Loop, around: Surroundings): Tile | undefined {
  const statements = flatten(loop.body);
  const stores = statements.filter((s) => s.kind === 'store');
  if (!hasLoop(loop.body) || stores.length === 0) return undefined;
  const isFold = stores.every((s) => loop.body.includes(s));
  if (!isFold && !statements.some(isRecurrence)) return undefined;
  const varying = stores.every(isLaneAccess) && varyingAlong(loop, around);
  if (!varying) return undefined;
  const isWide = (s: Statement): boolean => varying.has(targetOf(s)!);
  const hasForm = (s: Statement): boolean =>
    s.kind === 'assign' ? hasLaneForm(s) : s.kind === 'load' && isLaneAccess(s);
  if (!statements.filter(isWide).every(hasForm)) return undefined;
  const narrowReads = new Set<Operand>(statements.filter((s) => !isWide(s)).flatMap(operandsOf));
  const broadcast = statements.flatMap((s) =>
    s.kind === 'load' && !isWide(s) && isLaneAccess(s) && !narrowReads.has(s.target) ? s.target : [],
  );
  return {
    lanes: { axis: around.axisOf(loop), length: isFold ? JAMMED_LANES : FEWER_LANES, varying },
    broadcast: new Set(broadcast),
    isRecurrence: !isFold,
  };
}

/** The registers that a tile's innermost loops need: for running values, for one iteration's loads, and for fixed factors. */
function registersFor({ lanes, rows }: Tile, body: readonly Statement[]): number {
  const innermost = flatten(body).filter((s) => s.kind === 'loop' && !hasLoop(s.body));
  const needs = innermost.map((loop) => {
    const [statements, assigned] = [flatten([loop]), assignedIn([loop])];
    const held = statements.flatMap((s) => [
      ...(s.kind === 'load' || targetOf(s)?.mutable ? [targetOf(s)!] : []),
      ...(s.kind === 'assign' && lanes.varying.has(s.target)
        ? s.args.filter((arg) => !assigned.has(arg as Variable))
        : []),
    ]) as Variable[];
    return [...new Set(held)].reduce(
      (sum, value) =>
        sum + (lanes.varying.has(value) ? lanes.length / LANES : 1) * (rows?.varying.has(value) ? rows.length : 1),
      0,
    );
  });
  return Math.max(...needs);
}

/** The largest tile whose outermost loop is `loop`, and that fits the registers. */
export function tileAt(loop: Loop, around: Surroundings): Tile | undefined {
  const [inner, ...others] = loop.body.filter((s) => hasLoop([s]) || hasStore([s]));
  const row = inner?.kind === 'loop' && others.length === 0 ? singleRow(inner, around) : undefined;
  const fits = (tile: Tile): boolean => registersFor(tile, loop.body) <= REGISTERS;
  const withLanes = (tile: Tile, length: number): Tile => ({ ...tile, lanes: { ...tile.lanes, length } });
  if (!row || row.isRecurrence) {
    const tile = singleRow(loop, around);
    return tile && (fits(tile) ? tile : withLanes(tile, FEWER_LANES));
  }
  const varying = varyingAlong(loop, around);
  const isShared = (s: Statement): boolean =>
    s.kind === 'load' && row.lanes.varying.has(s.target) && !varying!.has(s.target);
  if (!varying || !flatten([inner]).some(isShared)) return undefined;
  const axis = around.axisOf(loop);
  return SHAPES.map(([lanes, length]) => ({ ...withLanes(row, lanes), rows: { axis, length, varying } })).find(fits);
}
