import type { Collection, Index, View } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { requireOptions } from '../core/errors.js';
import { builtIn, perAxis, requirePositive, sourceOf, viewOf, type PerAxis } from './axes.js';
import { cutAxes, type AxisCut } from './groups.js';

export interface BlockCyclicOptions {
  block: PerAxis<number>;
  parts: PerAxis<number>;
}

export function dealtRound(size: number, block: number, parts: number): AxisCut {
  const round = block * parts;
  const sizes = { whole: Math.floor(size / round) * block, rest: size % round, block };
  return {
    count: parts,
    extent:
      sizes.rest === 0
        ? sizes.whole
        : libraryKernel(
            sizes,
            ({ whole, rest, block }) =>
              (part: number) =>
                whole + Math.max(0, Math.min(block, rest - part * block)),
          ),
    toSource: libraryKernel(
      { block: builtIn(block), parts: builtIn(parts), isCyclic: block === 1 },
      ({ block, parts, isCyclic }) =>
        (part: number, i: number) => {
          if (isCyclic) return parts * i + part;
          const within = i % block;
          return (i - within) * parts + part * block + within;
        },
    ),
  };
}

/** Deals blocks round to `parts` collections: part p has every element j for which `floor(j / block) % parts` is p. */
export function blockCyclic<T, I extends Index>(
  collection: Collection<T, I>,
  options: BlockCyclicOptions,
): View<Collection<T, I>, I> {
  const source = sourceOf(collection, 'blockCyclic');
  requireOptions(options, ['block', 'parts'], 'blockCyclic');
  const blocks = perAxis(options.block, source, "a block's length", requirePositive);
  const parts = perAxis(options.parts, source, 'the number of parts', requirePositive);
  return viewOf(
    cutAxes(
      source,
      source.shape.map((size, axis) => dealtRound(size, blocks[axis], parts[axis])),
    ),
  );
}
