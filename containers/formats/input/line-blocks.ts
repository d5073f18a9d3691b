import { Refusal } from '../refusal.js';
import { BLOCK_BYTES } from './text-blocks.js';

export const MAX_LINE_BYTES = 1 << 20;

const LF = 0x0a;
const CR = 0x0d;

/**
 * Regroups blocks so that each holds whole lines and ends with a line end, which scanners rely on. A CRLF is never
 * split. Only a line over the limit comes in pieces, cut between words, for the formats that list neighbours.
 * Each block overwrites the last.
 */
export async function* lineBlocks(blocks: AsyncIterable<Buffer>, onOpenEnd?: () => void): AsyncGenerator<Buffer> {
  const held = Buffer.allocUnsafe(MAX_LINE_BYTES + BLOCK_BYTES);
  let size = 0;
  let afterCr = false;
  let isOpen = false;
  const drop = (bytes: number): void => {
    held.copyWithin(0, bytes, size);
    size -= bytes;
  };
  for await (const block of blocks) {
    const start = afterCr && block[0] === LF ? 1 : 0;
    afterCr = block[block.length - 1] === CR;
    while (size + endOfLine(block, start) - start > MAX_LINE_BYTES) {
      const line = held.subarray(0, size);
      const cut = Math.max(...[...' \t,;'].map((mark) => line.lastIndexOf(mark))) + 1 || size;
      yield line.subarray(0, cut);
      drop(cut);
    }
    size += block.copy(held, size, start);
    let end = block.length;
    while (end > start && !isLineEnd(block[end - 1])) end--;
    isOpen = end < block.length;
    if (end === start) continue;
    const whole = size - (block.length - end);
    yield held.subarray(0, whole);
    drop(whole);
  }
  if (!isOpen) return;
  if (held[size - 1] > 0x20) onOpenEnd?.();
  held[size] = LF;
  yield held.subarray(0, size + 1);
}

/** Empties the first lines, so that the others keep their numbers. */
export async function* skipping(blocks: AsyncIterable<Buffer>, lines: number): AsyncGenerator<Buffer> {
  for await (const block of blocks) {
    let at = 0;
    let skipped = 0;
    for (; skipped < lines && at < block.length; at = afterLineEnd(block, at)) {
      at = endOfLine(block, at);
      if (at < block.length) skipped++;
    }
    lines -= skipped;
    if (skipped > 0) yield Buffer.alloc(skipped, LF);
    if (at < block.length) yield block.subarray(at);
  }
}

export function isLineEnd(byte: number): boolean {
  return byte === LF || byte === CR;
}

export function isPieceOfLine(block: Buffer): boolean {
  return !isLineEnd(block[block.length - 1]);
}

export function lineTooLong(line: number): Refusal {
  return new Refusal('the line is longer than the limit of 1 MiB', line);
}

export function endOfLine(bytes: Buffer, at: number): number {
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

export function afterLineEnd(bytes: Buffer, end: number): number {
  return bytes[end] === CR && end + 1 < bytes.length && bytes[end + 1] === LF ? end + 2 : end + 1;
}
