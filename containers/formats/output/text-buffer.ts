/** Bytes that grow as text is added. Most of what is added is a few characters, too few for `Buffer`'s own methods. */
export class TextBuffer {
  size = 0;
  private bytes = Buffer.allocUnsafe(1 << 12);

  add(text: string): void {
    this.reserve(3 * text.length);
    const { bytes, size } = this;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code >= 0x80) return void (this.size += bytes.write(text, size));
      bytes[size + at] = code;
    }
    this.size += text.length;
  }

  addPart({ bytes: from }: TextBuffer, start: number, end: number): void {
    this.reserve(end - start);
    const { bytes } = this;
    let { size } = this;
    for (let at = start; at < end; at++) bytes[size++] = from[at];
    this.size = size;
  }

  /** Gives what has been added, and starts again. */
  take(): Buffer {
    const taken = Buffer.from(this.bytes.subarray(0, this.size));
    this.size = 0;
    return taken;
  }

  private reserve(extra: number): void {
    if (this.size + extra <= this.bytes.length) return;
    const grown = Buffer.allocUnsafe(Math.ceil(1.5 * (this.size + extra)));
    this.bytes.copy(grown, 0, 0, this.size);
    this.bytes = grown;
  }
}
