import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { BLOCK_BYTES } from '../../../containers/formats/input/text-blocks.js';
import { LineParser } from '../../../containers/formats/row-parser.js';
import { RowScanner } from '../../../containers/formats/scan/row-scanner.js';
import { read, type Options } from './helpers.js';

/** The kernel must never change what a file means: these read the same text with it, and with the parser alone. */

afterEach(() => void vi.restoreAllMocks());

const SAMPLED_ROWS = 1000;

/** The start of a file, which settles its layout and fills the first block, so that what follows is scanned. */
function opening(header: string, row: string): string {
  const rows = `${header}${`${row}\n`.repeat(SAMPLED_ROWS)}`;
  return `${rows}${'% '.padEnd(BLOCK_BYTES - Buffer.byteLength(rows) - 1)}\n`;
}

async function outcome(text: string, options: Options, isScanned: boolean): Promise<unknown> {
  const open = vi.spyOn(RowScanner, 'open');
  if (!isScanned) open.mockResolvedValue(undefined as never);
  const result = await read(text, { backend: 'wasm', ...options }).then(
    ({ edges, vertices, records }) => ({ vertices, records, edges: edges.slice(SAMPLED_ROWS) }),
    (error: Error) => (error.name === 'GraphFileError' ? error.message : Promise.reject(error)),
  );
  expect(open).toHaveBeenCalled();
  open.mockRestore();
  return result;
}

const LAYOUTS: [name: string, header: string, row: string, options?: Options][] = [
  ['an edge list', '', '1 2'],
  ['a weighted edge list', '', '1 2 0.5'],
  ['names between spaces', '', 'a b 1'],
  ['CSV with a Type column', 'Source,Target,Type,Weight\n', 'a,b,Undirected,1'],
  ['decimal commas', 'weight;note;to;from\n', '0,5;x;1;2'],
  ['TSV', 'from\tto\tnote\n', 'é\t中\tc'],
  ['DIMACS', 'p sp 99 0\n', 'a 1 2 3', { checkCounts: false }],
  ['a skew matrix', '%%MatrixMarket matrix coordinate real skew-symmetric\n99 99 0\n', '1 1 3', { checkCounts: false }],
];

const ODD_CELLS = [
  ...[
    '',
    '0',
    '07',
    '100',
    '1234567890',
    '-3',
    '+3',
    '7.0',
    '1e2',
    '.5',
    '5.',
    '1,5',
    ',5',
    '1.200',
    '1,200',
    '1e',
    '-0',
  ],
  ...['0.1234567890123456789', '9007199254740993', '1e23', '1e-400', '1e999', '0e99999', 'inf', 'NaN', '0x1', '1 2'],
  ...['"7"', '"a b"', '" a"', '"a "', '"a,b"', '"a""b"', '""', '"a', 'a"', '"x\n1,2,3,4\n"', '"x\n\ny"', "'=a", "a'"],
  ...[
    'é',
    'e\u0301',
    '\u00a0a',
    '\ufeffa',
    '\x7f',
    '#',
    '# a',
    'a#',
    '%',
    ' %a',
    '//',
    ',',
    ';',
    '\t',
    '\0',
    'Source',
    'from',
    'Directed',
    'undirected',
    'd',
  ],
];

describe('the row scanner', () => {
  it.each(LAYOUTS)('agrees with the parser on %s', async (_, header, row, options = {}) => {
    const separator = /[\t;]/.exec(row)?.[0] ?? /[, ]/.exec(row)![0];
    const plain = row.split(separator);
    const line = fc
      .record({
        column: fc.nat(plain.length),
        cell: fc.constantFrom(...ODD_CELLS),
        padding: fc.constantFrom('', '', ' ', '\t'),
        end: fc.constantFrom('\n', '\r\n', '\r', '\n\n', `${separator}\n`),
      })
      .map(({ column, cell, padding, end }) => plain.toSpliced(column, 1, cell).join(separator + padding) + end);
    const start = opening(header, row);
    const property = fc.asyncProperty(fc.array(line, { minLength: 1, maxLength: 2 }), async (lines) => {
      const text = `${start}${row}\n${lines.join('')}${row}`;
      expect(await outcome(text, options, true)).toEqual(await outcome(text, options, false));
    });
    await fc.assert(property, { seed: 11, numRuns: Number(process.env.GANGWORK_FUZZ_FILES ?? 20) });
  });

  it.each(LAYOUTS)('takes every plain row of %s from the parser', async (_, header, row, options) => {
    const readLine = vi.spyOn(LineParser.prototype, 'readLine');
    const { records } = await read(opening(header, row) + `${row}\r\n`.repeat(20_000), { backend: 'wasm', ...options });
    expect(records).toBe(SAMPLED_ROWS + 20_000);
    expect(readLine.mock.calls.length).toBeLessThan(SAMPLED_ROWS + 5);
  });

  it.each(['wasm', 'js'] as const)('rounds weights as Number does, on %s', async (backend) => {
    const doubles = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 3, numRuns: 1000 });
    const decimals = fc.sample(fc.tuple(fc.bigInt(0n, 10n ** 17n), fc.integer({ min: -30, max: 30 })), {
      seed: 4,
      numRuns: 3000,
    });
    const written = [...doubles.map(String), ...decimals.map(([digits, power]) => `-.${digits}E${power}`)];
    const { edges } = await read(opening('', '1 2 3') + written.map((weight) => `1 2 ${weight}\n`).join(''), {
      backend,
    });
    expect(edges.slice(SAMPLED_ROWS).map(([, , weight]) => weight)).toEqual(written.map(Number));
  });

  it('reads quoted fields that span lines and blocks, and counts their lines', async () => {
    const row = `a,b,"${'x,y,z\n'.repeat(30)}"\n`;
    const text = opening('source,target,note\n', 'a,b,c') + `${row}b,c,d\n`.repeat(2000);
    expect(await read(text)).toMatchObject({ vertices: 3, records: SAMPLED_ROWS + 4000 });
    await expect(read(`${text}oops`)).rejects.toMatchObject({ line: text.split('\n').length });
  });

  it('reads a block with more lines than it has slots for', async () => {
    const text = `${opening('', '1 2')}${'\n'.repeat(100_000)}2 3\n`;
    expect((await read(text)).edges.at(-1)).toEqual(['2', '3']);
    await expect(read(`${text}4`)).rejects.toMatchObject({ line: SAMPLED_ROWS + 100_003 });
  });

  it('names the line that passes the count in a header', async () => {
    await expect(read(`p tw 2 99999\n${'1 2\n'.repeat(100_005)}`)).rejects.toThrow(
      ':100001: more edges than the 99999',
    );
  });
});
