import { types } from 'node:util';
import { deserialize } from 'node:v8';
import { makeReadOnly } from '../capture/access-checks.js';
import { Closure, Instance, setOwn } from '../capture/nodes.js';
import { Revival } from '../capture/revive.js';
import { bytesOf, NUMERIC_TYPES, TYPED_ARRAYS } from '../memory/element-types.js';
import { sharingNamed } from '../shareable.js';
import { constantFrom } from './constants.js';
import { HEADER_BYTES, Tag, type Kind, type Message } from './format.js';
import type { Bytes } from './ring.js';

const SHORT_TEXT = 12;

export function hasHeader({ words, view }: Bytes, start: number, kind: Kind, a: number, b: number): boolean {
  return (
    words[start >> 2] === kind && view.getFloat64(start + 8, true) === a && view.getFloat64(start + 16, true) === b
  );
}

/** What was shared in another process is shared in this one too, so that it can be passed on as it was there. */
function asShared(buffer: ArrayBufferLike): ArrayBufferLike {
  if (types.isSharedArrayBuffer(buffer)) return buffer;
  const shared = new SharedArrayBuffer(buffer.byteLength);
  new Uint8Array(shared).set(new Uint8Array(buffer));
  return shared;
}

/** Reads what `Encoder` wrote. Nothing in the result refers to the bytes. */
export class Decoder {
  private bytes!: Bytes;
  private offset = 0;
  private seen: unknown[] = [];
  private attachments: ArrayBufferLike[] | undefined;

  /** `receiveAttachments` gives the buffers that were sent beside the sender's next message with any. */
  constructor(
    private readonly from: number,
    private readonly receiveAttachments: () => ArrayBufferLike[],
  ) {}

  readonly decode = (bytes: Bytes, start: number): Message => {
    const { view, words } = bytes;
    this.bytes = bytes;
    this.offset = start + HEADER_BYTES;
    if (words[(start >> 2) + 1] === 1) this.attachments = this.receiveAttachments();
    let value: unknown;
    let broken = false;
    try {
      value = this.read();
    } catch (error) {
      [value, broken] = [error, true];
    }
    if (this.seen.length > 0) this.seen = [];
    this.attachments = undefined;
    this.bytes = undefined!;
    return {
      from: this.from,
      kind: words[start >> 2],
      a: view.getFloat64(start + 8, true),
      b: view.getFloat64(start + 16, true),
      c: view.getFloat64(start + 24, true),
      value,
      broken,
    };
  };

  private count(): number {
    return this.bytes.view.getUint32((this.offset += 4) - 4, true);
  }

  private text(encoding: 'latin1' | 'utf16le'): string {
    const length = this.count();
    const { buffer } = this.bytes;
    const start = (this.offset += length) - length;
    if (encoding === 'utf16le' || length > SHORT_TEXT) return buffer.toString(encoding, start, this.offset);
    let text = '';
    for (let i = start; i < this.offset; i++) text += String.fromCharCode(buffer[i]);
    return text;
  }

  /** A private, aligned copy of a run of bytes. */
  private raw(): ArrayBuffer {
    const length = this.count();
    return new Uint8Array(this.bytes.buffer.subarray(this.offset, (this.offset += length))).buffer;
  }

  private numbers(): number[] {
    const numbers = new Array<number>(this.count() / 8);
    const { view } = this.bytes;
    for (let i = 0; i < numbers.length; i++) numbers[i] = view.getFloat64(this.offset + 8 * i, true);
    this.offset += 8 * numbers.length;
    return numbers;
  }

  private read(): unknown {
    const tag: Tag = this.bytes.buffer[this.offset++];
    switch (tag) {
      case Tag.Number:
        return this.bytes.view.getFloat64((this.offset += 8) - 8, true);
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Latin1:
        return this.text('latin1');
      case Tag.Utf16:
        return this.text('utf16le');
      case Tag.BigInt:
        return BigInt(this.read() as string);
      case Tag.Symbol:
        return Symbol.for(this.read() as string);
      case Tag.Constant:
        return constantFrom(this.from, this.read() as number);
      case Tag.Repeat:
        return this.seen[this.count()];
      default: {
        const position = this.seen.push(undefined) - 1;
        return (this.seen[position] = this.object(tag, position));
      }
    }
  }

  private items(into: unknown[] = []): unknown[] {
    for (let left = this.count(); left > 0; left--) into.push(this.read());
    return into;
  }

  private fields<T extends object>(into: T): T {
    for (let left = this.count(); left > 0; left--) setOwn(into, this.read() as string, this.read());
    return into;
  }

  /** Fields that were written as part of another object, and so have a tag but no position of their own. */
  private innerFields<T extends object>(into: T): T {
    this.offset++;
    return this.fields(into);
  }

  /** An object that can be part of a cycle is put at its `position` before its contents are read. */
  private object(tag: Tag, position: number): unknown {
    const early = <T>(object: T): T => (this.seen[position] = object);
    switch (tag) {
      case Tag.Array:
        return this.items(early([]));
      case Tag.Object:
        return this.fields(early({}));
      case Tag.Numbers:
        return this.numbers();
      case Tag.TypedArray:
      case Tag.Buffer: {
        const [buffer, type] = [this.raw(), NUMERIC_TYPES[this.read() as number]];
        return tag === Tag.Buffer
          ? Buffer.from(buffer)
          : new TYPED_ARRAYS[type](buffer, 0, buffer.byteLength / bytesOf(type));
      }
      case Tag.Attached: {
        const [index, type, offset, length, isReadOnly] = this.items() as number[];
        const buffer = this.attachments![index];
        if (type === undefined) return buffer;
        const view = new TYPED_ARRAYS[NUMERIC_TYPES[type]](isReadOnly ? asShared(buffer) : buffer, offset, length);
        return isReadOnly ? makeReadOnly(view) : view;
      }
      case Tag.Map: {
        const map = early(new Map<unknown, unknown>());
        for (let left = this.count(); left > 0; left -= 2) map.set(this.read(), this.read());
        return map;
      }
      case Tag.Set: {
        const set = early(new Set<unknown>());
        for (let left = this.count(); left > 0; left--) set.add(this.read());
        return set;
      }
      case Tag.Error:
        return this.error(early);
      case Tag.Shareable:
        return sharingNamed(this.read() as string).unpack(this.read() as never);
      case Tag.Function:
        return new Revival({ mode: 'task' }).revive(this.read());
      case Tag.OfClass: {
        const { prototype } = this.read() as { prototype: object };
        return this.innerFields(early(Object.create(prototype) as object));
      }
      case Tag.Closure: {
        const closure = early(new Closure(this.read() as string));
        this.innerFields(closure.variables);
        closure.properties = this.read() as Closure['properties'];
        closure.argument = this.read();
        closure.internal = this.read() as boolean;
        return closure;
      }
      case Tag.Instance: {
        const instance = early(new Instance());
        [instance.type, instance.fields] = this.items() as [unknown, Instance['fields']];
        return instance;
      }
      default:
        return deserialize(new Uint8Array(this.raw())) as unknown;
    }
  }

  private error(early: (error: Error) => Error): Error {
    const type = Reflect.get(globalThis, this.read() as string) as new (errors?: never[]) => Error;
    const error = early(type === (AggregateError as unknown) ? new type([]) : new type());
    for (let key = this.read(); key !== undefined; key = this.read()) {
      const [enumerable, value] = [this.read() as boolean, this.read()];
      Object.defineProperty(error, key as string, { value, enumerable, writable: true, configurable: true });
    }
    return error;
  }
}
