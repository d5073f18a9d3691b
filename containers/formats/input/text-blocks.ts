import { pipeline, Readable } from 'node:stream';
import { Refusal } from '../refusal.js';
import { toUtf8, utf16Encoding } from './encodings.js';
import { refuseBinary, refuseForeignText } from './signatures.js';

export const BLOCK_BYTES = 1 << 17;

/** A download is sometimes compressed again in transit. */
const MAX_GZIP_LAYERS = 2;
/** One layer cannot expand more than 1032-fold. Two could make gigabytes of a few kilobytes. */
const MAX_EXPANSION = 1100;

/** What was undone to get at the text. An encoding that is set beforehand overrides the guess. */
export interface Wrapping {
  gzipLayers: number;
  /** How many bytes the outermost layer has been given. */
  packedBytes: number;
  encoding: string | undefined;
}

export function wrappingFor(label: string | undefined): Wrapping {
  return { gzipLayers: 0, packedBytes: 0, encoding: label && new TextDecoder(label).encoding };
}

/** Undoes gzip and encodings, and refuses what the first bytes show to be something other than a graph. */
export async function* textBlocks(
  chunks: AsyncIterable<Uint8Array>,
  wrapping: Wrapping,
  isDecoded = false,
): AsyncGenerator<Buffer> {
  const blocks = evenBlocks(chunks);
  try {
    const { done, value: head } = await blocks.next();
    if (done) throw new Refusal('the file is empty');
    const whole = prepend(head, blocks);
    if (head[0] === 0x1f && head[1] === 0x8b) {
      if (wrapping.gzipLayers++ === MAX_GZIP_LAYERS)
        throw new Refusal('the file is gzip three times over; decompress it first');
      return yield* textBlocks(gunzip(whole, wrapping, wrapping.gzipLayers === 1), wrapping, isDecoded);
    }
    if (!isDecoded) {
      // The label "utf-16" leaves the byte order to the file.
      const sniffed = utf16Encoding(head);
      if (wrapping.encoding?.startsWith('utf-16') ?? true) wrapping.encoding = sniffed ?? wrapping.encoding;
      if (wrapping.encoding) return yield* textBlocks(toUtf8(whole, wrapping.encoding), wrapping, true);
    }
    refuseBinary(head);
    refuseForeignText(head);
    yield* whole;
  } finally {
    // Not awaited: after an error a decompressor may still be waiting here for a stalled source.
    blocks.return(undefined).catch(() => undefined);
  }
}

/**
 * Copies chunks into blocks of one size. No later stage depends on how the source split its bytes, or on whether it
 * reuses its buffer, and a huge chunk becomes many short steps. Each block overwrites the last.
 */
async function* evenBlocks(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer, undefined> {
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const piece = chunk.subarray(at, at + BLOCK_BYTES - filled);
      block.set(piece, filled);
      at += piece.length;
      filled += piece.length;
      if (filled < BLOCK_BYTES) continue;
      yield block;
      filled = 0;
    }
  }
  if (filled > 0) yield block.subarray(0, filled);
}

async function* prepend(head: Buffer, rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield head;
  yield* rest;
}

async function* gunzip(
  blocks: AsyncIterable<Buffer>,
  wrapping: Wrapping,
  isOutermost: boolean,
): AsyncGenerator<Buffer> {
  // The decompressor reads ahead, so it needs copies.
  async function* copies(): AsyncGenerator<Buffer> {
    for await (const block of blocks) {
      if (isOutermost) wrapping.packedBytes += block.length;
      yield Buffer.from(block);
    }
  }
  const { createGunzip } = await import('node:zlib');
  const compressed = Readable.from(copies(), { highWaterMark: 1 });
  try {
    // The pipeline's errors arrive through the iteration, so its callback has nothing to do.
    const chunks: AsyncIterable<Buffer> = pipeline(
      compressed,
      createGunzip({ chunkSize: 4 * BLOCK_BYTES }),
      () => undefined,
    );
    let bytes = 0;
    for await (const chunk of chunks) {
      if ((bytes += chunk.length) > MAX_EXPANSION * wrapping.packedBytes + 8 * BLOCK_BYTES)
        throw new Refusal(
          `the file is gzip twice over, and expands more than ${MAX_EXPANSION}-fold; decompress it first`,
        );
      yield chunk;
    }
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === 'Z_BUF_ERROR') throw new Refusal('the gzip data is truncated', undefined, { cause });
    if (code?.startsWith('Z_')) throw new Refusal(`the gzip data is corrupt (${message})`, undefined, { cause });
    throw cause;
  }
}
