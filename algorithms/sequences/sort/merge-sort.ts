import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Cells } from '../../../core/memory/cells.js';
import type { Compare } from '../order.js';

/** Merges each pair of neighbouring runs of `width`, among the `length` items at `source`, to the places at `target`. */
export type MergePass = (source: number, target: number, length: number, width: number) => void;

/**
 * No branch depends on a comparison, and a merge works from both of its ends at once, so two chains of comparisons
 * overlap. An inconsistent comparator can make both ends take the same item; that merge is then done again from the front.
 */
export function mergePass(from: Cells<unknown>, to: Cells<unknown>, compare: Compare): MergePass {
  return libraryKernel({ from, to, compare }, ({ from, to, compare }): MergePass => (source, target, length, width) => {
    const [stop, run, offset] = [(source + length) | 0, width | 0, (target - source) | 0];
    for (let first = source | 0, end = 0; first < stop; first = end) {
      const middle = Math.min(stop, first + run) | 0;
      end = Math.min(stop, middle + run) | 0;
      let [left, right, front] = [first, middle, (first + offset) | 0];
      let [leftLast, rightLast, back] = [(middle - 1) | 0, (end - 1) | 0, (end - 1 + offset) | 0];
      for (let steps = (end - middle) | 0; steps > 0; steps = (steps - 1) | 0) {
        const takesRight = +(compare(from.at(left), from.at(right)) > 0);
        const takesLeft = +(compare(from.at(leftLast), from.at(rightLast)) > 0);
        to.put(front, from.at(left ^ ((left ^ right) & (0 - takesRight))));
        to.put(back, from.at(rightLast ^ ((leftLast ^ rightLast) & (0 - takesLeft))));
        [left, right, front] = [(left + 1 - takesRight) | 0, (right + takesRight) | 0, (front + 1) | 0];
        [leftLast, rightLast, back] = [(leftLast - takesLeft) | 0, (rightLast - 1 + takesLeft) | 0, (back - 1) | 0];
      }
      if (left > leftLast + 1 || right > rightLast + 1) {
        [left, right, front] = [first, middle, (first + offset) | 0];
        [leftLast, rightLast] = [(middle - 1) | 0, (end - 1) | 0];
      }
      for (; left <= leftLast && right <= rightLast; front = (front + 1) | 0) {
        const takesRight = +(compare(from.at(left), from.at(right)) > 0);
        to.put(front, from.at(left ^ ((left ^ right) & (0 - takesRight))));
        [left, right] = [(left + 1 - takesRight) | 0, (right + takesRight) | 0];
      }
      if (left > leftLast) [left, leftLast] = [right, rightLast];
      for (; left <= leftLast; left = (left + 1) | 0, front = (front + 1) | 0) to.put(front, from.at(left));
    }
  });
}

/** A kernel that gives whether a range is in order already. */
export function inOrder(items: Cells<unknown>, compare: Compare): (start: number, end: number) => boolean {
  return libraryKernel({ items, compare }, ({ items, compare }) => (start: number, end: number) => {
    for (let i = start + 1; i < end; i++) if (compare(items.at(i - 1), items.at(i)) > 0) return false;
    return true;
  });
}
