import { isForm } from '../../containers/access.js';
import { plainElement } from '../../containers/inner-forms.js';
import { isList } from '../../containers/shape.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import { MAX_VALUES, storeValues } from '../../core/memory/value-parts.js';
import type { Evaluation } from './evaluation.js';
import { defineSequenceProgram, sweeping } from './program.js';
import { newOutput, openSources, type Source } from './source.js';
import type { Elements } from './steps.js';

type Expand = (i: number) => unknown;
export type Expansion = (element: unknown, index: number) => unknown;

const VALUES_A_STORE = 2 ** 14;

/** A function that compiles gives a tuple of one length, so the place of every result is known. */
async function flatMapEvenly(job: Job, source: Source, expand: Expand, width: number): Promise<Elements> {
  const out = await newOutput(job, 'f64', source.size * width, source.placing);
  const visit = libraryKernel(
    { expand, out: out.cells, width: literal(width) },
    ({ expand, out, width }) =>
      (start: number, end: number, _share: number) => {
        for (let i = start; i < end; i++) (expand(i) as unknown[]).forEach((x, k) => out.put(width * i + k, x));
      },
  );
  await sweeping(job, { visit }, undefined, { size: source.size, sources: [source] });
  return out.keep();
}

/** Each member lists its share's results, and keeps the list as its one element of `lists`. */
const listing = defineSequenceProgram('flatMap', async (member, { expand }: { expand: Expand }, lists: Storage) => {
  const list: unknown[] = [];
  await member.forEachChunk((start, end) => {
    for (let i = start; i < end; i++) {
      const given = expand(i);
      const items = isList(given) ? given : isForm(given) ? (plainElement(given, 'computed') as unknown[]) : [given];
      if (list.length + items.length > MAX_VALUES)
        throw failure('LIMIT', `flatMap gives at most ${MAX_VALUES} elements on each location`);
      // As for an array, holes are left out.
      for (let k = 0; k < items.length; k++) if (k in items) list.push(items[k]);
    }
  });
  lists.cells().put(member.here.id, list);
  return { count: list.length, isNumbers: list.every((item) => typeof item === 'number') };
});

interface Joining {
  readonly lists: Storage;
  readonly out: Storage;
  readonly starts: readonly number[];
}

const joining = defineCrewProgram('join lists', async (here, { lists, out, starts }: Joining) => {
  const [list, cells] = [lists.cells().at(here.id) as unknown[], out.cells()];
  for (let done = 0; done < list.length; done += VALUES_A_STORE) {
    await here.breathe();
    const [batch, start] = [list.slice(done, done + VALUES_A_STORE), starts[here.id] + done];
    if (out.type === 'value') await storeValues(out.allocation, [{ start, end: start + batch.length }], batch);
    else batch.forEach((item, i) => cells.put(start + i, item));
  }
});

export function flatMap(evaluation: Evaluation, elements: Elements, given: Expansion): Promise<Elements> {
  return evaluation.job(async (job) => {
    const [source] = openSources(job, elements);
    const expand = libraryKernel(
      { read: source.read, fn: job.capture(given) },
      ({ read, fn }): Expand =>
        (i) =>
          fn(read(i), i),
    );
    const layout = job.prepare(expand, ['index']).module?.layout;
    if (Array.isArray(layout) && layout.every((item) => item === 'number'))
      return await flatMapEvenly(job, source, expand, layout.length);

    const lists = await job.allocate('value', job.locations.length);
    const shares = await listing(job, { expand }, lists, { size: source.size, sources: [source], passes: Infinity });
    const starts = [0];
    for (const { count } of shares) starts.push(starts.at(-1)! + count);
    const type = shares.every(({ isNumbers }) => isNumbers) ? 'f64' : 'value';
    const out = await newOutput(job, type, starts.at(-1)!, source.placing);
    await job.launch(joining, { lists, out: out.fields[0], starts }, [], Infinity);
    return out.keep();
  });
}
