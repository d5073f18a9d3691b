import { ATOMIC_OPERATIONS } from '../../cluster/remote-heap.js';
import { bytesOf } from '../../memory/element-types.js';
import { CACHE_PAGE_BYTES, READ_TABLE, WRITE_TABLE } from '../../memory/segments.js';
import { flatten, isConstant, type Constant, type Operand, type Place, type Statement, type Stream } from '../ir.js';
import type { Scalars } from './scalars.js';

/**
 * Under MPI a container's elements may be another process's. Each access then first looks in the page table
 * (`cluster/page-table.ts`), and calls the host for a page that is not ready. A stream or a rectangle looks once.
 */

type Access = Extract<Statement, { place: Place }>;

/** The addresses that a loop or a row of lanes goes through: `first`, and `steps` more that are `stride` bytes apart. */
interface Progression {
  readonly stride: string;
  readonly steps: string;
  /** Whether the stride is negative, if that is known. */
  readonly descends: boolean | undefined;
}

const PAGE_SHIFT = Math.log2(CACHE_PAGE_BYTES);

function entry(type: 'f64' | 'i64', table: number, address: string): string {
  return `(${type}.load offset=${table} (i32.shl (i32.shr_u ${address} (i32.const ${PAGE_SHIFT})) (i32.const 3)))`;
}

function isUnready(isWrite: boolean, address: string): string {
  return `(f64.gt ${entry('f64', isWrite ? WRITE_TABLE : READ_TABLE, address)} (global.get $${isWrite ? 'allowance' : 'freshness'}))`;
}

/** A process's own elements are one run, so if both ends are its own, all are. */
function areOwn(low: string, high: string): string {
  return `(i64.eqz (i64.or ${entry('i64', READ_TABLE, low)} ${entry('i64', READ_TABLE, high)}))`;
}

function fault(isWrite: boolean, first: string, last: string): string {
  return `(global.set $allowance (call $fault ${first} ${last} (i32.const ${+isWrite})))`;
}

/** Gives whether the pages from `$at` to `$last` are ready. If `$mayFetch`, it makes them so. */
function readying(isWrite: boolean): string {
  return `(func $ready${+isWrite} (param $at i32) (param $last i32) (param $mayFetch i32) (result i32)
    (loop $pages
      (if ${isUnready(isWrite, '(local.get $at)')} (then
        (if (local.get $mayFetch) (then ${fault(isWrite, '(local.get $at)', '(local.get $last)')}))
        (return (local.get $mayFetch))))
      (local.set $at (i32.add (i32.or (local.get $at) (i32.const ${CACHE_PAGE_BYTES - 1})) (i32.const 1)))
      (br_if $pages (i32.le_u (local.get $at) (local.get $last))))
    (i32.const 1))`;
}

/** Makes ready each `$width` bytes, `$step` apart, from `$low` to `$high`; or all between, if the gaps are small. */
function reaching(isWrite: boolean): string {
  return `(func $reach${+isWrite} (param $low i32) (param $high i32) (param $step i32) (param $width i32) (local $last i32)
    (if (i32.lt_u (local.get $step) (i32.add (local.get $width) (i32.const ${CACHE_PAGE_BYTES})))
      (then (local.set $width (i32.sub (local.get $high) (local.get $low)))))
    (loop $stretches
      (local.set $last (i32.add (local.get $low) (local.get $width)))
      (drop (call $ready${+isWrite} (local.get $low) (local.get $last) (i32.const 1)))
      (local.set $low (i32.add (local.get $low) (local.get $step)))
      (br_if $stretches (i32.lt_u (local.get $last) (local.get $high)))))`;
}

export const PAGING_IMPORTS = [
  '(import "paging" "fault" (func $fault (param i32 i32 i32) (result f64)))',
  '(import "paging" "atomic" (func $atomic (param i32 i32 i32 i32) (result i32)))',
];

export const PAGING_DEFINITIONS = [
  ...['freshness', 'allowance'].map((name) => `(global $${name} (export "${name}") (mut f64) (f64.const 0))`),
  ...[false, true].flatMap((isWrite) => [readying(isWrite), reaching(isWrite)]),
];

export class Paging {
  /** `bases` are those of the buffers that are containers. */
  constructor(
    private readonly scalars: Scalars,
    private readonly bases: ReadonlySet<Operand>,
  ) {}

  private isPaged({ buffer }: Place): boolean {
    return this.bases.has(buffer.base) && !buffer.isReady;
  }

  private progression({ buffer }: Pick<Place, 'buffer'>, stride: Operand, steps: string): Progression {
    const bytes = `(i32.mul ${this.scalars.get(stride, 'i32')} (i32.const ${bytesOf(buffer.type)}))`;
    return { stride: bytes, steps, descends: isConstant(stride) ? stride.value < 0 : undefined };
  }

  /** Widens `$low` and `$high` by a progression from `$low`. */
  private widen({ stride, steps, descends }: Progression): string {
    const distance = `(i32.mul ${stride} ${steps})`;
    const move = (end: string): string => `(local.set ${end} (i32.add (local.get ${end}) ${distance}))`;
    if (descends !== undefined) return move(descends ? '$low' : '$high');
    const isBelow = `(i32.lt_u (i32.add (local.get $low) ${distance}) (local.get $low))`;
    return `(if ${isBelow} (then ${move('$low')}) (else ${move('$high')}))`;
  }

  private range(first: string, bytes: number, progressions: readonly Progression[], isWrite: boolean): string[] {
    const [low, high, width] = ['$low', '$high', '$width'].map((name) => this.scalars.local(name, 'i32'));
    const { stride, steps } = progressions.at(-1)!;
    const extent = `(i32.sub (local.get ${high}) (local.get ${low}))`;
    const divisor = `(select ${steps} (i32.const 1) ${steps})`;
    const step = `(select (i32.div_u (i32.sub ${extent} (local.get ${width})) ${divisor}) (i32.const 0) ${stride})`;
    return [
      `(local.set ${high} (i32.add (local.tee ${low} ${first}) (i32.const ${bytes - 1})))`,
      ...progressions.slice(0, -1).map((progression) => this.widen(progression)),
      `(local.set ${width} ${extent})`,
      this.widen(progressions.at(-1)!),
      `(if (i32.eqz ${areOwn(`(local.get ${low})`, `(local.get ${high})`)})`,
      `(then (call $reach${+isWrite} (local.get ${low}) (local.get ${high}) ${step} (local.get ${width}))))`,
    ];
  }

  private lanesOf(place: Place): Progression[] {
    return place.laneStride ? [this.progression(place, place.laneStride, `(i32.const ${place.lanes! - 1})`)] : [];
  }

  /** What goes before a load or a store. */
  beforeAccess({ kind, place }: Access): string[] {
    if (kind === 'atomic' || place.cursor || !this.isPaged(place)) return [];
    const [address, isWrite] = [this.scalars.addressValue(place), kind === 'store'];
    if (place.laneStride) return this.range(address, bytesOf(place.buffer.type), this.lanesOf(place), isWrite);
    return [`(if ${isUnready(isWrite, address)} (then ${fault(isWrite, address, address)}))`];
  }

  /** What goes before a stream, once its cursors are set. */
  beforeStream({ cursors, body, trips }: Stream): string[] {
    const accesses = flatten(body).filter((statement): statement is Access => 'place' in statement);
    const steps = `(i32.sub ${this.scalars.get(trips, 'i32')} (i32.const 1))`;
    return cursors.flatMap((cursor) => {
      const own = accesses.filter(({ place }) => place.cursor?.id === cursor.id && this.isPaged(place));
      return [...new Set(own.map(({ place }) => place.laneStride))].flatMap((laneStride) => {
        const alike = own.filter(({ place }) => place.laneStride === laneStride);
        const furthest = Math.max(...alike.map(({ place }) => (isConstant(place.index) ? place.index.value : 0)));
        return this.range(
          `(local.get $c${cursor.id})`,
          (furthest + 1) * bytesOf(cursor.buffer.type),
          [...this.lanesOf(alike[0].place), this.progression(cursor, cursor.stride, steps)],
          alike.some(({ kind }) => kind === 'store'),
        );
      });
    });
  }

  /** The value of a `REACH`. */
  reach([first, last, isWrite, mayFetch]: readonly Operand[]): string {
    const [low, high] = [first, last].map((address) => this.scalars.get(address, 'i32'));
    const fetched = `(call $ready${(isWrite as Constant).value} ${low} ${high} ${this.scalars.get(mayFetch, 'i32')})`;
    return `(f64.convert_i32_u (if (result i32) ${areOwn(low, high)} (then (i32.const 1)) (else ${fetched})))`;
  }

  /** Has the host do an atomic operation on a page that is not this process's own. */
  atomic(statement: Extract<Statement, { kind: 'atomic' }>): string {
    const { scalars } = this;
    const { target, operation, place, args } = statement;
    const native = scalars.atomic(target, operation, place, args);
    if (!this.isPaged(place)) return native;
    const address = scalars.addressValue(place);
    const operands = [0, 1].map((i) => (args[i] ? scalars.int32(args[i]) : '(i32.const 0)')).join(' ');
    const call = `(call $atomic ${address} (i32.const ${ATOMIC_OPERATIONS.indexOf(operation)}) ${operands})`;
    const remote = operation === 'store' ? `(drop ${call})` : scalars.setElement(target, place.buffer.type, call);
    return `(if (i64.eqz ${entry('i64', READ_TABLE, address)}) (then ${native}) (else ${remote}))`;
  }
}
