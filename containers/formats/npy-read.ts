import { failure, requireChoice, requireOptions, show } from '../../core/errors.js';
import { requireControls } from '../../core/gangs/controls.js';
import { Job } from '../../core/jobs/job.js';
import {
  bytesOf,
  isNumberType,
  NUMERIC_TYPES,
  TYPED_ARRAYS,
  type NumericType,
  type TypedArray,
} from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';
import { allocateFields } from '../create.js';
import { PLACEMENT_OPTIONS, placingFor, type PlacementOptions } from '../distribution.js';
import type { ElementOf } from '../element.js';
import { domainFor, MultiArray } from '../multiarray.js';
import { sizeOf } from '../shape.js';
import { readHeader, type FileType, type NpyHeader } from './npy-header.js';
import { blameFile, bytesIn, fileReader, memoryReader, pathOf, type ByteReader, type NpySource } from './npy-source.js';
import { Refusal } from './refusal.js';

/** The type and the owners of the elements that `readNpy` gives, and how to stop it. */
export interface ReadNpyOptions extends PlacementOptions {
  /** Converts the elements as they are read. Default: the file's type; `u8` for booleans, and `f32` for float16. */
  type?: NumericType;
  signal?: AbortSignal;
}

const CHUNK_BYTES = 2 ** 20;

/** The typed array that holds a file type's bits. */
function rawType(type: FileType): NumericType {
  return type === 'bool' ? 'u8' : type === 'f16' ? 'u16' : type;
}

/** IEEE 754 binary16: a sign, five bits of exponent, and ten of fraction. */
function halfToNumber(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const magnitude =
    exponent === 31
      ? fraction
        ? NaN
        : Infinity
      : exponent === 0
        ? fraction * 2 ** -24
        : (1024 + fraction) * 2 ** (exponent - 25);
  return bits >> 15 ? -magnitude : magnitude;
}

function toBigInt(value: number): bigint {
  if (Number.isInteger(value)) return BigInt(value);
  throw failure('ELEMENT', `cannot store ${show(value)} in a container of 64-bit integers`);
}

function convert(raw: TypedArray, type: FileType, target: TypedArray, targetType: NumericType): void {
  const [from, to] = [raw as Float64Array, target as Float64Array];
  const isNumber = isNumberType(rawType(type));
  if (type === rawType(type) && isNumber === isNumberType(targetType)) return to.set(from);
  const decode = type === 'f16' ? halfToNumber : type === 'bool' ? Math.sign : Number;
  if (isNumberType(targetType)) for (let i = 0; i < from.length; i++) to[i] = decode(from[i]);
  else for (let i = 0; i < from.length; i++) target[i] = toBigInt(decode(from[i]));
}

function truncated({ type, shape }: NpyHeader, found: number): Refusal {
  const needed = sizeOf(shape) * bytesOf(rawType(type));
  return new Refusal(
    `the file is truncated: shape ${show(shape)} of ${type} needs ${needed} bytes, but ${found} follow the header`,
  );
}

/** Moves the elements to the heap through one small buffer. */
async function readElements(
  reader: ByteReader,
  header: NpyHeader,
  storage: Storage,
  signal?: AbortSignal,
): Promise<void> {
  const raw = rawType(header.type);
  const width = bytesOf(raw);
  const buffer = new ArrayBuffer(Math.min(CHUNK_BYTES, storage.size * width));
  const converted = new TYPED_ARRAYS[storage.type as NumericType](buffer.byteLength / width);
  for (const extent of storage.extents) {
    for (let start = 0; start < extent.length; start += CHUNK_BYTES / width) {
      signal?.throwIfAborted();
      const count = Math.min(CHUNK_BYTES / width, extent.length - start);
      const bytes = Buffer.from(buffer, 0, count * width);
      const filled = await reader.read(bytes);
      if (filled < bytes.length) throw truncated(header, (extent.origin + start) * width + filled);
      if (header.isSwapped && width > 1) bytes[width === 2 ? 'swap16' : width === 4 ? 'swap32' : 'swap64']();
      const target = converted.subarray(0, count);
      convert(new TYPED_ARRAYS[raw](buffer, 0, count), header.type, target, storage.type as NumericType);
      storage.copyIn(target, extent.origin + start);
    }
  }
}

async function readArray(reader: ByteReader, options: ReadNpyOptions): Promise<MultiArray<unknown>> {
  const header = await readHeader(async (length) => {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, await reader.read(bytes));
  });
  const size = sizeOf(header.shape);
  // The shape is only a claim, so it is checked before anything is allocated for it.
  if (reader.left !== undefined && size * bytesOf(rawType(header.type)) > reader.left)
    throw truncated(header, reader.left);
  const [domain] = domainFor(header.shape.length > 0 ? header.shape : [1], {
    order: header.isFortran ? 'column-major' : 'row-major',
  });
  const { signal, type = header.type === 'f16' ? 'f32' : rawType(header.type) } = options;
  return await Job.spread({ signal }, async (job) => {
    const [storage] = await allocateFields(job, type, size, placingFor(options, domain));
    await readElements(reader, header, storage, signal);
    return new MultiArray({ ...domain, type, fields: [job.keep(storage)] });
  });
}

/**
 * Reads a NumPy .npy file. One in Fortran order gives a column-major multiarray, and a scalar gets the shape `[1]`.
 *
 * @example const heights = await readNpy('elevation.npy', { type: 'f64' });
 */
export function readNpy<Type extends NumericType>(
  source: NpySource,
  options: ReadNpyOptions & { type: Type },
): Promise<MultiArray<ElementOf<Type>>>;
export function readNpy(source: NpySource, options?: ReadNpyOptions): Promise<MultiArray<number | bigint>>;
export async function readNpy(source: NpySource, options: ReadNpyOptions = {}): Promise<MultiArray<unknown>> {
  requireOptions(options, ['type', ...PLACEMENT_OPTIONS, 'signal'], 'readNpy');
  requireControls(options);
  if (options.type !== undefined) requireChoice(options.type, NUMERIC_TYPES, 'type');
  const bytes = bytesIn(source);
  const name = bytes ? '<bytes>' : pathOf(source);
  let reader: ByteReader | undefined;
  try {
    reader = bytes ? memoryReader(bytes) : await fileReader(name);
    return await readArray(reader, options);
  } catch (error) {
    throw blameFile(name, error);
  } finally {
    await reader?.close();
  }
}
