import type { Form } from '../../containers/access.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireCount, requireOptions, show } from '../../core/errors.js';
import { add } from '../../core/operators.js';
import { balanced } from '../../views/balanced.js';
import { compose } from '../skeletons/combinators.js';
import { build } from '../skeletons/elem.js';
import type { Input } from '../skeletons/inputs.js';
import { reduce, zip } from '../skeletons/patterns.js';
import { stagesOf } from '../skeletons/skeleton.js';
import type { Evaluation } from './evaluation.js';
import { derivedView, flatAccess, requireSameShape, withShapeOf } from './fused.js';
import { algorithm, further, type AlgorithmStep, type Elements } from './steps.js';

export interface HistogramOptions {
  /** Where the first bin starts and the last one ends; the last has its end too. Default: bin k is from k up to k + 1. */
  range?: readonly [low: number, high: number];
  /** What each element adds to its bin. Default: 1. */
  weights?: Input<number>;
}

const PART_SIZE = 2 ** 18;
const MAX_PARTS = 256;
/** A part has at least this many elements for each bin, so that the parts' own bins cost little. */
const ELEMENTS_A_BIN = 8;

/** Parts are counted apart and then summed. They depend on the sizes alone, so weights add up alike on any locations. */
async function histogram(
  evaluation: Evaluation,
  elements: Elements,
  bins: number,
  range: HistogramOptions['range'],
  weights?: Elements,
): Promise<Elements> {
  if (weights) requireSameShape([withShapeOf(elements), weights]);
  const wanted = elements.size / Math.max(PART_SIZE, ELEMENTS_A_BIN * bins);
  const parts = 2 ** Math.floor(Math.log2(Math.max(1, Math.min(MAX_PARTS, wanted))));
  const inputs = (weights ? [elements, weights] : [elements]).map((input) => {
    const source = flatAccess(input);
    return balanced(derivedView([source], input.size, source.element, source.read), { parts });
  });
  const [low, high] = range ?? [0, bins];
  const tally = libraryKernel(
    { bins, low, high, hasRange: !!range, failure },
    ({ bins, low, high, hasRange, failure }) =>
      (counts: Form<number>, part: Form, weights?: Form<number>) => {
        for (let i = 0; i < part.size; i++) {
          const element = part.read(i);
          if (typeof element !== 'number' && typeof element !== 'bigint' && typeof element !== 'boolean')
            throw failure('ELEMENT', 'histogram counts numbers, not ' + typeof element + 's; map them to numbers');
          const x = Number(element);
          if (!(x >= low && (hasRange ? x <= high : x < high))) continue;
          const bin = hasRange ? Math.min((((x - low) * bins) / (high - low)) | 0, (bins - 1) | 0) : x | 0;
          counts.write(counts.read(bin) + (weights ? Number(weights.read(i)) : 1), bin);
        }
      },
  );
  const counting = compose(zip(build(tally as never, { span: [bins] })), reduce(zip(add)) as never);
  return await evaluation.giveAway(await evaluation.run(stagesOf(counting, 'histogram'), inputs));
}

const MAX_BINS = 2 ** 31 - 1;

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
