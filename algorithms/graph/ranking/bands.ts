import type { Rows } from '../../../containers/graph/arcs.js';
import { withEnds } from '../../../containers/graph/ownership.js';
import { ownCells, type Partition } from '../../../containers/graph/partition.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel, literal } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import { rowsAtHand } from '../parts/halo.js';
import type { Chunk } from '../parts/phases.js';

/**
 * Sums over rows, arranged for many rounds. Most rows are short, and a loop over one mostly mispredicts its end. So
 * each chunk's rows are sorted into bands of equal length, and the short ones are copied side by side, to be summed by
 * straight-line code. The last band holds all the long rows, which are read in place.
 */

/** Bands are made for chunks of this many rows, and are read by the same chunks. */
export const GRAIN = 2 ** 12;
const LONGEST_SHORT = 8;

/** Calls `finish` for each vertex of a chunk, with its row's length and the sum of `values` over the row. */
export type SumRows = (
  start: number,
  end: number,
  values: NumericCells,
  finish: (vertex: number, length: number, sum: number) => void,
) => void;

/** Across processes, the runs of `owners` must be of whole chunks. */
export async function planBands(
  job: Job,
  rows: Rows,
  owners: Partition | undefined,
): Promise<{ arrange: Chunk; sumRows: SumRows }> {
  const vertices = rows.offsets.size - 1;
  const own = rowsAtHand(rows, owners);
  const [offsets, targets] = [own.offsets, own.targets].map(cellsOf);
  const isSparse = rows.targets.size <= LONGEST_SHORT * vertices;
  // `lengthBefore` gives the entries of the vertices before one.
  const table = async (lengthBefore: (vertex: number) => number): Promise<NumericCells> =>
    ownCells(await job.allocate('i32', lengthBefore(vertices), withEnds(owners, lengthBefore)));
  const shared = {
    offsets,
    targets,
    long: literal(LONGEST_SHORT + 1),
    order: await table((vertex) => vertex),
    ends: await table((vertex) => Math.ceil(vertex / GRAIN) * (LONGEST_SHORT + 2)),
    copies: await table((vertex) => (isSparse ? (rows.offsets.cells().at(vertex) as number) : LONGEST_SHORT * vertex)),
    // Where a chunk's entries start in `ends` and in `copies`. Either bound on its short rows leaves room for them.
    placesOf: libraryKernel(
      {
        offsets,
        grain: literal(GRAIN),
        longest: literal(LONGEST_SHORT),
        isSparse,
      },
      ({ offsets, grain, longest, isSparse }) =>
        (start: number) => [
          ((start / grain) * (longest + 2)) | 0,
          isSparse ? offsets.at(start) : (longest * start) >>> 0,
        ],
    ),
  };

  const arrange = libraryKernel(
    shared,
    ({ offsets, targets, long, order, ends, copies, placesOf }): Chunk =>
      (start, end) => {
        const [firstEnd, firstCopy] = placesOf(start);
        const bandOf = (v: number): number => Math.min(long, offsets.at(v + 1) - offsets.at(v));
        const places = new Int32Array(16);
        for (let v = start; v < end; v++) places[bandOf(v) + 1]++;
        places[0] = start;
        for (let band = 0; band <= long; band++) ends.put(firstEnd + band, (places[band + 1] += places[band]));
        for (let v = start; v < end; v++) order.put(places[bandOf(v)]++, v);
        for (let i = start, copy = firstCopy, last = places[long - 1]; i < last; i++) {
          const v = order.at(i);
          for (let arc = offsets.at(v), rowEnd = offsets.at(v + 1); arc !== rowEnd; arc++)
            copies.put(copy++, targets.at(arc));
        }
      },
  );

  const sumRows = libraryKernel(
    shared,
    ({ offsets, targets, long, order, ends, copies, placesOf }): SumRows =>
      (start, end, values, finish) => {
        const [firstEnd, firstCopy] = placesOf(start);
        let [bandStart, copy] = [start, firstCopy];
        const sumBand = (length: number): void => {
          const [first, from] = [bandStart, copy];
          const count = (ends.at(firstEnd + length) - first) | 0;
          for (let row = 0; row < count; row++) {
            let sum = 0;
            for (let i = 0; i < length; i++) sum += values.at(copies.at(from + length * row + i));
            finish(order.at(first + row), length, sum);
          }
          [bandStart, copy] = [(first + count) | 0, (from + length * count) >>> 0];
        };
        [0, 1, 2, 3, 4, 5, 6, 7, 8].forEach((length) => sumBand(length));

        const value = (arc: number): number => values.at(targets.at(arc));
        for (let i = ends.at(firstEnd + long - 1); i < end; i++) {
          const v = order.at(i);
          const [first, last] = [offsets.at(v), offsets.at(v + 1)];
          const length = (last - first) | 0;
          // What four at a time would leave over is weighed by 0 or 1, which needs no branch.
          let sum =
            (length & 1) * value(first) +
            ((length >> 1) & 1) * (value(first + (length & 1)) + value(first + (length & 1) + 1));
          for (let arc = first + (length & 3); arc < last; arc += 4)
            sum += value(arc) + value(arc + 1) + (value(arc + 2) + value(arc + 3));
          finish(v, length, sum);
        }
      },
  );
  return { arrange, sumRows };
}
