import { types } from 'node:util';
import { serialize } from 'node:v8';
import { READ_ONLY } from '../capture/access-checks.js';
import { Closure, Instance, isNumberList, isPlainObject } from '../capture/nodes.js';
import { classOf, isCloneableBuiltIn, Snapshot } from '../capture/snapshot.js';
import { failure } from '../errors.js';
import { NUMERIC_TYPES, typeOfArray } from '../memory/element-types.js';
import { sharingOf, type Sharing } from '../shareable.js';
import { constantId, type Constant } from './constants.js';
import { HEADER_BYTES, Kind, Tag, type Outgoing } from './format.js';
import { Positions } from './positions.js';
import { Bytes } from './ring.js';

const INITIAL_BYTES = 2 ** 14;
const KEPT_BYTES = 2 ** 21;
const MAX_MESSAGE_BYTES = 2 ** 31 - 16;
const MAX_DEPTH = 1000;
const SHORT_TEXT = 24;
/** Between processes, an array of this many bytes is not copied into its message. */
const MIN_BULK_BYTES = 2 ** 15;

/** Memory that goes to another process beside a message. */
export interface Bulk {
  readonly bytes: Uint8Array;
  readonly isMoved: boolean;
}

/** Where a message goes. Another process shares no memory with this one, and only a sole receiver there can be handed any. */
export type Reach = 'here' | 'one elsewhere' | 'several elsewhere';

const toMove = new WeakSet<object>();

/** Marks an array's memory to be handed over, not copied, by the next message that holds it. */
export function markMoved(buffer: ArrayBuffer): void {
  toMove.add(buffer);
}

/** Writes one message at a time. Values are copied as by `structuredClone`, and functions and handles work too. */
export class Encoder {
  bytes = Bytes.allocate(INITIAL_BYTES);
  length = 0;
  /** Buffers that must go by a MessagePort. */
  attachments: ArrayBufferLike[] | undefined;
  bulk: Bulk[] | undefined;
  /** What a receiver in another process must have been sent first. */
  constants: Map<number, Constant> | undefined;
  /** The handles written, each to be retained once for every receiver. */
  retained: [Sharing, object][] | undefined;
  private readonly seen = new Positions();
  /** Moved buffers that had to be copied. They are emptied all the same. */
  private copiedAway: ArrayBuffer[] | undefined;
  private depth = 0;
  private lent = false;
  private reach: Reach = 'here';
  private refersToConstants = false;

  encode({ kind, a, b, c, value, lent }: Outgoing, reach: Reach): void {
    const { view } = this.bytes;
    view.setFloat64(8, a, true);
    view.setFloat64(16, b, true);
    view.setFloat64(24, c, true);
    this.length = HEADER_BYTES;
    this.lent = lent;
    this.reach = reach;
    this.refersToConstants = reach !== 'here' && kind !== Kind.Define;
    this.write(value);
    if (this.copiedAway) for (const buffer of this.copiedAway) structuredClone(buffer, { transfer: [buffer] });
    this.bytes.words[0] = kind;
    this.bytes.words[1] = this.attachments || this.bulk ? 1 : 0;
  }

  reset(): void {
    this.attachments = this.bulk = this.constants = this.retained = this.copiedAway = undefined;
    this.seen.truncate(0);
    this.depth = 0;
    if (this.bytes.buffer.length > KEPT_BYTES) this.bytes = Bytes.allocate(INITIAL_BYTES);
  }

  /** Returns the offset of `count` new bytes. */
  private extend(count: number): number {
    const offset = this.length;
    this.length += count;
    if (this.length > this.bytes.buffer.length) {
      if (this.length > MAX_MESSAGE_BYTES) throw failure('LIMIT', 'a message holds at most 2 GiB; use a container');
      const grown = Bytes.allocate(Math.min(MAX_MESSAGE_BYTES, Math.max(this.length + 1024, 2 * offset)));
      this.bytes.buffer.copy(grown.buffer, 0, 0, offset);
      this.bytes = grown;
    }
    return offset;
  }

  private tag(tag: Tag): void {
    const offset = this.extend(1);
    this.bytes.buffer[offset] = tag;
  }

  private counted(tag: Tag, count: number): void {
    const offset = this.extend(5);
    this.bytes.buffer[offset] = tag;
    this.bytes.view.setUint32(offset + 1, count, true);
  }

  private raw(tag: Tag, source: ArrayBufferView): void {
    const offset = this.extend(5 + source.byteLength);
    this.length = offset;
    this.counted(tag, source.byteLength);
    this.bytes.buffer.set(
      new Uint8Array(source.buffer, source.byteOffset, source.byteLength),
      this.extend(source.byteLength),
    );
  }

  private numbers(numbers: readonly number[]): void {
    this.counted(Tag.Numbers, 8 * numbers.length);
    const offset = this.extend(8 * numbers.length);
    const { view } = this.bytes;
    for (let i = 0; i < numbers.length; i++) view.setFloat64(offset + 8 * i, numbers[i], true);
  }

  private text(text: string): void {
    const { length } = text;
    let widest = 0;
    if (length <= SHORT_TEXT) for (let i = 0; i < length; i++) widest |= text.charCodeAt(i);
    // UTF-16 keeps lone surrogates, which UTF-8 would replace.
    const isNarrow = length <= SHORT_TEXT ? widest < 256 : Buffer.byteLength(text) === length;
    this.counted(isNarrow ? Tag.Latin1 : Tag.Utf16, isNarrow ? length : 2 * length);
    const offset = this.extend(isNarrow ? length : 2 * length);
    const { buffer } = this.bytes;
    if (isNarrow && length <= SHORT_TEXT) for (let i = 0; i < length; i++) buffer[offset + i] = text.charCodeAt(i);
    else buffer.write(text, offset, isNarrow ? 'latin1' : 'utf16le');
  }

  private write(value: unknown): void {
    switch (typeof value) {
      case 'number': {
        const offset = this.extend(9);
        this.bytes.buffer[offset] = Tag.Number;
        return this.bytes.view.setFloat64(offset + 1, value, true);
      }
      case 'undefined':
        return this.tag(Tag.Undefined);
      case 'boolean':
        return this.tag(value ? Tag.True : Tag.False);
      case 'string':
        return this.text(value);
      case 'bigint':
        this.tag(Tag.BigInt);
        return this.text(value.toString());
      case 'symbol':
        if (Symbol.keyFor(value) === undefined)
          throw failure('CAPTURE', 'a symbol cannot be copied to another location');
        this.tag(Tag.Symbol);
        return this.text(Symbol.keyFor(value)!);
      default:
        return value === null ? this.tag(Tag.Null) : this.reference(value as object);
    }
  }

  /** Gives whether `value` is a constant, and has been written as one. */
  private constant(value: object | string): boolean {
    const id = this.refersToConstants ? constantId(value) : undefined;
    if (id === undefined) return false;
    (this.constants ??= new Map()).set(id, { id, value });
    this.tag(Tag.Constant);
    this.write(id);
    return true;
  }

  private reference(value: object): void {
    if (this.constant(value)) return;
    const position = this.seen.findOrAdd(value);
    if (position >= 0) return this.counted(Tag.Repeat, position);
    if (++this.depth > MAX_DEPTH) throw failure('LIMIT', `a value nests more than ${MAX_DEPTH} deep`);
    this.object(value);
    this.depth--;
  }

  private fields(tag: Tag, value: object): void {
    const keys = Object.keys(value);
    this.counted(tag, keys.length);
    for (const key of keys) {
      this.text(key);
      this.write((value as Record<string, unknown>)[key]);
    }
  }

  private list(tag: Tag, items: readonly unknown[]): void {
    this.counted(tag, items.length);
    for (let i = 0; i < items.length; i++) this.write(items[i]);
  }

  private object(value: object): void {
    if (Array.isArray(value)) {
      return value.length > 32 && isNumberList(value) ? this.numbers(value) : this.list(Tag.Array, value);
    }
    if (typeof value === 'function') {
      this.tag(Tag.Function);
      return this.write(new Snapshot('task').take(value, value.name || 'a function'));
    }
    if (isPlainObject(value)) return this.fields(Tag.Object, value);
    if (value instanceof Closure) return this.closure(value);
    if (value instanceof Instance) return this.list(Tag.Instance, [value.type, value.fields]);
    const sharing = sharingOf(value);
    if (sharing) {
      this.tag(Tag.Shareable);
      this.text(sharing.name);
      if (sharing.retain && !this.lent) (this.retained ??= []).push([sharing, value]);
      return this.write(sharing.pack(value, this.lent));
    }
    if (types.isTypedArray(value) || types.isAnyArrayBuffer(value)) return this.memory(value);
    if (types.isMap(value)) return this.list(Tag.Map, [...value].flat());
    if (types.isSet(value)) return this.list(Tag.Set, [...value]);
    if (types.isNativeError(value) || value instanceof Error) return this.error(value);
    if (isCloneableBuiltIn(value)) return this.raw(Tag.Cloned, serialize(value));
    this.tag(Tag.OfClass);
    this.write(classOf(value, 'a value'));
    this.fields(Tag.Object, value);
  }

  private closure({ text, variables, properties, argument, internal }: Closure): void {
    this.tag(Tag.Closure);
    if (!this.constant(text)) this.text(text);
    this.fields(Tag.Object, variables);
    this.write(properties);
    this.write(argument);
    this.write(internal);
  }

  private memory(value: NodeJS.TypedArray | ArrayBufferLike): void {
    const view = ArrayBuffer.isView(value) ? value : undefined;
    const buffer = view?.buffer ?? (value as ArrayBufferLike);
    const type = view && NUMERIC_TYPES.indexOf(typeOfArray(view)!);
    if (type === -1) throw failure('CAPTURE', `a ${view!.constructor.name} cannot be copied to another location`);
    const isShared = types.isSharedArrayBuffer(buffer);
    if (this.reach === 'here' && (isShared || toMove.has(buffer))) {
      // The view goes as numbers: postMessage truncates offsets and lengths beyond 4 GiB.
      const position = (this.attachments ??= []).push(buffer) - 1;
      return this.list(Tag.Attached, [position, type, view?.byteOffset, view?.length, READ_ONLY in value]);
    }
    if (isShared && !(READ_ONLY in value))
      throw failure('NOT_LOCAL', 'a SharedArrayBuffer cannot reach another process; send a copy, or use share');
    const isMoved = this.reach === 'one elsewhere' && value.byteLength === buffer.byteLength && toMove.delete(buffer);
    const isBulk = value.byteLength >= MIN_BULK_BYTES && !Buffer.isBuffer(value);
    if (this.reach !== 'here' && (isBulk || isShared)) {
      if (value.byteLength > MAX_MESSAGE_BYTES)
        throw failure('LIMIT', 'a message holds at most 2 GiB; use a container');
      const bytes = new Uint8Array(buffer, view?.byteOffset, value.byteLength);
      const position = (this.bulk ??= []).push({ bytes, isMoved }) - 1;
      return this.list(Tag.Attached, [position, type, 0, view?.length, isShared]);
    }
    if (isMoved) (this.copiedAway ??= []).push(buffer as ArrayBuffer);
    if (!view) return this.raw(Tag.Cloned, serialize(buffer));
    this.raw(Buffer.isBuffer(view) ? Tag.Buffer : Tag.TypedArray, view);
    this.write(type);
  }

  /** An error always gets through: a property that cannot be copied is left out. */
  private error(error: Error): void {
    const keys = new Set(['name', 'message', 'stack', ...Object.getOwnPropertyNames(error), 'code']);
    const fields = [...keys].filter((key) => key in error).map((key) => [key, Reflect.get(error, key)] as const);
    const builtIn = [RangeError, TypeError, SyntaxError, ReferenceError, URIError, EvalError, AggregateError];
    this.tag(Tag.Error);
    this.text((builtIn.find((type) => error instanceof type) ?? Error).name);
    for (const [key, value] of fields) {
      const [length, seen, depth, retained] = [this.length, this.seen.size, this.depth, this.retained?.length ?? 0];
      try {
        this.text(key);
        this.write({}.propertyIsEnumerable.call(error, key));
        this.write(value);
      } catch {
        [this.length, this.depth] = [length, depth];
        this.retained?.splice(retained);
        this.seen.truncate(seen);
      }
    }
    this.tag(Tag.Undefined);
  }
}
