import { flatten, multiarray, type Collection, type Nested } from 'gangwork';
import type { Problem } from './problem.js';

/**
 * A field is a container of blocks: one for each set of directions, set of groups and set of zones. A block's axes are
 * in the order of the layout. Moments take the place of directions, in a single set.
 */

/** An index or an extent for each of a block's axes: directions or moments, groups, and zones. */
export type Axes = Readonly<Record<string, number>>;

export interface Field {
  readonly blocks: Nested<Collection<number, readonly number[]>, readonly number[]>;
  /** All the elements, block after block. */
  readonly cells: Collection<number, number>;
}

/** Gives the element at a block's indices, and the block's place in the sets of directions, groups and zones. */
type Formula = (at: Axes, directionSet: number, groupSet: number, zoneSet: number) => number;

export interface Blocking {
  readonly sets: readonly number[];
  readonly extents: Axes;
  /** Where a block starts among the cells. */
  readonly start: (directionSet: number, groupSet: number, zoneSet: number) => number;
  /** Where an element is in its block. */
  readonly place: (at: Axes) => number;
  readonly generate: (formula: Formula) => Promise<Field>;
}

export function product(list: readonly number[]): number {
  return list.reduce((a, b) => a * b, 1);
}

/** The blocks for `count` directions or moments, in `directionSets` sets. */
export function blocking(
  { layout, groups, groupSets, zones, zoneSets }: Problem,
  count: number,
  directionSets: number,
): Blocking {
  const zoneSetCount = product(zoneSets);
  const extents: Axes = { D: count / directionSets, G: groups / groupSets, Z: product(zones) / zoneSetCount };
  const [slow, middle, fast] = layout;
  const shape = [extents[slow], extents[middle], extents[fast]];
  const [size, plane, row] = [product(shape), shape[1] * shape[2], shape[2]];
  const sets = [directionSets, groupSets, zoneSetCount];
  return {
    sets,
    extents,
    start: (directionSet, groupSet, zoneSet) => ((directionSet * groupSets + groupSet) * zoneSetCount + zoneSet) * size,
    place: (at) => at[slow] * plane + at[middle] * row + at[fast],
    async generate(formula) {
      const blocks = await multiarray.nested('f64', sets, shape, (directionSet, groupSet, zoneSet, a, b, c) =>
        formula({ [slow]: a, [middle]: b, [fast]: c }, directionSet, groupSet, zoneSet),
      );
      return { blocks, cells: flatten(blocks) };
    },
  };
}
