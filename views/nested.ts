import type { Access } from '../containers/access.js';
import type { Collection, View } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { failure, show } from '../core/errors.js';
import { requirePositive, sourceOf, viewOf } from './axes.js';
import { grouped } from './groups.js';

type List = readonly number[];

type Levels<T, Ranks> = Ranks extends readonly [number, number, ...infer Rest]
  ? Collection<Levels<T, [number, ...Rest]>>
  : Ranks extends readonly [number]
    ? T
    : unknown;

/** Makes a level of the last `rank` axes. */
function split(source: Access, rank: number): Access {
  const locate = libraryKernel({}, () => (group: List, index: List) => [...group, ...index]);
  return grouped(source, { shape: source.shape.slice(0, -rank), extents: source.shape.slice(-rank), locate });
}

/** Deals the axes out to levels, outermost first: `nested(m, [1, 2])` is an array of the planes of `m`. */
export function nested<T, const Ranks extends List>(collection: Collection<T>, ranks: Ranks): View<Levels<T, Ranks>> {
  const source = sourceOf(collection, 'nested');
  const counts = Array.isArray(ranks) ? ranks.map((rank) => requirePositive(rank, "a level's number of axes")) : [];
  if (counts.reduce((sum, rank) => sum + rank, 0) !== source.shape.length)
    throw failure('SHAPE', `the levels' numbers of axes must add up to ${source.shape.length}, not be ${show(ranks)}`);
  return viewOf(counts.slice(1).reduceRight(split, source));
}
