import {
  elem,
  flatten,
  multiarray,
  nested,
  reshape,
  transposed,
  type Collection,
  type Nested,
  type Site,
  type Skeleton,
} from 'gangwork';
import type { Problem } from './problem.js';

/** An index or an extent for each of some named axes. */
export type Axes = Readonly<Record<string, number>>;

/** The names of the axes that each level of a nest goes over, outermost first. */
export type Levels = readonly (readonly string[])[];

/** A field, indexed by `groupSet, zoneSet, directionSet, D, G, Z` whatever the layout. */
export type Cells = Collection<number>;

export const SETS = ['groupSet', 'zoneSet', 'directionSet'];

export function product(list: readonly number[]): number {
  return list.reduce((a, b) => a * b, 1);
}

/** Gives a function that names the items of an index. */
export function naming(levels: Levels): (index: readonly number[]) => Axes {
  const names = levels.flat();
  return (index) => index.reduce((at, i, axis) => ({ ...at, [names[axis]]: i }), {});
}

/**
 * A container of blocks: one for each set of groups, of zones and of directions. A block's axes D, G and Z are in the
 * order of the layout. Moments take the place of directions, in a single set.
 */
export class Field {
  private constructor(
    /** In the order of storage. */
    readonly extents: Axes,
    readonly blocks: Nested<Collection<number, readonly number[]>, readonly number[]>,
  ) {}

  /** For `count` directions or moments, in `directionSets` sets. Without `formula`, it is zero. */
  static async of(
    { layout, groups, groupSets, zones, zoneSets }: Problem,
    count: number,
    directionSets: number,
    formula?: (at: Axes) => number,
  ): Promise<Field> {
    const block: Axes = { D: count / directionSets, G: groups / groupSets, Z: product(zones) / product(zoneSets) };
    const sets = { groupSet: groupSets, zoneSet: product(zoneSets), directionSet: directionSets };
    const extents = { ...sets, ...Object.fromEntries([...layout].map((axis) => [axis, block[axis]])) };
    const [shape, named] = [[...layout].map((axis) => block[axis]), naming([Object.keys(extents)])];
    const element = formula ? (...index: number[]): number => formula(named(index)) : (): number => 0;
    const blocks = await multiarray.nested('f64', Object.values(sets), shape, element);
    return new Field(extents, blocks);
  }

  /** A view with these levels, which may leave out axes of extent 1. `parts` cuts axes into several. */
  arranged<Element>(levels: Levels, parts: Readonly<Record<string, Axes>> = {}): Collection<Element> {
    const wanted = levels.flat();
    const stored = Object.entries(this.extents)
      .flatMap(([name, extent]) => Object.entries(parts[name] ?? { [name]: extent }))
      .filter(([name]) => wanted.includes(name));
    const cells = reshape(
      flatten(this.blocks),
      stored.map(([, extent]) => extent),
    );
    const axes = wanted.map((axis) => stored.findIndex(([name]) => name === axis));
    return nested(
      transposed(cells, axes),
      levels.map((level) => level.length),
    ) as Collection<Element>;
  }

  /** As formulas read it. */
  get cells(): Cells {
    return this.arranged([[...SETS, 'D', 'G', 'Z']]);
  }
}

/** Gives an element of one field from another. */
export type Formula = (source: Cells, at: Axes) => number;

type Expansion = Skeleton<unknown[], unknown, 'reshaped'>;

/** The skeleton that works out a formula at every index of some levels. */
export function everywhere(formula: Formula, levels: Levels, extents: Axes): Expansion {
  const named = naming(levels);
  const at = (index: readonly number[], site: Site): Axes => named([...site.outer, ...index]);
  const [innermost, ...outer] = levels.map((axes) => ({ span: axes.map((axis) => extents[axis]) })).reverse();
  return outer.reduce<Expansion>(
    (op, span) => elem({ op, reads: [{ input: 0 }] }, span),
    elem({ op: formula, reads: [{ input: 0 }, { compute: at }] }, innermost),
  );
}
