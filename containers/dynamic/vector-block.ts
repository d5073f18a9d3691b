import { allOrFirstError } from '../../core/deferred.js';
import { typedCells } from '../../core/memory/cells.js';
import { TYPED_ARRAYS, type NumericType, type TypedArray } from '../../core/memory/element-types.js';
import type { Placing } from '../../core/memory/heap.js';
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

function whole(storage: Storage): Float64Array | undefined {
  return storage.extents.length === 1 ? (storage.viewOf(storage.extents[0]) as Float64Array) : undefined;
}

function copyNumbers(from: Storage, start: number, end: number, to: Storage, at: number): void {
  const [source, target] = [whole(from), whole(to)];
  if (source && target)
    return void (from === to ? target.copyWithin(at, start, end) : target.set(source.subarray(start, end), at));
  const [read, write] = [from.cells(), to.cells()];
  if (at <= start) for (let i = start; i < end; i++) write.put(at + i - start, read.at(i));
  else for (let i = end - 1; i >= start; i--) write.put(at + i - start, read.at(i));
}

/** Values pass through the vector's home this many at a time. */
const VALUES_AT_ONCE = 2 ** 16;

async function copyValues(from: Storage, start: number, end: number, to: Storage, at: number): Promise<void> {
  const steps = Math.ceil((end - start) / VALUES_AT_ONCE);
  for (let step = 0; step < steps; step++) {
    const first = start + VALUES_AT_ONCE * (at <= start ? step : steps - 1 - step);
    const values = await fetchValues(from.allocation, [{ start: first, end: Math.min(end, first + VALUES_AT_ONCE) }]);
    const place = at + first - start;
    await storeValues(to.allocation, [{ start: place, end: place + values.length }], values);
  }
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
    const fields = fieldTypes(type).map((fieldType) => allocateStorage(fieldType, capacity, placing));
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
    if (this.fields[0].type === 'value') return await copyValues(this.fields[0], start, end, to.fields[0], at);
    this.fields.forEach((storage, i) => copyNumbers(storage, start, end, to.fields[i], at));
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
      const [column, target] = [columns[field] as Float64Array, whole(storage)];
      if (!target) for (let i = 0; i < count; i++) storage.cells().put(at + i, column[i % column.length]);
      else if (column.length === count) target.set(column, at);
      else target.fill(column[0], at, at + count);
    });
  }
}
