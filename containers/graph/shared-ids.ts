import { types } from 'node:util';
import { share } from '../../core/gangs/transfer.js';
import type { TypedArray } from '../../core/memory/element-types.js';
import { registerShareable } from '../../core/shareable.js';
import { IdKeys } from '../formats/ids/id-keys.js';
import { SparseIds } from '../formats/ids/sparse-ids.js';

/** The id tables of a file never change once it is read, so they move to shared memory when first sent, for good. */

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function sharedFields(table: object): object {
  for (const [name, field] of Object.entries(table)) {
    if (!types.isTypedArray(field) || types.isSharedArrayBuffer(field.buffer)) continue;
    const shared = share(field as TypedArray);
    Reflect.set(table, name, Buffer.isBuffer(field) ? asBuffer(shared as Uint8Array) : shared);
  }
  return { ...table };
}

registerShareable(IdKeys, {
  name: 'IdKeys',
  pack: sharedFields,
  unpack: (fields: { text: Uint8Array }) => Object.assign(new IdKeys(), fields, { text: asBuffer(fields.text) }),
});

registerShareable(SparseIds, {
  name: 'SparseIds',
  pack: sharedFields,
  unpack: ({ integers, keys }: { integers: Int32Array; keys: IdKeys }) => new SparseIds(integers, keys),
});
