import { libraryKernel } from '../../core/capture/kernel.js';
import { SELECT } from '../nests/lower/zip.js';
import type { Coordinates } from '../skeletons/elem.js';
import type { Stage } from '../skeletons/stages.js';
import { expanding, input, wired } from './wiring.js';

/** Folds whose operator is a skeleton, so that the elements are collections. They join neighbours, round after round. */

/** `step * i + offset`, held within the input. */
function along(step: number, offset: number): Coordinates {
  return libraryKernel(
    { step, offset },
    ({ step, offset }): Coordinates =>
      ([i = 0], { source }) =>
        Math.max(0, Math.min(source[0] - 1, Math.floor(step * i + offset))),
  );
}

function pairs(op: readonly Stage[], size: number): Stage {
  return expanding('pairs', op, [along(2, 0), along(2, 1)], [Math.floor(size / 2)]);
}

export function pairwiseReduce(op: readonly Stage[], size: number): readonly Stage[] {
  if (size === 1) return [expanding('only', undefined, [along(0, 0)], [])];
  if (size === 2) return [expanding('pair', op, [along(0, 0), along(0, 1)], [])];
  const evenPart = [pairs(op, size), ...pairwiseReduce(op, Math.floor(size / 2))];
  if (size % 2 === 0) return evenPart;
  const last = expanding('last', op, [{ input: 0 }, { input: 1, at: along(0, size - 1) }], []);
  return [wired(1, (add) => [add(last, add(evenPart, input(0)), input(0))])];
}

const IS_ODD = libraryKernel(
  {},
  () =>
    ([i]: readonly number[]) =>
      i % 2 === 1,
);
const IS_LATER = libraryKernel(
  {},
  () =>
    ([i]: readonly number[]) =>
      i > 0,
);

/** The scan of the pairs gives the odd places, and each even place joins the one before it with its own element. */
export function pairwiseScan(op: readonly Stage[], size: number): readonly Stage[] {
  if (size <= 1) return [expanding('only', undefined, [along(1, 0)])];
  const odd = [pairs(op, size), ...pairwiseScan(op, Math.floor(size / 2))];
  const choose = (first: Coordinates, second: Coordinates, test: typeof IS_ODD, span: number): Stage =>
    expanding('merge', [SELECT], [first, { input: 1, at: second }, { compute: test }], [span]);
  return [
    wired(1, (add) => {
      const odds = add(odd, input(0));
      const half = Math.ceil(size / 2);
      const joined = add(expanding('evens', op, [along(1, -1), { input: 1, at: along(2, 0) }], [half]), odds, input(0));
      const evens = add(choose(along(0, 0), along(1, 0), IS_LATER, half), input(0), joined);
      return [add(choose(along(0.5, 0), along(0.5, 0), IS_ODD, size), evens, odds)];
    }),
  ];
}
