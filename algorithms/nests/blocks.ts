import { indexAt, sizeOf } from '../../containers/shape.js';
import { balancedPart, runAt } from '../../core/memory/ownership.js';
import type { List } from './kernels.js';

/** The indices from `lows` up to `highs`. */
export interface Box {
  readonly lows: List;
  readonly highs: List;
}

export function boxOfShape(shape: List): Box {
  return { lows: shape.map(() => 0), highs: shape };
}

export function extentsOf({ lows, highs }: Box): List {
  return highs.map((high, axis) => high - lows[axis]);
}

/** A box cut evenly into `parts` along each axis. Its blocks are numbered in row-major order. */
export class Grid {
  readonly count: number;
  private readonly extents: List;

  constructor(
    private readonly whole: Box,
    readonly parts: List,
  ) {
    this.extents = extentsOf(whole);
    this.count = sizeOf(this.extents) === 0 ? 0 : sizeOf(parts);
  }

  /** About `count` blocks, each a stretch of the row-major order; a multiple of `members`, if there is room. */
  static ofRows(whole: Box, count: number, members = 1): Grid {
    let made = 1;
    const parts = extentsOf(whole).map((extent) => {
      let wanted = Math.max(1, Math.ceil(count / made));
      while (made < count && (made * wanted) % members !== 0) wanted++;
      const cut = Math.max(1, Math.min(extent, wanted));
      // Once an axis has blocks of several rows, those after it stay whole.
      made = cut < extent ? Infinity : made * cut;
      return cut;
    });
    return new Grid(whole, parts);
  }

  /** About `count` blocks for a wavefront: a band for each member, cut across so that the next band can start early. */
  static ofTiles(whole: Box, count: number, members: number): Grid {
    const extents = extentsOf(whole);
    const parts = extents.map(() => 1);
    const first = Math.max(
      0,
      extents.findIndex((extent) => extent > 1),
    );
    const cut = (axis: number, most: number): void => {
      const wanted = Math.ceil((count * parts[axis]) / sizeOf(parts));
      parts[axis] = Math.max(1, Math.min(extents[axis], most, wanted));
    };
    cut(first, members);
    for (let axis = first + 1; axis < extents.length; axis++) cut(axis, Infinity);
    cut(first, Infinity);
    return new Grid(whole, parts);
  }

  box(block: number): Box {
    const spans = indexAt(this.parts, block).map((part, axis) =>
      balancedPart(this.extents[axis], this.parts[axis], part),
    );
    const { lows } = this.whole;
    return {
      lows: spans.map(({ start }, axis) => lows[axis] + start),
      highs: spans.map(({ end }, axis) => lows[axis] + end),
    };
  }

  /** The block that is `turn`th in row-major order, going down the axes for which `corner` has 1. */
  inTurn(turn: number, corner: List | undefined): number {
    if (!corner) return turn;
    const { parts } = this;
    return indexAt(parts, turn).reduce(
      (block, part, axis) => block * parts[axis] + (corner[axis] ? parts[axis] - 1 - part : part),
      0,
    );
  }

  /** How many blocks lie between the corner and this one. */
  diagonal(block: number, corner: List): number {
    return indexAt(this.parts, this.inTurn(block, corner)).reduce((sum, part) => sum + part, 0);
  }

  /** The neighbours of a block on the side of the corner. */
  upstream(block: number, corner: List): number[] {
    return indexAt(this.parts, block).flatMap((part, axis) => {
      const step = corner[axis] ? 1 : -1;
      return part + step < 0 || part + step >= this.parts[axis]
        ? []
        : block + step * sizeOf(this.parts.slice(axis + 1));
    });
  }

  /** The blocks that have any index of a box. The grid must start at the origin. */
  touching({ lows, highs }: Box): number[] {
    let blocks = [0];
    for (const [axis, size] of this.extents.entries()) {
      const [low, high] = [Math.max(0, Math.floor(lows[axis])), Math.min(size, Math.ceil(highs[axis]))];
      if (!(low < high)) return [];
      const members = this.parts[axis];
      const [first, last] = [low, high - 1].map((i) => runAt({ size, members, rule: undefined }, i).member);
      blocks = blocks.flatMap((outer) =>
        Array.from({ length: last - first + 1 }, (_, i) => outer * members + first + i),
      );
    }
    return blocks;
  }

  /** A box with `halo` more on each side. Where that wraps round, it takes in the whole axis. */
  widened({ lows, highs }: Box, halo: List, wraps: boolean): Box {
    const isWhole = halo.map(
      (reach, axis) => wraps && (lows[axis] < reach || highs[axis] + reach > this.extents[axis]),
    );
    return {
      lows: lows.map((low, axis) => (isWhole[axis] ? 0 : low - halo[axis])),
      highs: highs.map((high, axis) => (isWhole[axis] ? Infinity : high + halo[axis])),
    };
  }
}
