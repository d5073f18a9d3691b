import type { Access, ElementKind, Form } from '../../containers/access.js';
import { arrayOf } from '../../containers/array.js';
import { copyIntoJob, naturalType } from '../../containers/create.js';
import { denseAccess } from '../../containers/dense.js';
import type { StoredType } from '../../containers/element.js';
import { MultiArray } from '../../containers/multiarray.js';
import { INNER_REFUSAL, Nested } from '../../containers/nested.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { Cells } from '../../core/memory/cells.js';
import { Storage } from '../../core/memory/storage.js';
import type { Outcome } from './execute.js';
import { cellsOfKind, Compound } from './kinds.js';
import { packedItems } from './packing.js';
import type { Plan } from './plan.js';
import { countIn, type Buffer, type Packing } from './store.js';

/** What a finished run has left. */
export interface Remains {
  readonly job: Job;
  readonly ports: Plan['ports'];
  readonly measured: ReadonlyMap<Packing, number>;
  readonly outcomes: readonly Outcome[];
}

/** The elements of a buffer as JavaScript values, on this thread. */
function valuesIn({ kind, fields }: Buffer, size: number, { ports, outcomes }: Remains): unknown[] {
  if (ports[fields[0]] instanceof Storage) {
    const cells = cellsOfKind(
      kind,
      fields.map((field) => (ports[field] as Storage).cells()),
    );
    return Array.from({ length: size }, (_, i) => cells.at(i));
  }
  const values = new Array<unknown>(size);
  for (const outcome of outcomes) {
    const [places, written] = outcome[fields[0]] ?? [[], []];
    places.forEach((place, i) => (values[place] = written[i]));
  }
  return values;
}

async function storedElements(
  buffer: Buffer,
  size: number,
  remains: Remains,
): Promise<{ type: StoredType; fields: Storage[] }> {
  const { kind } = buffer;
  if (kind && kind !== 'value' && !(kind instanceof Compound))
    return { type: kind, fields: buffer.fields.map((field) => remains.ports[field] as Storage) };
  const values = valuesIn(buffer, size, remains);
  const type = kind ? 'value' : naturalType(values);
  return { type, fields: [await copyIntoJob(remains.job, values, type)] };
}

/** A result as the user gets it: a single value, a container, or a container of containers. */
export async function resultIn(buffer: Buffer, isGrid: boolean, remains: Remains): Promise<unknown> {
  const { job, ports, measured } = remains;
  const { packings } = buffer;
  if (packings.length === 0) return valuesIn(buffer, 1, remains)[0];
  const size = countIn(packings.at(-1), measured);
  const { type, fields } = await storedElements(buffer, size, remains);
  const tiers = packings.map(({ tier }) => tier);
  const tables = packings.map(({ tables }) => tables.map((table) => ports[table] as Storage));
  const flat = denseAccess('Nested', { type, fields, shape: [size], order: undefined });
  const items = packedItems(tiers, tables as Cells<unknown>[][] as Cells[][], flat);
  const shape = [...(items[0].read(0) as Form).shape];
  for (const storage of fields) job.keep(storage);
  if (tiers.length === 1) {
    const dense = { type, fields, shape, order: undefined };
    return isGrid || shape.length > 1 ? new MultiArray(dense) : arrayOf(dense);
  }

  const kept = tables.flat().map((table) => job.keep(table));
  const flattened = tiers.slice(1).reduceRight((inner: Access, { rank, shape }, i) => {
    const element: ElementKind = { rank, shape, inner: inner.element, readOnly: undefined, isRun: true };
    return {
      ...flat,
      ...INNER_REFUSAL,
      read: items[i + 1].read,
      shape: [countIn(packings[i], measured)],
      element,
      tables: kept,
      flattened: inner,
    };
  }, flat);
  const read = libraryKernel(
    { whole: items[0].read },
    ({ whole }) =>
      (...index: number[]) =>
        (whole(0) as Form).read(...index),
  );
  return new Nested({ ...flattened, shape, read });
}
