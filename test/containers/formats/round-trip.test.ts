import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BLOCK_BYTES } from '../../../containers/formats/input/text-blocks.js';
import { type Edge, edgesOf, read, readRecords, streamOf } from './helpers.js';

const RUNS = { seed: 20_260_101, numRuns: 75 };

const ENCODINGS = {
  utf8: (text: string) => Buffer.from(text),
  utf8WithMark: (text: string) => Buffer.from(`\ufeff${text}`),
  utf16le: (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  utf16be: (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  gzip: (text: string) => gzipSync(text),
};

const integerId = fc.oneof(fc.nat(20), fc.nat(2 ** 31 - 1), fc.bigInt(-5n, 2n ** 80n)).map(String);
const name = fc.string({ unit: fc.constantFrom(...'abzé中😀_7'), maxLength: 5 }).map((text) => `k${text}`);
const weight = fc.oneof(
  fc.integer(),
  fc.integer().map((value) => value / 10_000),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
);

/** Turns rows into bytes in one of the ways that a file can be saved. */
const saving = fc
  .record({
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    between: fc.constantFrom([], [''], ['# a longer note, here']),
    trailing: fc.constantFrom('', ' '),
    finalLineEnd: fc.boolean(),
    encode: fc.constantFrom(...Object.values(ENCODINGS)),
  })
  .map(({ lineEnd, between, trailing, finalLineEnd, encode }) => (rows: string[]) => {
    const text = rows.flatMap((row) => [...between, row + trailing]).join(lineEnd);
    return encode(finalLineEnd ? text + lineEnd : text);
  });

describe('round trips', () => {
  it.each([
    ['integer', integerId],
    ['named', name],
  ])('edge lists with %s ids', async (_, id) => {
    const records = fc.array(fc.tuple(id, id, weight), { minLength: 1, maxLength: 30 });
    const separator = fc.constantFrom(' ', '\t', ',', ';', ', ', '  ', '|');
    const property = fc.asyncProperty(
      records,
      fc.boolean(),
      fc.boolean(),
      separator,
      saving,
      async (all, weighted, headed, separator, save) => {
        const width = weighted ? 3 : 2;
        const edges = all.map((record) => record.slice(0, width));
        const rows = headed ? [['source', 'target', 'weight'].slice(0, width), ...edges] : edges;
        const list = await read(save(rows.map((row) => row.join(separator))), headed ? {} : { header: false });
        expect(edgesOf(list)).toEqual(edges);
        const ids = [...new Set(all.flatMap(([source, target]) => [source, target]))];
        expect(ids.map((known) => list.ids.idOf(list.ids.indexOf(known)))).toEqual(ids);
        expect(list).toMatchObject({ directed: true, vertices: ids.length, records: edges.length });
      },
    );
    await fc.assert(property, RUNS);
  });

  it.each(['dimacs', 'pace'])('%s files', async (format) => {
    const id = fc.integer({ min: 1, max: 50 }).map(String);
    const isDimacs = format === 'dimacs';
    const property = fc.asyncProperty(fc.array(fc.tuple(id, id, weight)), saving, async (all, save) => {
      const edges = all.map((record) => record.slice(0, isDimacs ? 3 : 2));
      const rows = edges.map((edge) => (isDimacs ? 'a ' : '') + edge.join(' '));
      const list = await read(save(['c roads', `p ${isDimacs ? 'sp' : 'tw'} 50 ${rows.length}`, 'c', ...rows]));
      expect(edgesOf(list)).toEqual(edges);
      expect(list).toMatchObject({ format, directed: isDimacs, vertices: 50, records: edges.length });
    });
    await fc.assert(property, RUNS);
  });

  it.each([
    ['dense', (n: number) => String(n)],
    ['sparse', (n: number) => String(n * 4096)],
    ['long', (n: number) => String(2n ** 64n + BigInt(n))],
  ])('many %s ids, across chunks and table growth', async (_, idOf) => {
    const count = 150_000;
    const lines = Array.from({ length: count }, (_, n) => `${idOf(n)},${idOf(n >> 1)}`);
    const list = await read(lines.join('\n'));
    expect([list.vertices, list.records]).toEqual([count, count]);
    expect(edgesOf(list).findIndex((edge, n) => edge.join() !== lines[n])).toBe(-1);
    expect(lines.findIndex((_, n) => list.ids.indexOf(idOf(n)) !== n)).toBe(-1);
    expect(list.ids.indexOf(idOf(count))).toBe(-1);
  });
});

describe('splitting', () => {
  const text = 'é中 b😀 1.5\r\nb😀 c -2\r\n\r\nc é中 3e2';
  const edges: Edge[] = [
    ['é中', 'b😀', 1.5],
    ['b😀', 'c', -2],
    ['c', 'é中', 300],
  ];

  it.each(Object.entries(ENCODINGS))('every split of %s into stream chunks gives the same edges', async (_, encode) => {
    const bytes = encode(text);
    for (let at = 0; at <= bytes.length; at++) {
      expect(edgesOf(await readRecords(streamOf(bytes.subarray(0, at), bytes.subarray(at))))).toEqual(edges);
    }
    expect(edgesOf(await readRecords(streamOf(...Array.from(bytes, (byte) => Uint8Array.of(byte)))))).toEqual(edges);
  });

  it('every way to chunk a tiny file gives the same edges', async () => {
    const tiny = '1 2\r\n3 4';
    for (let cuts = 0; cuts < 2 ** (tiny.length - 1); cuts++) {
      const chunks = [...tiny]
        .map((char, at) => ((cuts >> at) & 1 ? `${char}/` : char))
        .join('')
        .split('/');
      expect(edgesOf(await readRecords(streamOf(...chunks))).join(' ')).toBe('1,2 3,4');
    }
  });

  it.each([
    ['utf8', 1],
    ['utf16le', 2],
  ] as const)('a block of %s may end at any byte', async (encoding, unit) => {
    for (let before = 0; before <= Buffer.byteLength(text); before++) {
      const padded = `${'#'.padEnd(BLOCK_BYTES / unit - before - 1)}\n${text}`;
      expect(edgesOf(await read(ENCODINGS[encoding](padded)))).toEqual(edges);
      await expect(read(ENCODINGS[encoding](`${padded}\r\nc d x`))).rejects.toMatchObject({ line: 6 });
    }
  });

  it('a stream may reuse its buffer', async () => {
    async function* reusing(): AsyncGenerator<Uint8Array> {
      const buffer = new Uint8Array(1);
      for (const byte of gzipSync(text)) yield buffer.fill(byte);
    }
    expect(edgesOf(await readRecords(reusing()))).toEqual(edges);
  });
});
