import { types } from 'node:util';
import { makeReadOnly } from '../capture/access-checks.js';
import { failure, show } from '../errors.js';
import { TYPED_ARRAYS, typeOfArray, type TypedArray } from '../memory/element-types.js';
import { markMoved } from '../transport/encode.js';

/**
 * Hands an array's memory to the next call, collective or result that holds it, in place of a copy. The array is
 * empty here afterwards.
 */
export function move<T extends TypedArray | ArrayBuffer>(data: T): T {
  const buffer: unknown = ArrayBuffer.isView(data) ? data.buffer : data;
  if (!types.isArrayBuffer(buffer) || buffer.byteLength !== data.byteLength) {
    throw failure('ARGUMENT', `move takes an ArrayBuffer, or a typed array that covers all of one, not ${show(data)}`);
  }
  markMoved(buffer as ArrayBuffer);
  return data;
}

/** Copies an array once into memory that all locations read, so that sending it copies nothing. Nobody may change it. */
export function share<T extends TypedArray>(data: T): Readonly<T> {
  const type = typeOfArray(data);
  if (!type) throw failure('ARGUMENT', `share takes a typed array, not ${show(data)}`);
  const buffer = new SharedArrayBuffer(data.byteLength);
  new Uint8Array(buffer).set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  return makeReadOnly(new TYPED_ARRAYS[type](buffer, 0, data.length)) as T;
}
