import { Refusal } from '../refusal.js';

export const MAX_LINE_BYTES = 1 << 20;

const LF = 0x0a;
const CR = 0x0d;

/**
 * Regroups blocks so that each holds whole lines and ends with a line end, which lets scanners run without bounds
 * checks. A CRLF is never split. `linesRead` tells how many lines the consumer has counted in the blocks so far.
 */
export async function* lineBlocks(blocks: AsyncIterable<Buffer>, linesRead: () => number): AsyncGenerator<Buffer> {
  let unfinished: Buffer = Buffer.alloc(0);
  let afterCr = false;
  for await (const block of blocks) {
    const start = afterCr && block[0] === LF ? 1 : 0;
    afterCr = block[block.length - 1] === CR;
    if (unfinished.length + endOfLine(block, start) - start > MAX_LINE_BYTES) {
      throw new Refusal('the line is longer than the limit of 1 MiB', linesRead() + 1);
    }
    let end = block.length;
    while (end > start && block[end - 1] !== LF && block[end - 1] !== CR) end--;
    if (end === start) {
      unfinished = Buffer.concat([unfinished, block.subarray(start)]);
    } else {
      yield Buffer.concat([unfinished, block.subarray(start, end)]);
      unfinished = block.subarray(end);
    }
  }
  if (unfinished.length > 0) yield Buffer.concat([unfinished, Buffer.of(LF)]);
}

export function endOfLine(bytes: Buffer, at: number): number {
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

export function afterLineEnd(bytes: Buffer, end: number): number {
  return bytes[end] === CR && end + 1 < bytes.length && bytes[end + 1] === LF ? end + 2 : end + 1;
}
