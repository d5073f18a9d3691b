import { membership } from '../../core/cluster/membership.js';
import { allOrFirstError } from '../../core/deferred.js';
import { chunkEnd } from '../../core/jobs/chunks.js';
import { SMALL_BYTES } from '../../core/jobs/job.js';
import { typedCells } from '../../core/memory/cells.js';
import {
  bytesOf,
  TYPED_ARRAYS,
  type ElementType,
  type NumericType,
  type TypedArray,
} from '../../core/memory/element-types.js';
import type { Placing } from '../../core/memory/heap.js';
import { homesFor, type Home } from '../../core/memory/homes.js';
import type { Span } from '../../core/memory/ownership.js';
import { PIECE_LENGTH } from '../../core/memory/segments.js';
import type { Storage } from '../../core/memory/storage.js';
import { fetchValues, storeValues } from '../../core/memory/value-parts.js';
import { cellsOf, fieldTypes, type StoredType } from '../element.js';
import { allocateStorage } from './operation.js';

/** Elements on their way into a vector: the values of each field. */
export type Columns = readonly ArrayLike<unknown>[];

/** Copies the list. Numbers and records are checked here, so that a bad one changes nothing. */
export function columnsOf(type: StoredType, values: ArrayLike<unknown>): Columns {
  if (type === 'value') return [Array.from(values)];
  const types = fieldTypes(type) as NumericType[];
  const columns = types.map((fieldType) => new TYPED_ARRAYS[fieldType](values.length) as TypedArray);
  const cells = cellsOf(
    type,
    columns.map((column, i) => typedCells(types[i], column)),
  );
  for (let i = 0; i < values.length; i++) cells.put(i, values[i]);
  return columns;
}

/** Elements are dealt round in runs of this many, so an index keeps its owner as the vector grows. */
export const RUN_LENGTH = 256;

/** Elements pass through the vector's home this many at a time, which divides the length of a piece. */
const BATCH = 2 ** 16;

/** A stretch cut at the multiples of `BATCH`, in an order in which it can be copied onto itself at `at`. */
function batchesOf(start: number, end: number, at: number): Span[] {
  const batches: Span[] = [];
  for (let from = start; from < end; from = batches.at(-1)!.end)
    batches.push({ start: from, end: chunkEnd(from, end, BATCH) });
  return at <= start ? batches : batches.reverse();
}

function copyNumbers(from: Storage, { start, end }: Span, to: Storage, at: number): void {
  const numbers = from.read(start, end);
  // Two pieces are written one after the other, and the first write could change what the second is to get.
  const spansPieces = (at % PIECE_LENGTH) + numbers.length > PIECE_LENGTH;
  to.copyIn(spansPieces ? numbers.slice() : numbers, at);
}

function fillNumbers(storage: Storage, at: number, count: number, value: TypedArray): void {
  const batch = new TYPED_ARRAYS[storage.type as NumericType](Math.min(count, BATCH)) as Float64Array;
  batch.fill(value[0] as number);
  for (const { start, end } of batchesOf(at, at + count, at)) storage.copyIn(batch.subarray(0, end - start), start);
}

/** Under MPI, room that is not small is shared among the processes of its gang. */
function homesOf(type: ElementType, capacity: number, hosts: readonly number[]): Home[] | undefined {
  const isSpread = !!membership() && type !== 'value' && capacity * bytesOf(type) > SMALL_BYTES;
  return isSpread ? homesFor(capacity, hosts, undefined) : undefined;
}

/** A vector's room. Only its home can dispose of it, so the home needs no pins. */
export class Block {
  /** The runs and iterations that are reading it. */
  private loans = 0;
  private isRetired = false;
  /** Whether a view of it has been given out, which a run may be reading. */
  hasViews = false;

  private constructor(
    readonly fields: readonly Storage[],
    readonly capacity: number,
  ) {}

  static async allocate(type: StoredType, capacity: number, hosts: readonly number[]): Promise<Block> {
    const axis = { extent: capacity, members: hosts.length, weight: 1, block: RUN_LENGTH, isCyclic: true };
    const placing: Placing = { hosts, rule: { kind: 'axes', axes: [axis] } };
    const fields = fieldTypes(type).map((fieldType) =>
      allocateStorage(fieldType, capacity, { ...placing, homes: homesOf(fieldType, capacity, hosts) }),
    );
    try {
      return new Block(await allOrFirstError(fields), capacity);
    } catch (error) {
      for (const outcome of await Promise.allSettled(fields))
        if (outcome.status === 'fulfilled') outcome.value.dispose();
      throw error;
    }
  }

  get isBeingRead(): boolean {
    return this.loans > 0 || this.hasViews;
  }

  lend(): void {
    this.loans++;
  }

  takeBack(): void {
    if (--this.loans === 0 && this.isRetired) this.retire();
  }

  /** Frees it, once nobody has it on loan. */
  retire(): void {
    this.isRetired = true;
    if (this.loans === 0) for (const storage of this.fields) storage.dispose();
  }

  /** The two stretches may overlap. */
  async copy(start: number, end: number, to: Block, at: number): Promise<void> {
    if (start === end || (to === this && at === start)) return;
    for (const batch of batchesOf(start, end, at)) {
      const place = at + batch.start - start;
      if (this.fields[0].type === 'value') {
        const values = await fetchValues(this.fields[0].allocation, [batch]);
        await storeValues(to.fields[0].allocation, [{ start: place, end: place + values.length }], values);
      } else this.fields.forEach((from, i) => copyNumbers(from, batch, to.fields[i], place));
    }
  }

  /** Fills `count` places from `at` on. Columns of one value repeat it. */
  async write(at: number, count: number, columns: Columns): Promise<void> {
    if (count === 0) return;
    const [{ type, allocation }] = this.fields;
    if (type === 'value') {
      const [given] = columns as unknown[][];
      const values = given.length === count ? given : Array.from({ length: count }, () => structuredClone(given[0]));
      return await storeValues(allocation, [{ start: at, end: at + count }], values);
    }
    this.fields.forEach((storage, field) => {
      const column = columns[field] as TypedArray;
      if (column.length === count) storage.copyIn(column, at);
      else fillNumbers(storage, at, count, column);
    });
  }
}
