import { libraryKernel } from '../../core/capture/kernel.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Rows } from './arcs.js';
import { cellsOf, type Pass } from './passes.js';

/**
 * Sorts each row, and gathers its distinct targets at its start, leaving out a loop. Their number goes to
 * `lengths[v + 1]`. Counts the rows that had a loop. A repeat leaves the smallest weight. `spare` is as large as `rows`.
 */
export function sortingRows(rows: Rows, spare: Rows, lengths: Storage): Pass {
  const bits = 32 - Math.clz32(rows.offsets.size);
  const variables = {
    offsets: cellsOf(rows.offsets),
    targets: cellsOf(rows.targets),
    weights: rows.weights && cellsOf(rows.weights),
    spare: cellsOf(spare.targets),
    spareWeights: spare.weights && cellsOf(spare.weights),
    lengths: cellsOf(lengths),
    bits,
    // Two digits or four, so that a row ends up where it began.
    digitBits: Math.ceil(bits / (bits > 16 ? 4 : 2)),
  };
  return libraryKernel(
    variables,
    ({ offsets, targets, weights, spare, spareWeights, lengths, bits, digitBits }) =>
      (start, end) => {
        const LONGEST_FOR_INSERTION = 32;
        const places = new Uint32Array(256);
        const mask = (1 << digitBits) - 1;

        const sortByInsertion = (first: number, last: number): void => {
          for (let next = first + 1; next < last; next++) {
            const target = targets.at(next);
            const weight = weights ? weights.at(next) : 0;
            let at = next;
            for (; at > first && targets.at(at - 1) > target; at--) {
              targets.put(at, targets.at(at - 1));
              if (weights) weights.put(at, weights.at(at - 1));
            }
            if (weights) weights.put(at, weight);
            targets.put(at, target);
          }
        };
        const sortByDigit = (
          from: NumericCells,
          to: NumericCells,
          fromWeights: NumericCells | undefined,
          toWeights: NumericCells | undefined,
          first: number,
          last: number,
          shift: number,
        ): void => {
          for (let digit = 0; digit <= mask; digit++) places[digit] = 0;
          for (let arc = first; arc < last; arc++) places[(from.at(arc) >> shift) & mask]++;
          for (let digit = 0, place = first; digit <= mask; digit++) {
            const count = places[digit];
            places[digit] = place;
            place = (place + count) >>> 0;
          }
          for (let arc = first; arc < last; arc++) {
            const target = from.at(arc);
            const place = places[(target >> shift) & mask]++;
            to.put(place, target);
            if (fromWeights) toWeights!.put(place, fromWeights.at(arc));
          }
        };

        let loops = 0;
        for (let vertex = start; vertex < end; vertex++) {
          const first = offsets.at(vertex);
          const last = offsets.at(vertex + 1);
          if (last - first <= LONGEST_FOR_INSERTION) sortByInsertion(first, last);
          else {
            for (let shift = 0; shift < bits; shift = (shift + 2 * digitBits) | 0) {
              sortByDigit(targets, spare, weights, spareWeights, first, last, shift);
              sortByDigit(spare, targets, spareWeights, weights, first, last, shift + digitBits);
            }
          }
          let kept = first;
          for (let arc = first, previous = -1; arc < last; arc++) {
            const target = targets.at(arc);
            if (target === vertex) {
              if (target !== previous) loops++;
            } else if (target !== previous) {
              if (weights) weights.put(kept, weights.at(arc));
              targets.put(kept++, target);
            } else if (weights) weights.put(kept - 1, Math.min(weights.at(kept - 1), weights.at(arc)));
            previous = target;
          }
          lengths.put(vertex + 1, kept - first);
        }
        return loops;
      },
  );
}
