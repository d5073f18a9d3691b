import { failure, show } from '../../core/errors.js';
import { requireElement } from '../../core/memory/cells.js';
import { TYPED_ARRAYS, type NumericType, type TypedArray } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';
import { isNesting, type Access } from '../access.js';
import { accessOf, Collection } from '../collection.js';
import { Container, denseOf } from '../container.js';
import { Session, whilePinned } from '../element-access.js';
import { indexAt, isSameShape, sizeOf } from '../shape.js';
import { headerBytes } from './npy-header.js';
import { blameFile, bytesIn, pathOf } from './npy-source.js';
import { replaceFile } from './output/replace-file.js';

const STORED_CHUNK = 2 ** 18;
const COMPUTED_CHUNK = 2 ** 14;

function* storedChunks(storage: Storage): Generator<TypedArray> {
  for (const extent of storage.extents) {
    for (let start = 0; start < extent.length; start += STORED_CHUNK)
      yield storage.read(extent.origin + start, extent.origin + start + STORED_CHUNK);
  }
}

async function* computedChunks({ shape, read }: Access, type: NumericType): AsyncGenerator<TypedArray> {
  const size = sizeOf(shape);
  for (let start = 0; start < size; start += COMPUTED_CHUNK) {
    const count = Math.min(COMPUTED_CHUNK, size - start);
    const values = await new Session().evaluate(count, (i) => read(...indexAt(shape, start + i)));
    for (const value of values) requireElement(value, type);
    const chunk = new TYPED_ARRAYS[type](count) as Float64Array;
    chunk.set(values as number[]);
    yield chunk;
  }
}

/** The storage that holds the elements just as a file does, if there is one. */
function storedLayout(collection: Collection<unknown>): { storage: Storage; isFortran: boolean } | undefined {
  if (!(collection instanceof Container)) return undefined;
  const { shape, order, fields } = denseOf(collection);
  if (order && !isSameShape(order, [...shape.keys()].reverse())) return undefined;
  // Like NumPy, this calls it row-major where both orders are the same.
  return {
    storage: fields[0],
    isFortran: !!order && collection.size > 0 && shape.filter((extent) => extent > 1).length > 1,
  };
}

/**
 * Writes a container or a view of numbers as a NumPy .npy file, replacing any old one once it is whole. A column-major multiarray is
 * written in Fortran order, and a view that computes its elements as f64.
 */
export async function writeNpy(
  file: string | URL,
  collection: Collection<number> | Collection<bigint> | Collection<number | bigint>,
): Promise<void> {
  const path = pathOf(file);
  if (!(collection instanceof Collection))
    throw failure('ARGUMENT', `writeNpy takes a container or a view, not ${show(collection)}`);
  const access = accessOf<unknown>(collection);
  const { element, shape } = access;
  if (element === 'value' || typeof element !== 'string') {
    const what = element === 'value' ? 'JavaScript values' : isNesting(element) ? 'collections' : 'records';
    throw failure('ELEMENT', `a .npy file is written from numbers, not from ${what}`);
  }
  const type = element === 'computed' ? 'f64' : element;
  await whilePinned(access, async () => {
    const stored = storedLayout(collection);
    const chunks = stored ? storedChunks(stored.storage) : computedChunks(access, type);
    async function* pieces(): AsyncGenerator<Uint8Array> {
      yield headerBytes(type, shape, stored?.isFortran ?? false);
      for await (const chunk of chunks) yield bytesIn(chunk)!;
    }
    await replaceFile(path, pieces()).catch((error: unknown) => {
      throw blameFile(path, error, 'writing');
    });
  });
}
