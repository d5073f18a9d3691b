import { isNesting, type ElementKind } from '../../containers/access.js';
import { arrayOf, type DistArray } from '../../containers/array.js';
import { accessOf } from '../../containers/collection.js';
import { Container } from '../../containers/container.js';
import { allocateFields } from '../../containers/create.js';
import { cellsOf, fieldTypes, type StoredType } from '../../containers/element.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { Cells } from '../../core/memory/cells.js';
import type { NumberType } from '../../core/memory/element-types.js';
import type { Placing } from '../../core/memory/heap.js';
import type { Storage } from '../../core/memory/storage.js';
import { followFirst } from '../skeletons/inputs.js';
import { alignedStorages, flatAccess, withShapeOf } from './fused.js';
import type { Elements } from './steps.js';

/** Elements as a job's kernels read them. */
export interface Source {
  readonly size: number;
  readonly element: ElementKind;
  /** It can go among a kernel's variables, but not be called. */
  readonly read: (i: number) => unknown;
  /** The JavaScript values that it reads: those at the same index, and those anywhere. */
  readonly values: { readonly aligned: readonly Storage[]; readonly scattered: readonly Storage[] };
  /** Where results go. */
  readonly placing: Placing | undefined;
}

/** Pins the inputs of a job, and moves it to the owners of the first. Kernels captured later cannot write to them. */
export function openSources(job: Job, ...inputs: Elements[]): Source[] {
  const followed = followFirst(job, withShapeOf(inputs[0]), []);
  const sources = inputs.map((elements): Source => {
    const { read, element, storages } = flatAccess(elements);
    const values = storages.filter(({ type }) => type === 'value');
    for (const storage of storages) job.use(storage);
    const aligned = alignedStorages(elements).filter((storage) => values.includes(storage));
    return {
      size: elements.size,
      element,
      read: job.capture(read, 'the view'),
      values: { aligned, scattered: values.filter((storage) => !aligned.includes(storage)) },
      placing: followed && { hosts: followed.hosts, rule: undefined },
    };
  });
  job.protectInputs();
  return sources;
}

/** The type of elements that lie in shared memory, where any member can write them. */
export function sharedTypeOf(elements: Elements): StoredType | undefined {
  const { element } = accessOf(elements);
  return element === 'computed' || isNesting(element) || fieldTypes(element).includes('value') ? undefined : element;
}

/** Whether the elements are JavaScript values in a container of their own, in row-major order. */
export function isValueContainer(elements: Elements): elements is Container<unknown> {
  return elements instanceof Container && elements.type === 'value' && alignedStorages(elements).length > 0;
}

/** A kernel that gives its index: what is written in place of an element that cannot be, and is gathered later. */
export const INDEX: (i: number) => number = libraryKernel({}, () => (i: number) => i);

export function indexTypeFor(size: number): NumberType {
  return size <= 2 ** 32 ? 'u32' : 'f64';
}

/** New storage of a job's. */
export interface Output<T = unknown> {
  readonly fields: readonly Storage[];
  readonly cells: Cells<T>;
  /** Makes it outlive the job. */
  keep(): DistArray<T>;
}

export async function newOutput<T = unknown>(
  job: Job,
  type: StoredType,
  size: number,
  placing?: Placing,
): Promise<Output<T>> {
  const fields = await allocateFields(job, type, size, placing);
  return {
    fields,
    cells: cellsOf(type, fields) as Cells<T>,
    keep: () => arrayOf({ type, fields: fields.map((storage) => job.keep(storage)), shape: [size], order: undefined }),
  };
}

/** A temporary of numbers, which kernels and the job's own thread may both use. */
export type Table = Cells & Storage;

/** `contents` is a size, or the numbers to start with. */
export async function newTable(job: Job, type: NumberType, contents: number | ArrayLike<number>): Promise<Table> {
  const table = await job.allocate(type, typeof contents === 'number' ? contents : contents.length);
  if (typeof contents !== 'number') table.copyIn(contents);
  return table as Table;
}
