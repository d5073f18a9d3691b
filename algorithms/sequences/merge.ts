import { isNesting } from '../../containers/access.js';
import { isSameType } from '../../containers/element.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import { isNumberType } from '../../core/memory/element-types.js';
import type { Evaluation } from './evaluation.js';
import { derivedView, flatAccess } from './fused.js';
import { gathered } from './gather.js';
import { NATURAL, type Compare } from './order.js';
import { defineSequenceProgram } from './program.js';
import { indexTypeFor, newOutput, newTable, openSources, sharedTypeOf } from './source.js';
import type { Elements } from './steps.js';

/**
 * The result is cut into equal blocks. A binary search finds how many of the elements before each cut come from the first
 * sequence, and the blocks are then merged apart. Each search starts from the cut before, so the blocks take every element
 * once even if the inputs are not sorted.
 */

const BLOCK = 2 ** 12;

interface Kernels {
  readonly cut: (start: number, end: number) => void;
  readonly mergeBlocks: (start: number, end: number) => void;
}

const merging = defineSequenceProgram('merge', async (member, { cut, mergeBlocks }: Kernels, blocks: number) => {
  for (let block = 0; member.here.id === 0 && block < blocks; block += BLOCK) {
    await member.here.breathe();
    cut(block, Math.min(blocks, block + BLOCK));
  }
  await member.here.barrier();
  await member.forEachChunk((start, end) => mergeBlocks(Math.ceil(start / BLOCK), Math.ceil(end / BLOCK)));
});

/** One sequence after the other, in a type that holds both. */
function concatenated(first: Elements, second: Elements): Elements {
  const [left, right] = [flatAccess(first), flatAccess(second)];
  if (isNesting(left.element) || isNesting(right.element))
    throw failure('ELEMENT', 'merge takes no collections as elements; merge their keys, or flatten them');
  const [a, b] = [sharedTypeOf(first), sharedTypeOf(second)];
  const areNumbers = [a, b].every((type) => typeof type === 'string' && isNumberType(type));
  // An empty plain array has no type of its own.
  const isOneType = a && b && (isSameType(a, b) || second.size === 0);
  const read = libraryKernel(
    { left: left.read, right: right.read, split: first.size },
    ({ left, right, split }) =>
      (i: number) =>
        i < split ? left(i) : right(i - split),
  );
  return derivedView([left, right], first.size + second.size, isOneType ? a : areNumbers ? 'f64' : 'value', read);
}

export async function merge(
  evaluation: Evaluation,
  first: Elements,
  other: Elements,
  given: Compare = NATURAL,
): Promise<Elements> {
  const stored = evaluation.stored(other);
  const second = stored instanceof Promise ? await stored : stored;
  const both = concatenated(first, second);
  const type = sharedTypeOf(both);
  const items = await evaluation.job(async (job) => {
    const sources = openSources(job, first, second);
    const [{ size }, compare] = [both, job.capture(given, 'the comparator')];
    const blocks = Math.ceil(size / BLOCK);
    const cuts = await newTable(job, indexTypeFor(size + 1), blocks + 1);
    cuts.put(0, 0);
    const out = await newOutput(job, type ?? indexTypeFor(size), size, sources[0].placing);
    const variables = {
      left: sources[0].read,
      right: sources[1].read,
      split: first.size,
      size,
      compare,
      cuts,
      out: out.cells,
      isIndexed: !type,
      block: BLOCK,
    };
    const cut = libraryKernel(variables, ({ left, right, split, size, compare, cuts, block }) => {
      return (start: number, end: number) => {
        for (let k = start; k < end; k++) {
          const [before, total] = [cuts.at(k), Math.min(size, (k + 1) * block)];
          let low = Math.max(before, total - (size - split));
          for (let high = Math.min(split, before + total - k * block); low < high;) {
            const middle = Math.floor((low + high) / 2);
            if (compare(left(middle), right(total - middle - 1)) > 0) high = middle;
            else low = middle + 1;
          }
          cuts.put(k + 1, low);
        }
      };
    });
    const mergeBlocks = libraryKernel(
      variables,
      ({ left, right, split, size, compare, cuts, out, isIndexed, block }) => {
        return (start: number, end: number) => {
          for (let k = start; k < end; k++) {
            const [leftEnd, stop] = [cuts.at(k + 1), Math.min(size, (k + 1) * block)];
            for (let i = cuts.at(k), j = k * block - i; i + j < stop;) {
              if (i < leftEnd && (j >= stop - leftEnd || !(compare(left(i), right(j)) > 0))) {
                out.put(i + j, isIndexed ? i : left(i));
                i++;
              } else {
                out.put(i + j, isIndexed ? split + j : right(j));
                j++;
              }
            }
          }
        };
      },
    );
    await merging(job, { cut, mergeBlocks }, blocks, { size, sources, margin: Infinity });
    return out.keep();
  });
  return type ? items : await gathered(evaluation, both, items);
}
