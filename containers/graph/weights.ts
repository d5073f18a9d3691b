import { libraryKernel } from '../../core/capture/kernel.js';
import type { Storage } from '../../core/memory/storage.js';
import { cellsOf } from './passes.js';

export type WeightType = 'u8' | 'i32' | 'f32' | 'f64';

/** A kernel that gives an arc's weight, which is 1 if there are no weights. */
export function weightReader(weights: Storage | undefined): (arc: number) => number {
  if (!weights) return libraryKernel({}, () => () => 1);
  return libraryKernel(
    { weights: cellsOf(weights) },
    ({ weights }) =>
      (arc: number) =>
        weights.at(arc),
  );
}

/** A kernel that gives a bit for each of u8, i32 and f32 that cannot hold a weight. */
export const misfitsOf = libraryKernel({}, () => (weight: number) => {
  return (
    ((weight & 255) === weight ? 0 : 1) | ((weight | 0) === weight ? 0 : 2) | (Math.fround(weight) === weight ? 0 : 4)
  );
});

/** The narrowest type for weights whose misfits, joined by `|`, are these. */
export function weightTypeFor(misfits: number): WeightType {
  return (['u8', 'i32', 'f32'] as const).find((_, bit) => !(misfits & (1 << bit))) ?? 'f64';
}
