import { libraryKernel } from '../../core/capture/kernel.js';
import type { Evaluation } from './evaluation.js';
import { bound } from './bounds.js';
import { derivedView, flatAccess } from './fused.js';
import { gathered, rearranged } from './gather.js';
import { NATURAL, reversed, type Compare } from './order.js';
import { equal, firstDescent, firstDifference } from './search.js';
import { argsort, sorted } from './sort/sort.js';
import type { Elements } from './steps.js';

/** Sorts by a 53-bit hash of the seed and the index, so the order depends on nothing but the seed and the size. */
export async function shuffle(evaluation: Evaluation, elements: Elements, seed: number): Promise<Elements> {
  const mix = libraryKernel({}, () => (bits: number) => {
    const once = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
    const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
    return twice ^ (twice >>> 15);
  });
  const low = mix((seed | 0) ^ 0x9e3779b9);
  const hash = libraryKernel({ mix, low, high: mix(Math.floor(seed / 2 ** 32) + low) }, ({ mix, low, high }) => {
    return (i: number) => {
      const upper = mix(mix(i ^ low) + high);
      return (upper >>> 0) * 2097152 + (mix(upper ^ low ^ i) >>> 11);
    };
  });
  return await gathered(evaluation, elements, await argsort(evaluation, derivedView([], elements.size, 'f64', hash)));
}

export async function isPermutation(
  evaluation: Evaluation,
  elements: Elements,
  other: Elements,
  compare?: Compare,
): Promise<boolean> {
  if (elements.size !== other.size) return false;
  const left = await sorted(evaluation, elements, compare);
  const right = await sorted(evaluation, await evaluation.stored(other), compare);
  return compare ? !(await firstDifference(evaluation, left, right, compare)) : await equal(evaluation, left, right);
}

/** The permutation after this one in lexicographic order, or the one before; undefined if there is none. */
export async function stepPermutation(
  evaluation: Evaluation,
  elements: Elements,
  isBackward: boolean,
  given: Compare = NATURAL,
): Promise<Elements | undefined> {
  const [source, last, compare] = [flatAccess(elements), elements.size - 1, isBackward ? reversed(given) : given];
  const fromEnd = libraryKernel(
    { read: source.read, last },
    ({ read, last }) =>
      (i: number) =>
        read(last - i),
  );
  const backwards = (size: number): Elements => derivedView([source], size, source.element, fromEnd);
  // The longest tail that never rises is the last of its own permutations, so the element before it must change.
  const tail = 1 + (await firstDescent(evaluation, backwards(elements.size), compare));
  if (tail === 0) return undefined;
  const pivot = last - tail;
  const rank = await bound(evaluation, backwards(tail), 'upper', await backwards(tail + 1).get(tail), compare);
  const successor = last - Math.min(rank, tail - 1);
  const indexAt = libraryKernel({ pivot, successor, last }, ({ pivot, successor, last }) => (i: number) => {
    if (i <= pivot) return i < pivot ? i : successor;
    const mirrored = last + pivot + 1 - i;
    return mirrored === successor ? pivot : mirrored;
  });
  return await evaluation.giveAway(await rearranged(evaluation, elements, elements.size, indexAt));
}
