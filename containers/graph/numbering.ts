import { failure, show } from '../../core/errors.js';
import type { Pacer } from '../formats/pacer.js';
import { consecutiveIds, type VertexIds } from '../formats/vertex-ids.js';
import { blame, inSteps, STEP, type Batch, type BatchForm } from './batch.js';
import type { GraphParts } from './graph-parts.js';
import { IdTable, requireId } from './id-table.js';

export function vertexIdsOf({ ids, vertices, reading }: Pick<GraphParts, 'ids' | 'vertices' | 'reading'>): VertexIds {
  if (typeof ids !== 'number') return ids;
  const consecutive = consecutiveIds(ids, vertices);
  if (reading) return consecutive;
  // In a file `007` is 7, but in memory it may be the name of another vertex.
  const indexOf: VertexIds['indexOf'] = (id) => {
    const index = consecutive.indexOf(id);
    return index < 0 || typeof id !== 'string' || consecutive.idOf(index) === id ? index : -1;
  };
  return { ...consecutive, indexOf };
}

/** What to do about an id that is not a vertex: give it the next index, give it -1, or throw. */
export type Unknown = 'add' | 'skip' | 'refuse';

/** Turns the ids in batches into indices. The graph's own table is copied when the first new id is met. */
export class Numbering {
  private readonly known: VertexIds;
  private table: IdTable | undefined;

  constructor(
    private readonly before: Pick<GraphParts, 'ids' | 'vertices' | 'reading'>,
    private readonly pacer: Pacer,
  ) {
    this.known = vertexIdsOf(before);
  }

  get vertices(): number {
    return this.table?.count ?? this.before.vertices;
  }

  /** Writes the index of each item's id, or of its source and target, to `columns`. */
  async number(batch: Batch, form: BatchForm, unknown: Unknown, columns: readonly Int32Array[]): Promise<void> {
    const fields = columns.map((_, position) => batch.field(form.fields[position])!);
    const numberAll = (start: number, end: number): boolean => {
      const { table, known } = this;
      let at = start;
      try {
        for (; at < end; at++) {
          for (let position = 0; position < fields.length; position++) {
            const id = requireId(fields[position](at));
            const index = table && unknown === 'add' ? table.intern(id) : (table ?? known).indexOf(id);
            if (index < 0 && unknown === 'add') return false;
            if (index < 0 && unknown === 'refuse')
              throw failure('ARGUMENT', `${show(id)} is not a vertex, as there are ${this.vertices}, numbered from 0`);
            columns[position][at] = index;
          }
        }
      } catch (error) {
        throw blame(error, form, at);
      }
      return true;
    };
    await inSteps(batch.size, this.pacer, async (start, end) => {
      if (!this.table && numberAll(start, end)) return;
      this.table ??= await IdTable.copyOf(this.known, this.before.vertices, this.pacer);
      await this.table.reserve(fields.length * Math.min(STEP, batch.size), this.pacer);
      numberAll(start, end);
    });
  }

  async ids(): Promise<GraphParts['ids']> {
    return this.table ? await this.table.seal(this.pacer) : this.before.ids;
  }
}
