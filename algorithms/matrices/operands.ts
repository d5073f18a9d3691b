import { requireUsable, type Access, type Read } from '../../containers/access.js';
import { accessOf, Collection } from '../../containers/collection.js';
import { Container, denseOf } from '../../containers/container.js';
import { typeName, type StoredType } from '../../containers/element.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Cells } from '../../core/memory/cells.js';
import { isNumberType } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';

/** Doubles that lie in one piece, row by row or column by column, so that a BLAS can read them where they are. */
export interface Conforming {
  readonly storage: Storage;
  readonly isColumnMajor: boolean;
  /** How far apart the rows are, or the columns. */
  readonly stride: number;
}

/** A matrix or a vector of numbers, which its job has in use. */
export interface Operand {
  readonly shape: readonly number[];
  readonly read: Read<number>;
  readonly conforming: Conforming | undefined;
}

/** Whether a kernel on any location can read the elements, without their being copied first. */
export function isReadableAnywhere(input: unknown): input is Collection<number> {
  return input instanceof Collection && accessOf(input).storages.every(({ type }) => type !== 'value');
}

export function operandOf(job: Job, collection: Collection<number>): Operand {
  const access = accessOf(collection);
  const { shape, element } = access;
  requireUsable(access as Access);
  if (element !== 'computed' && !(typeof element === 'string' && isNumberType(element))) {
    const what = typeof element === 'object' && 'rank' in element ? 'collections' : typeName(element as StoredType);
    throw failure('ELEMENT', `matmul takes numbers, not ${what}`);
  }
  const read = job.capture(access.read, 'the matrix');
  const dense = collection instanceof Container && element === 'f64' ? denseOf(collection) : undefined;
  const conforming = dense && {
    storage: dense.fields[0],
    isColumnMajor: !!dense.order,
    stride: shape[dense.order ? 0 : 1],
  };
  return { shape, read, conforming: conforming?.storage.extents.length === 1 ? conforming : undefined };
}

/** Copies the block that starts at `[top, left]` to `scratch`, from `base` on. */
export type Packer = (base: number, top: number, height: number, left: number, width: number) => void;

export function packingRows({ read }: Operand, scratch: Cells): Packer {
  return libraryKernel({ read, scratch }, ({ read, scratch }): Packer => (base, top, height, left, width) => {
    for (let i = 0; i < height; i++) {
      const row = base + i * width;
      for (let j = 0; j < width; j++) scratch.put(row + j, read(top + i, left + j));
    }
  });
}
