import { constantKernel } from '../../../containers/access.js';
import { accessOf } from '../../../containers/collection.js';
import { storageOf } from '../../../containers/container.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import { failure, outOfRange } from '../../../core/errors.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Span } from '../../../core/memory/ownership.js';
import { slice } from '../../../views/slice.js';
import type { Evaluation } from '../evaluation.js';
import { gathered } from '../gather.js';
import { NATURAL, reversed, type Compare } from '../order.js';
import { sweeping } from '../program.js';
import { INDEX, isValueContainer, newOutput, openSources, sharedTypeOf, type Output, type Source } from '../source.js';
import type { Elements } from '../steps.js';
import { sortBuckets, sortValueBuckets, type Items } from './buckets.js';
import { classified, type Classes } from './classify.js';
import { startsOf } from './starts.js';

/**
 * A stable distribution sort. One pass finds each element's bucket, a second moves it from the input to that bucket of the
 * result, and each bucket is then sorted where it lies. To select by rank, only the buckets with those ranks are kept.
 * The items that move are the elements, or else their indices.
 */

const MAX_SORTED = 2 ** 31 - 1;

/** Moves the items of the buckets that hold `ranks`. It gives those buckets' places, and the rank of the first item. */
async function distribute(
  job: Job,
  source: Source,
  { buckets, bucketOf, counts }: Classes,
  type: Items['type'] | undefined,
  ranks: Span,
): Promise<{ out: Output; spans: Span[]; origin: number }> {
  const starts = startsOf(
    Array.from({ length: counts.size }, (_, cell) => counts.at(cell)),
    buckets,
  );
  const edges = [...starts.slice(0, buckets), source.size];
  const first = Math.min(
    buckets - 1,
    edges.findLastIndex((edge) => edge <= ranks.start),
  );
  const past = edges.findIndex((edge, bucket) => bucket > first && edge >= ranks.end);
  const origin = edges[first];
  counts.copyIn(starts.map((start) => start - origin));
  const out = await newOutput(job, type ?? 'i32', edges[past] - origin, source.placing);
  const visit = libraryKernel(
    { itemAt: type ? source.read : INDEX, out: out.cells, places: counts, bucketOf, buckets, first, past },
    ({ itemAt, out, places, bucketOf, buckets, first, past }) =>
      (start: number, end: number, share: number) => {
        const [row, lowest, width] = [Math.imul(share, buckets), first | 0, (past - first) | 0];
        for (let i = start; i < end; i++) {
          const bucket = bucketOf.at(i);
          if ((bucket - lowest) >>> 0 >= width) continue;
          const place = places.at(row + bucket);
          out.put(place, itemAt(i));
          places.put(row + bucket, place + 1);
        }
      },
  );
  await sweeping(job, { visit }, undefined, { size: source.size, sources: type ? [source] : [] });
  job.free(bucketOf);
  const spans = edges
    .slice(first, past)
    .map((edge, k) => ({ start: edge - origin, end: edges[first + k + 1] - origin }));
  return { out, spans, origin };
}

/** How to order the items: the elements themselves, or indices of them. */
function ordering(
  source: Source,
  isIndexed: boolean,
  compare: Compare,
  isNumeric: boolean,
): Omit<Items, 'type' | 'cells'> {
  const variables = { read: isIndexed ? source.read : INDEX, compare };
  const keyOf = libraryKernel(
    variables,
    ({ read }) =>
      (item: unknown) =>
        Number(read(item as number)),
  );
  return {
    compare: libraryKernel(
      variables,
      ({ read, compare }): Compare =>
        (a, b) =>
          compare(read(a as number), read(b as number)),
    ),
    keyOf: isNumeric ? keyOf : undefined,
    sources: isIndexed ? [source] : [],
  };
}

/** As in an array's sort, undefined goes last and is never shown to the comparator. */
function sparingUndefined(compare: Compare): Compare {
  return libraryKernel(
    { compare },
    ({ compare }): Compare =>
      (a, b) =>
        a === undefined || b === undefined ? +(a === undefined) - +(b === undefined) : compare(a, b),
  );
}

interface Sorting {
  /** Default: the natural order. */
  readonly compare?: Compare | undefined;
  readonly isDescending?: boolean;
  /** The ranks that are wanted. Default: all. */
  readonly ranks?: Span;
}

/** The sorted elements, stored as `type`; or without one, their indices. */
async function sortItems(
  evaluation: Evaluation,
  elements: Elements,
  type: Items['type'] | undefined,
  { compare: given, isDescending, ranks = { start: 0, end: elements.size } }: Sorting,
): Promise<Elements> {
  if (elements.size > MAX_SORTED)
    throw failure('LIMIT', `a sort takes at most ${MAX_SORTED} elements, not ${elements.size}`);
  const isNumeric = !given && !isDescending && typeof sharedTypeOf(elements) === 'string';
  const ascending = given && accessOf(elements).element === 'value' ? sparingUndefined(given) : (given ?? NATURAL);
  const [items, origin] = await evaluation.job(async (job) => {
    const [source] = openSources(job, elements);
    const compare = job.capture(isDescending ? reversed(ascending) : ascending, 'the comparator');
    const classes = await classified(job, source, compare, isNumeric);
    const { out, spans, origin } = await distribute(job, source, classes, type, ranks);
    if (isValueContainer(elements)) {
      await sortValueBuckets(
        job,
        { values: storageOf(elements), order: out.fields[0] },
        constantKernel(compare),
        spans,
      );
    } else {
      const order = ordering(source, !type, compare, isNumeric);
      await sortBuckets(job, { type: type ?? 'i32', cells: out.cells, ...order }, spans);
    }
    return [out.keep(), origin] as const;
  });
  const isWhole = items.size === ranks.end - ranks.start;
  return isWhole ? items : slice(items, { start: ranks.start - origin, end: ranks.end - origin });
}

async function sortedWith(evaluation: Evaluation, elements: Elements, sorting: Sorting): Promise<Elements> {
  const type = sharedTypeOf(elements);
  const items = await sortItems(evaluation, elements, type, sorting);
  return type ? items : await gathered(evaluation, elements, items);
}

export function sorted(evaluation: Evaluation, elements: Elements, compare?: Compare): Promise<Elements> {
  return sortedWith(evaluation, elements, { compare });
}

export function argsort(evaluation: Evaluation, elements: Elements, compare?: Compare): Promise<Elements> {
  return sortItems(evaluation, elements, undefined, { compare });
}

export function topK(evaluation: Evaluation, elements: Elements, k: number, compare?: Compare): Promise<Elements> {
  const ranks = { start: 0, end: Math.min(k, elements.size) };
  return sortedWith(evaluation, elements, { compare, isDescending: true, ranks });
}

export async function nthElement(
  evaluation: Evaluation,
  elements: Elements,
  n: number,
  compare?: Compare,
): Promise<unknown> {
  const start = n < 0 ? n + elements.size : n;
  if (start < 0 || start >= elements.size) throw outOfRange(n, elements.size);
  return await evaluation.element(
    await sortedWith(evaluation, elements, { compare, ranks: { start, end: start + 1 } }),
    0,
  );
}
