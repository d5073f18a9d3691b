import { libraryKernel } from '../core/capture/kernel.js';
import { Snapshot } from '../core/capture/snapshot.js';
import { port } from '../core/compiler/port.js';
import { allOrFirstError } from '../core/deferred.js';
import { failure, requireFunction, requireOptions, show } from '../core/errors.js';
import { sweep, type RangeKernel } from '../core/jobs/chunks.js';
import { Job } from '../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../core/jobs/options.js';
import { requireElement } from '../core/memory/cells.js';
import { isNumberType, typeOfArray, type ElementType } from '../core/memory/element-types.js';
import type { Placing } from '../core/memory/heap.js';
import type { Storage } from '../core/memory/storage.js';
import { fetchValues, storeValues } from '../core/memory/value-parts.js';
import { argumentKernel, constantKernel, flatReader, rowByRow, tupleKernel, type Read, type Row } from './access.js';
import type { Dense } from './dense.js';
import { inStorageOrder, PLACEMENT_OPTIONS, placingFor, type Domain, type PlacementOptions } from './distribution.js';
import { cellsOf, fieldTypes, requireStoredType, type StoredType } from './element.js';
import { gather, requireRoomFor, sizeOf, stridesOf } from './shape.js';

/** The ways to fill new storage: from a function of the index, from one value, and from existing values. */

export interface GenerateOptions extends PlacementOptions, RunOptions {}

export interface FromOptions extends PlacementOptions {
  /** Default: a typed array keeps its own type, numbers become f64, and the rest stay JavaScript values. */
  type?: StoredType;
}

export async function allocateFields(job: Job, type: StoredType, size: number, placing?: Placing): Promise<Storage[]> {
  for (const fieldType of fieldTypes(type)) requireRoomFor(fieldType, size);
  const fields: Storage[] = [];
  for (const fieldType of fieldTypes(type)) fields.push(await job.allocate(fieldType, size, placing));
  return fields;
}

/** A copy of value storage with other owners, as one of `job`'s temporaries. */
export async function movedValues(job: Job, storage: Storage, placing: Placing): Promise<Storage> {
  job.use(storage);
  const all = [{ start: 0, end: storage.size }];
  const moved = await job.allocate('value', storage.size, placing);
  await storeValues(moved.allocation, all, await fetchValues(storage.allocation, all));
  return moved;
}

/** Makes a kernel that fills `out`, which is cells over ports, in storage order. */
export type Filler = (out: ReturnType<typeof cellsOf>) => RangeKernel;

/** New storage for `size` elements, filled by their owners, as `job`'s temporaries. */
export async function fillFields(
  job: Job,
  type: StoredType,
  size: number,
  placing: Placing | undefined,
  filler: Filler,
): Promise<Storage[]> {
  const ports = fieldTypes(type).map((fieldType, position) =>
    port<unknown>(position, fieldType, { windowed: true, use: 'fill' }),
  );
  const kernel = job.compile(filler(cellsOf(type, ports)), ['index', 'index']);
  const ownersFill = !!placing && placing.rule?.kind !== 'replicated' && job.moveTo(placing.hosts!);
  // A value can be stored only by its owner, so values made elsewhere are moved afterwards.
  const mustMove = !!placing && !ownersFill && type === 'value';
  const fields = await allocateFields(job, type, size, mustMove ? undefined : placing);
  await sweep(job, kernel, size, fields, ownersFill ? placing.rule : undefined);
  return mustMove ? [await movedValues(job, fields[0], placing)] : fields;
}

function generating({ shape, order }: Domain, fn: Read): Filler {
  const logical = order && tupleKernel(shape.map((_, axis) => argumentKernel(order.indexOf(axis))));
  const stored = logical
    ? libraryKernel(
        { fn, logical },
        ({ fn, logical }) =>
          (...index: number[]) =>
            fn(...logical(...index)),
      )
    : fn;
  const read = flatReader(stored, shape.length);
  return (out) =>
    rowByRow(
      inStorageOrder(shape, order),
      libraryKernel({ out, read }, ({ out, read }) => (start: number, end: number, row: Row) => {
        for (let i = start; i < end; i++) out.put(i, read(i, row));
      }),
    );
}

export async function generateDense(
  given: unknown,
  domain: Domain,
  fn: unknown,
  options: GenerateOptions,
): Promise<Dense> {
  const type = requireStoredType(given);
  const size = sizeOf(domain.shape);
  requireRoomFor(fieldTypes(type)[0], size);
  requireFunction(fn, 'what generates the elements');
  requireRunOptions(options, 'generate', PLACEMENT_OPTIONS);
  const placing = placingFor(options, domain);
  return await Job.spread(options, async (job) => {
    const fields = await fillFields(job, type, size, placing, generating(domain, job.capture(fn as Read)));
    return { ...domain, type, fields: fields.map((storage) => job.keep(storage)) };
  });
}

/** `structuredClone` would quietly turn a container into a plain object. */
function requireCloneable(value: object): void {
  const snapshot = new Snapshot('task');
  snapshot.take(value, 'the value');
  if (snapshot.shared.length > 0) {
    throw failure('ARGUMENT', 'filled copies its value, so that cannot hold a container or a handle; use from');
  }
}

export function filledDense(type: unknown, domain: Domain, value: unknown, options: GenerateOptions): Promise<Dense> {
  requireRunOptions(options, 'filled', PLACEMENT_OPTIONS);
  if (type !== 'value' || typeof value !== 'object' || value === null)
    return generateDense(type, domain, constantKernel(value), options);
  requireCloneable(value);
  return generateDense(
    type,
    domain,
    libraryKernel(
      { value },
      ({ value }) =>
        () =>
          structuredClone(value),
    ),
    options,
  );
}

/** A typed array keeps its type. Other lists are f64 if they hold only numbers, and JavaScript values otherwise. */
export function naturalType(values: ArrayLike<unknown>): ElementType {
  const own = typeOfArray(values);
  if (own) return own;
  for (let i = 0; i < values.length; i++) if (typeof values[i] !== 'number') return 'value';
  return 'f64';
}

/** A Buffer's own `slice` shares its memory, so typed arrays are copied by the method that they all inherit. */
function copyOfList(values: ArrayLike<unknown>): ArrayLike<unknown> {
  return Array.isArray(values) ? values.slice() : Uint8Array.prototype.slice.call(values);
}

/** One of `job`'s temporaries, holding a copy of `values`. */
export async function copyIntoJob(
  job: Job,
  values: ArrayLike<unknown>,
  type: ElementType,
  placing?: Placing,
): Promise<Storage> {
  requireRoomFor(type, values.length);
  const made = job.allocate(type, values.length, placing);
  // The list is read before the caller's next line can change it, so it is set aside if its storage must be awaited.
  const list = made instanceof Promise ? copyOfList(values) : values;
  const storage = made instanceof Promise ? await made : made;
  if (type !== 'value') storage.copyIn(list as ArrayLike<number>);
  else
    await storeValues(
      storage.allocation,
      [{ start: 0, end: list.length }],
      Array.isArray(list) ? list : Array.from(list),
    );
  return storage;
}

/** The values of each field, checked. */
function columnsOf(values: ArrayLike<unknown>, type: StoredType): ArrayLike<unknown>[] {
  const fieldOf = (record: unknown, name: string): unknown => {
    if (typeof record === 'object' && record !== null && name in record) return Reflect.get(record, name);
    throw failure('ELEMENT', `cannot store ${show(record)} as a record: it has no field ${show(name)}`);
  };
  const columns =
    typeof type === 'string'
      ? [values]
      : Object.keys(type).map((name) => Array.from(values, (record) => fieldOf(record, name)));
  fieldTypes(type).forEach((fieldType, position) => {
    const column = columns[position];
    const natural = fieldType === 'value' ? fieldType : naturalType(column);
    if (fieldType !== 'value' && (natural === 'value' || isNumberType(natural) !== isNumberType(fieldType))) {
      for (let i = 0; i < column.length; i++) requireElement(column[i], fieldType);
    }
  });
  return columns;
}

function reordered(values: ArrayLike<unknown>, { shape, order }: Domain): ArrayLike<unknown> {
  if (!order) return values;
  const copy = copyOfList(values) as unknown[];
  gather(copy, values, inStorageOrder(shape, order), inStorageOrder(stridesOf(shape), order));
  return copy;
}

/** `values` are in row-major order. A type alone may stand for the options. */
export async function denseFrom(
  values: ArrayLike<unknown>,
  domain: Domain,
  given: FromOptions | ElementType,
): Promise<Dense> {
  const options = typeof given === 'string' ? { type: given } : given;
  requireOptions(options, ['type', ...PLACEMENT_OPTIONS], 'from');
  const type = options.type === undefined ? naturalType(values) : requireStoredType(options.type);
  const placing = placingFor(options, domain);
  const columns = columnsOf(reordered(values, domain), type);
  return await Job.spread({}, async (job) => {
    const fields = await allOrFirstError(
      fieldTypes(type).map((fieldType, i) => copyIntoJob(job, columns[i], fieldType, placing)),
    );
    return { ...domain, type, fields: fields.map((storage) => job.keep(storage)) };
  });
}
