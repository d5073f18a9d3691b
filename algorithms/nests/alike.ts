import { types } from 'node:util';
import { Native } from '../../core/capture/natives.js';
import { Closure, Instance, isPlainObject, Literal } from '../../core/capture/nodes.js';
import { Storage } from '../../core/memory/storage.js';

/** Larger snapshots are not worth holding on to. */
const MAX_PARTS = 2 ** 17;
const DATA_CLASSES = [Array, Closure, Instance, Literal, Native];

/**
 * Whether two snapshots are certain to mean the same, shared references included. One that is large, or that holds
 * anything but plain data, functions and storage, is not like even itself.
 */
export function areAlike(first: unknown, second: unknown): boolean {
  const [partners, taken] = [new Map<object, object>(), new Set<object>()];
  let parts = 0;

  function alike(a: unknown, b: unknown): boolean {
    if (++parts > MAX_PARTS) return false;
    if (typeof a !== 'object' || a === null || a instanceof Storage) return Object.is(a, b);
    if (typeof b !== 'object' || b === null || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
    if (partners.has(a) || taken.has(b)) return partners.get(a) === b;
    partners.set(a, b);
    taken.add(b);
    if (Array.isArray(a) && a.length !== (b as unknown[]).length) return false;
    if (types.isTypedArray(a)) {
      const other = b as typeof a;
      const isComparable = !types.isSharedArrayBuffer(a.buffer) && !types.isSharedArrayBuffer(other.buffer);
      return isComparable && (parts += a.length) <= MAX_PARTS && bytesOf(a).equals(bytesOf(other));
    }
    if (!isPlainObject(a) && !DATA_CLASSES.some((type) => a instanceof type)) return false;
    if (Array.isArray(a) && parts + a.length > MAX_PARTS) return false;
    const [keys, otherKeys] = [Object.keys(a), Object.keys(b)];
    return (
      keys.length === otherKeys.length &&
      keys.every((key, i) => key === otherKeys[i] && alike(Reflect.get(a, key), Reflect.get(b, key)))
    );
  }

  return alike(first, second);
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
