import { formMaker, type Access } from '../../containers/access.js';
import { INNER_REFUSAL } from '../../containers/nested.js';
import { sizeOf } from '../../containers/shape.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Cells } from '../../core/memory/cells.js';
import { boxLoops, listKernel, literalsKernel, MAX_EXTENT, type List } from './kernels.js';
import { isRegular, type Hollow, type Tier } from './terms.js';

/**
 * Nested collections of any depth, packed end to end. The collections of each tier are numbered in order. A ragged tier
 * has tables: where each collection starts among those of the next tier and, with several axes, its extent along each.
 */

/** The numbered items of one tier, or the innermost elements. */
export type Items = Pick<Access, 'read' | 'write'>;

export function tableCount({ rank, shape }: Tier): number {
  return shape ? 0 : rank === 1 ? 1 : 1 + rank;
}

function locating(
  { shape, rank }: Tier,
  tables: readonly Cells[],
  isNarrow: boolean,
): (item: number) => [number, List] {
  if (shape) {
    const variables = { size: sizeOf(shape), shape: listKernel(shape), isNarrow };
    return libraryKernel(variables, ({ size, shape, isNarrow }) => (item: number): [number, List] => [
      isNarrow ? Math.imul(item, size) >>> 0 : item * size,
      shape(),
    ]);
  }
  const variables = { starts: tables[0], extents: tables.slice(1), isLine: rank === 1 };
  return libraryKernel(variables, ({ starts, extents, isLine }) => (item: number): [number, List] => {
    const start = starts.at(item);
    return [start, isLine ? [starts.at(item + 1) - start] : extents.map((extent) => extent.at(item))];
  });
}

/** The items of each tier, outermost first, and then `elements`. The outermost has one item: the whole. */
export function packedItems(tiers: readonly Tier[], tables: readonly (readonly Cells[])[], elements: Items): Items[] {
  // Below 2^32, which ragged collections must be, places are computed in 32 bits.
  const isNarrow = !isRegular(tiers) || sizeOf(tiers.map(({ typical }) => Math.max(1, typical))) < MAX_EXTENT;
  return tiers.reduceRight(
    (inner, tier, depth) => {
      const [{ read, write }] = inner;
      const variables = {
        read,
        write,
        locate: locating(tier, tables[depth], isNarrow),
        form: formMaker(tier.rank),
        isNarrow,
      };
      const formAt = libraryKernel(variables, ({ read, write, locate, form, isNarrow }) => (item: number) => {
        const [start, shape] = locate(item);
        const place = (index: List): number =>
          start +
          index.reduce((above, i, axis) => (isNarrow ? Math.imul(above, shape[axis]) >>> 0 : above * shape[axis]) + i);
        return form(
          shape,
          (...index) => read(place(index)),
          (value, ...index) => write(value, place(index)),
        );
      });
      return [{ read: formAt, write: INNER_REFUSAL.write }, ...inner];
    },
    [elements],
  );
}

type Walk = (hollow: Hollow, visit: (shape: List) => void) => void;

/** A kernel that fills the tables of the last of `tiers`, and gives how many items the next one has. */
export function measuring(
  tiers: readonly Tier[],
  whole: (path: List) => Hollow,
  tables: readonly Cells[],
): () => number {
  const walk = tiers.slice(0, -1).reduceRight<Walk>(
    (inner, { rank }) => {
      const variables = { inner, loops: boxLoops(rank, false), origin: literalsKernel(Array<number>(rank).fill(0)) };
      return libraryKernel(
        variables,
        ({ inner, loops, origin }): Walk =>
          (hollow, visit) =>
            loops(origin(), hollow.shape, (index) => inner(hollow.read(...index), visit)),
      );
    },
    libraryKernel({}, (): Walk => (hollow, visit) => visit(hollow.shape)),
  );
  return libraryKernel(
    { walk, whole, starts: tables[0], extents: tables.slice(1) },
    ({ walk, whole, starts, extents }) =>
      () => {
        let [item, total] = [0, 0];
        starts.put(0, 0);
        walk(whole([]), (shape) => {
          extents.forEach((extent, axis) => extent.put(item, shape[axis]));
          total += shape.reduce((size, extent) => size * extent);
          starts.put(++item, total);
        });
        return total;
      },
  );
}
