/**
 * A one-way byte queue in shared memory, with one writer and one reader. See README.md in this folder.
 *
 * A frame is two 32-bit words, the fragment's length and the whole message's, and then the fragment padded to 8 bytes.
 * `head` and `tail` count bytes modulo 2^32.
 */

/** Word positions in a ring's header, on separate cache lines. */
const HEAD = 0; // stored by the writer after the frames it covers, loaded by the reader before them
const TAIL = 32; // stored by the reader after it is done with the frames, loaded by the writer before it reuses them
const WANTS_SPACE = 64; // set by a writer about to sleep, cleared by the reader that wakes it
export const RING_HEADER_BYTES = 384;
const FRAME_HEADER_BYTES = 8;
/** Up to this length, copying word by word beats making a view to copy from. */
const SHORT_COPY_BYTES = 192;

/** Bytes, with the views that encoding and decoding use. */
export class Bytes {
  readonly words: Int32Array;
  readonly view: DataView;

  constructor(readonly buffer: Buffer) {
    this.words = new Int32Array(buffer.buffer, buffer.byteOffset, buffer.length >>> 2);
    this.view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }

  /** Rounds `length` up, so that whole words can be copied. */
  static allocate(length: number): Bytes {
    return new Bytes(Buffer.allocUnsafeSlow(padded(length)));
  }

  /** Both places are multiples of 8. Up to 3 bytes past the end may be copied too. */
  copyIn(at: number, source: Bytes, from: number, count: number): void {
    if (count > SHORT_COPY_BYTES) this.buffer.set(source.buffer.subarray(from, from + count), at);
    else for (let i = 0; i * 4 < count; i++) this.words[(at >> 2) + i] = source.words[(from >> 2) + i];
  }
}

export function padded(length: number): number {
  return Math.ceil(length / 8) * 8;
}

class RingEnd {
  protected readonly header: Int32Array;
  protected readonly data: Bytes;

  constructor(
    memory: SharedArrayBuffer,
    offset: number,
    protected readonly capacity: number,
  ) {
    this.header = new Int32Array(memory, offset, RING_HEADER_BYTES / 4);
    this.data = new Bytes(Buffer.from(memory, offset + RING_HEADER_BYTES, capacity));
  }
}

export class RingWriter extends RingEnd {
  private head = 0;
  private published = 0;
  private knownTail = 0;

  get unpublishedBytes(): number {
    return (this.head - this.published) | 0;
  }

  private freeBytes(wanted: number): number {
    if (this.capacity - ((this.head - this.knownTail) | 0) < wanted) this.knownTail = Atomics.load(this.header, TAIL);
    return this.capacity - ((this.head - this.knownTail) | 0);
  }

  /** Writes as much as fits of the message `source[0, length)`, from `from` on. Returns how far it got. */
  write(source: Bytes, from: number, length: number): number {
    const { words } = this.data;
    while (from < length) {
      const position = this.head & (this.capacity - 1);
      const room = Math.min(this.freeBytes(FRAME_HEADER_BYTES + padded(length - from)), this.capacity - position);
      if (room === 0) break;
      const count = Math.min(length - from, room - FRAME_HEADER_BYTES);
      const word = position >> 2;
      words[word] = count;
      words[word + 1] = length;
      this.data.copyIn(position + FRAME_HEADER_BYTES, source, from, count);
      this.head = (this.head + FRAME_HEADER_BYTES + padded(count)) | 0;
      from += count;
    }
    return from;
  }

  publish(): void {
    Atomics.store(this.header, HEAD, (this.published = this.head));
  }

  /** Asks to be woken when there is room, and says whether there is some already. */
  requestSpace(): boolean {
    Atomics.store(this.header, WANTS_SPACE, 1);
    return this.freeBytes(this.capacity) > 0;
  }

  get isEmpty(): boolean {
    return this.freeBytes(this.capacity) === this.capacity;
  }

  /** Blocks until the reader moves, or `milliseconds` pass. */
  awaitReader(milliseconds: number): void {
    Atomics.store(this.header, WANTS_SPACE, 1);
    Atomics.wait(this.header, TAIL, this.knownTail, milliseconds);
  }
}

export class RingReader extends RingEnd {
  private tail = 0;
  private knownHead = 0;
  private released = 0;
  private partial: Bytes | undefined;
  private assembled = 0;

  /** Takes note of what has been published, and says whether any of it is unread. */
  refresh(): boolean {
    return (this.knownHead = Atomics.load(this.header, HEAD)) !== this.tail;
  }

  /** Shows `look` the next frame noted by `refresh`, without taking it, if that frame is a whole message. */
  peek<T>(look: (bytes: Bytes, offset: number) => T): T | undefined {
    const position = this.tail & (this.capacity - 1);
    const { words } = this.data;
    return words[position >> 2] === words[(position >> 2) + 1]
      ? look(this.data, position + FRAME_HEADER_BYTES)
      : undefined;
  }

  /** Gives `decode` the next whole message noted by `refresh`. Its bytes are valid only during that call. */
  read<T>(decode: (bytes: Bytes, offset: number) => T): T | undefined {
    const { words, buffer } = this.data;
    while (this.tail !== this.knownHead) {
      const position = this.tail & (this.capacity - 1);
      const [count, length] = [words[position >> 2], words[(position >> 2) + 1]];
      const start = position + FRAME_HEADER_BYTES;
      this.tail = (this.tail + FRAME_HEADER_BYTES + padded(count)) | 0;
      if (count === length) return decode(this.data, start);
      if (count === 0) continue;
      const whole = (this.partial ??= Bytes.allocate(length));
      whole.buffer.set(buffer.subarray(start, start + count), this.assembled);
      if ((this.assembled += count) < length) continue;
      this.partial = undefined;
      this.assembled = 0;
      return decode(whole, 0);
    }
    return undefined;
  }

  /** Hands back the room of what has been read. Returns whether the writer asked to be woken. */
  release(): boolean {
    if (this.released === this.tail) return false;
    Atomics.store(this.header, TAIL, (this.released = this.tail));
    if (Atomics.load(this.header, WANTS_SPACE) === 0) return false;
    Atomics.store(this.header, WANTS_SPACE, 0);
    Atomics.notify(this.header, TAIL);
    return true;
  }
}
