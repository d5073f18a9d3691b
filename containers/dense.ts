import { libraryKernel } from '../core/capture/kernel.js';
import type { Cells } from '../core/memory/cells.js';
import type { Storage } from '../core/memory/storage.js';
import { argumentKernel, flatIndexKernel, reindexed, tupleKernel, type Access } from './access.js';
import { inStorageOrder, type Domain } from './distribution.js';
import { cellsOf, type StoredType } from './element.js';

/** Elements that lie end to end, in one storage for each field. */
export interface Dense extends Domain {
  readonly type: StoredType;
  readonly fields: readonly Storage[];
}

export function cellAccess(cells: Cells<unknown>): Pick<Access, 'read' | 'write'> {
  return {
    read: libraryKernel(
      { cells },
      ({ cells }) =>
        (i: number) =>
          cells.at(i),
    ),
    write: libraryKernel(
      { cells },
      ({ cells }) =>
        (value: unknown, i: number) =>
          cells.put(i, value),
    ),
  };
}

export function denseAccess(name: string, { type, fields, shape, order }: Dense): Access {
  let kernels = cellAccess(cellsOf(type, fields));
  if (shape.length > 1) kernels = reindexed(kernels, tupleKernel([flatIndexKernel(inStorageOrder(shape, order))]));
  if (order) kernels = reindexed(kernels, tupleKernel(order.map(argumentKernel)));
  return { name, shape, element: type, ...kernels, readOnly: undefined, storages: fields, tables: [], guards: [] };
}
