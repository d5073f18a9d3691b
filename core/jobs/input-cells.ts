import { libraryKernel } from '../capture/kernel.js';
import { failure } from '../errors.js';
import { ATOMIC_METHODS, type NumericCells } from '../memory/cells.js';
import type { Storage } from '../memory/storage.js';

const OWN_INPUT = 'a kernel cannot write to an input of its own run; return the new element, and use the `into` option';

/**
 * What a kernel finds in place of captured storage that its run reads as an input. Another location may be reading any
 * element, and a write to the kernel's own element cannot be told from the rest, so every write is refused.
 */
export function inputCells(storage: Storage, refusal = OWN_INPUT): object {
  const cells = storage as unknown as NumericCells<unknown>;
  const refuse = libraryKernel({ failure, refusal }, ({ failure, refusal }) => () => {
    throw failure('READ_ONLY', refusal);
  });
  return {
    ...Object.fromEntries(['put', ...Object.keys(ATOMIC_METHODS)].map((method) => [method, refuse])),
    type: storage.type,
    size: storage.size,
    length: storage.size,
    shape: [storage.size],
    at: libraryKernel(
      { cells },
      ({ cells }) =>
        (...index: [number]) =>
          cells.at(...index),
    ),
    atomicLoad: libraryKernel(
      { cells },
      ({ cells }) =>
        (i: number) =>
          cells.atomicLoad(i),
    ),
  };
}
