import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireCount, requireOptions, show } from '../../core/errors.js';
import { ownSpan, forEachChunk } from '../../core/jobs/chunks.js';
import type { Input } from '../skeletons/inputs.js';
import type { Evaluation } from './evaluation.js';
import { requireSameShape, withShapeOf } from './fused.js';
import { defineSequenceProgram } from './program.js';
import { newOutput, newTable, openSources, type Source } from './source.js';
import { algorithm, further, type AlgorithmStep, type Elements } from './steps.js';

/** Which bin an element falls in, and how much it counts for. */
export interface HistogramOptions {
  /** Where the first bin starts and the last one ends; the last has its end too. Default: bin k is from k up to k + 1. */
  range?: readonly [low: number, high: number];
  /** What each element adds to its bin. Default: 1. */
  weights?: Input<number>;
}

interface Kernels {
  readonly clear: (start: number, end: number) => void;
  readonly tally: (start: number, end: number, row: number) => void;
  readonly sum: (start: number, end: number) => void;
}

interface Rows {
  readonly bins: number;
  /** How far apart the shares' rows are. */
  readonly stride: number;
}

/** After a row's bins come a cell for the very end of the range, one for what is outside it, and a cache line's gap. */
const ROW_PADDING = 16;
const BINS_A_CHUNK = 2 ** 18;

/** Each share counts in a row of its own, and the rows are then summed. */
const counting = defineSequenceProgram('histogram', async (member, kernels: Kernels, { bins, stride }: Rows) => {
  const { here, schedule } = member;
  await forEachChunk(here, ownSpan(here, schedule.shares * stride), BINS_A_CHUNK, kernels.clear);
  await here.barrier();
  await member.forEachChunk((start, end, share) => kernels.tally(start, end, share * stride));
  await here.barrier();
  await forEachChunk(here, ownSpan(here, bins), BINS_A_CHUNK, kernels.sum);
});

/** A kernel that gives a number whose whole part is an element's cell in a row. */
function binning({ read }: Source, bins: number, range: HistogramOptions['range']): (i: number) => number {
  const [low, high] = range ?? [0, bins];
  const variables = { read, bins, outside: bins + 1, low, high, hasRange: !!range, failure };
  return libraryKernel(variables, ({ read, bins, outside, low, high, hasRange, failure }) => (i: number) => {
    const element = read(i);
    if (typeof element !== 'number' && typeof element !== 'bigint' && typeof element !== 'boolean')
      throw failure('ELEMENT', 'a histogram counts numbers, but an element is of type ' + typeof element);
    const x = Number(element);
    if (!hasRange) return x >= 0 && x < bins ? x : outside;
    const place = ((x - low) * bins) / (high - low);
    return x >= low && x <= high ? place : outside;
  });
}

async function histogram(
  evaluation: Evaluation,
  elements: Elements,
  bins: number,
  range: HistogramOptions['range'],
  weights?: Elements,
): Promise<Elements> {
  if (weights) requireSameShape([withShapeOf(elements), weights]);
  const counts = await evaluation.job(async (job) => {
    const sources = openSources(job, elements, ...(weights ? [weights] : []));
    const [shares, stride] = [job.locations.length, bins + ROW_PADDING];
    const rows = await newTable(job, 'f64', shares * stride);
    const out = await newOutput(job, 'f64', bins, sources[0].placing);
    const [binOf, weightAt] = [binning(sources[0], bins, range), sources.at(1)?.read];
    const variables = { binOf, weightAt, rows, out: out.cells, shares, stride, bins };
    const kernels: Kernels = {
      clear: libraryKernel(variables, ({ rows }) => (start, end) => {
        for (let cell = start; cell < end; cell++) rows.put(cell, 0);
      }),
      // A block's bins are found first, as that loop vectorises and the counting cannot.
      tally: libraryKernel(variables, ({ binOf, weightAt, rows }) => (start, end, row) => {
        const block = new Int32Array(512);
        for (let first = start; first < end; first += 512) {
          const length = Math.min(512, end - first);
          for (let k = 0; k < length; k++) block[k] = binOf(first + k);
          const add = (k: number): void => {
            const cell = row + block[k];
            rows.put(cell, rows.at(cell) + (weightAt ? Number(weightAt(first + k)) : 1));
          };
          const eights = length >> 3;
          for (let eight = 0; eight < eights; eight++) for (let k = 0; k < 8; k++) add(8 * eight + k);
          for (let k = 8 * eights; k < length; k++) add(k);
        }
      }),
      sum: libraryKernel(variables, ({ rows, out, shares, stride, bins }) => (start, end) => {
        for (let bin = start; bin < end; bin++) {
          let total = 0;
          for (let share = 0; share < shares; share++) {
            total += rows.at(share * stride + bin);
            if (bin === bins - 1) total += rows.at(share * stride + bins);
          }
          out.put(bin, total);
        }
      }),
    };
    const extent = { size: elements.size, sources, passes: 1 + (shares * bins) / (elements.size + 1) };
    await counting(job, kernels, { bins, stride }, extent);
    return out.keep();
  });
  return await evaluation.giveAway(counts);
}

const MAX_BINS = 2 ** 30;

export function histogramStep(bins: number, options: HistogramOptions): AlgorithmStep {
  if (requireCount(bins, 'the number of bins', 1) > MAX_BINS)
    throw failure('LIMIT', `a histogram has at most ${MAX_BINS} bins, not ${bins}`);
  requireOptions(options, ['range', 'weights'], 'histogram');
  const { range, weights } = options;
  const isRange = Array.isArray(range) && range.length === 2 && range.every(Number.isFinite) && range[0] < range[1];
  if (range !== undefined && !(isRange && Number.isFinite((range[1] - range[0]) * bins)))
    throw failure('ARGUMENT', `a range is two finite numbers, the lesser first, not ${show(range)}`);
  return algorithm('fused', histogram, bins, range, weights === undefined ? undefined : further(weights));
}
