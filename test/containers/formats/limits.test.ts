import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { read, readRecords, spelled, streamOf } from './helpers.js';

/** Work that is quadratic in this many characters takes minutes. */
const LONG = 1_000_000;
const DIGITS = '9'.repeat(LONG / 4);

describe('a long line takes linear time', () => {
  it('in a heading of open brackets', async () => {
    expect((await read(`a,${'('.repeat(LONG)}\nb,c\n`)).records).toBe(2);
  });

  it('in a row of comment signs', async () => {
    expect(spelled(await read(`1,2\n3,4\n5,6${' #'.repeat(LONG / 2)},\n7,8 %a\n`))).toBe('1>2 3>4 5>6 7>8');
  });

  it('in a description of blank lines', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'gangwork-limits-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, 'g.e'), '1 2\n');
    writeFileSync(join(folder, 'g.properties'), `${'\n'.repeat(LONG)}#\ngraph.g.directed = False\r\n`);
    expect(await readRecords(join(folder, 'g.e'))).toMatchObject({ directed: false, directedBy: 'g.properties' });
  });
});

it.each([...' \t,;'])('a list of neighbours over 1 MiB is cut only at %j', async (separator) => {
  const text = `1${`${separator}123456789`.repeat(110_000)}\n`;
  expect(await read(text, { format: 'adjacency' })).toMatchObject({ vertices: 2, records: 110_000 });
});

it('a table has at most 16,384 columns', async () => {
  const table = (columns) => `source,target${',note'.repeat(columns - 2)}\na,b\n`;
  expect(spelled(await read(table(16_384)))).toBe('a>b');
  await expect(read(table(16_385))).rejects.toThrow(':1: the row has 16385 columns; the limit is 16384');
});

it('two layers of gzip may expand no further than one can', async () => {
  const packed = gzipSync(`1 2\n${`#${'-'.repeat(9999)}\n`.repeat(1000)}`, { level: 9 });
  expect(spelled(await read(packed))).toBe('1>2');
  await expect(read(gzipSync(packed))).rejects.toThrow('gzip twice over, and expands more than 1100-fold');
});

it.each([
  ['claims', `p tw ${DIGITS} 1\n`],
  ['rectangular', `%%MatrixMarket matrix coordinate real general\n${DIGITS} 1 1\n`],
  ['leading zeros', `0${DIGITS} 1\n${DIGITS} 1\n`],
  ['of kind', `p ${'a'.repeat(LONG)} 1 1\n`],
])('the message with "%s" stays short', async (cause, text) => {
  const { message } = await read(text).catch((error) => error);
  expect([message.includes(cause), message.length < 300]).toEqual([true, true]);
});

it.each([DataView, Uint16Array])('a stream may yield its bytes in any view', async (View) => {
  expect(spelled(await readRecords(streamOf(new View(new TextEncoder().encode('1 2\n').buffer))))).toBe('1>2');
});

it.each(['1 2\n', 'a b\n', 'a,b\n'])('a weight column leaves no target in %j', async (text) => {
  await expect(read(text, { weightColumn: 1 })).rejects.toThrow(':1: the columns that the options name leave too few');
});
