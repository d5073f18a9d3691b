import { isUtf8 } from 'node:buffer';
import { Refusal } from '../refusal.js';

type Utf16 = 'utf-16le' | 'utf-16be';

/** Bytes 0x80 to 0x9f, where Windows-1252 differs from Latin-1. Some Node versions decode the one as the other. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Tells UTF-16 by its byte-order mark, or by the zero bytes that pad its ASCII characters on one side. */
export function utf16Encoding(head: Buffer): Utf16 | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return head[2] === 0 && head[3] === 0 ? undefined : 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  const units = Math.min(head.length >> 1, 256);
  let littleEndian = 0;
  let bigEndian = 0;
  for (let at = 0; at < 2 * units; at += 2) {
    if (head[at] === 0 && head[at + 1] === 0) return undefined;
    if (head[at + 1] === 0 && isAsciiText(head[at])) littleEndian++;
    if (head[at] === 0 && isAsciiText(head[at + 1])) bigEndian++;
  }
  if (2 * Math.max(littleEndian, bigEndian) <= units) return undefined;
  return littleEndian > bigEndian ? 'utf-16le' : 'utf-16be';
}

function isAsciiText(byte: number): boolean {
  return (byte >= 0x20 && byte < 0x7f) || byte === 0x09 || byte === 0x0a || byte === 0x0d;
}

export async function* toUtf8(blocks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const name = encoding.replace(/^(utf-16)[lb]e$/, '$1').toUpperCase();
  function transcode(block?: Buffer): Buffer {
    if (encoding === 'windows-1252') return Buffer.from(fromLatin1(block?.toString('latin1') ?? ''));
    try {
      return Buffer.from(decoder.decode(block, { stream: block !== undefined }));
    } catch (cause) {
      throw new Refusal(`the ${name} text is truncated or corrupt`, undefined, { cause });
    }
  }
  for await (const block of blocks) yield transcode(block);
  yield transcode();
}

/** One line as text: UTF-8 when it is valid as such, else Windows-1252. Drops byte-order and end-of-file marks. */
export function decodeLine(bytes: Buffer, start: number, end: number): string {
  if (end > start && bytes[end - 1] === 0x1a) end--;
  if (bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf) start += 3;
  const text = bytes.toString('utf8', start, end);
  if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
  return bytes.toString('latin1', start, end).replace(/[\x80-\xff]+/g, decodeRun);
}

/** Each run of non-ASCII bytes is judged alone, so that one stray byte does not respell the other name on its line. */
function decodeRun(latin1: string): string {
  const bytes = Buffer.from(latin1, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : fromLatin1(latin1);
}

function fromLatin1(latin1: string): string {
  return latin1.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252[char.charCodeAt(0) - 0x80]);
}
