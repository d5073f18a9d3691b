import { storageOf } from '../../containers/container.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { ownSpan } from '../../core/jobs/chunks.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Span } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { fetchValues, localPart } from '../../core/memory/value-parts.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import type { Evaluation } from './evaluation.js';
import { derivedView, flatAccess } from './fused.js';
import { isValueContainer, newOutput, openSources } from './source.js';
import type { Elements } from './steps.js';

const VALUES_A_FETCH = 2 ** 14;

/** The values at `indexAt(start)` to `indexAt(end - 1)`: this location's own as they are, and copies of the rest. */
export async function fetchAt(
  { allocation }: Storage,
  indexAt: (i: number) => number,
  start: number,
  end: number,
): Promise<unknown[]> {
  const [own, values] = [localPart(allocation), [] as unknown[]];
  const [foreign, gaps]: [Span[], number[]] = [[], []];
  for (let i = start; i < end; i++) {
    const index = indexAt(i);
    const place = own.placeOf(index);
    values.push(place < 0 ? undefined : own.values[place]);
    if (place >= 0) continue;
    gaps.push(i - start);
    foreign.push({ start: index, end: index + 1 });
  }
  if (gaps.length > 0) (await fetchValues(allocation, foreign)).forEach((value, k) => (values[gaps[k]] = value));
  return values;
}

interface Gathering {
  readonly from: Storage;
  readonly to: Storage;
  readonly indices: CompiledKernel<(i: number) => number>;
}

/** Each member asks for just the values that it will own. */
const gatheringValues = defineCrewProgram('gather values', async (here, { from, to, indices }: Gathering) => {
  const [indexAt, out, { start, end }] = [indices.bind(), to.cells(), ownSpan(here, to.size)];
  for (let first = start; first < end; first += VALUES_A_FETCH) {
    await here.breathe();
    const values = await fetchAt(from, indexAt, first, Math.min(end, first + VALUES_A_FETCH));
    values.forEach((value, i) => out.put(first + i, value));
  }
});

/** The elements at `indices`: a view, unless they are JavaScript values, which a view would copy to every location. */
export async function gathered(evaluation: Evaluation, elements: Elements, indices: Elements): Promise<Elements> {
  if (isValueContainer(elements)) {
    return await evaluation.job(async (job) => {
      const [{ placing }, { read }] = openSources(job, elements, indices);
      const kernel = job.compile(read as (i: number) => number);
      const out = await newOutput(job, 'value', indices.size, placing);
      const input = { from: storageOf(elements), to: out.fields[0], indices: kernel };
      await job.launch(gatheringValues, input, [kernel], Infinity);
      return out.keep();
    });
  }
  const [source, table] = [flatAccess(elements), flatAccess(indices)];
  const read = libraryKernel(
    { read: source.read, indexAt: table.read },
    ({ read, indexAt }) =>
      (i: number) =>
        read(indexAt(i) as number),
  );
  const tables = { ...table, storages: [], tables: [...table.storages, ...table.tables] };
  return derivedView([source, tables], indices.size, source.element, read);
}

/** The elements at `indexAt(0)` to `indexAt(size - 1)`, where `indexAt` is a kernel. */
export function rearranged(
  evaluation: Evaluation,
  elements: Elements,
  size: number,
  indexAt: (i: number) => number,
): Promise<Elements> {
  return gathered(evaluation, elements, derivedView([], size, 'f64', indexAt));
}
