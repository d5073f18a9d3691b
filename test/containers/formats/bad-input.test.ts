import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GraphFileError } from '../../../containers/formats/graph-file-error.js';
import { edgesOf, read, readRecords } from './helpers.js';

type Case = [cause: string, line: number | undefined, content: string | Uint8Array];

async function expectRefusal(...[cause, line, content]: Case): Promise<void> {
  const error = await read(content).catch((thrown: GraphFileError) => thrown);
  expect(error).toBeInstanceOf(GraphFileError);
  expect(error).toMatchObject({ code: 'ERR_GANGWORK_GRAPH_FILE', file: '<stream>', line });
  const { message } = error as GraphFileError;
  expect(message).toContain(cause);
  expect(message.split(' ')[0]).toBe(line ? `<stream>:${line}:` : '<stream>:');
}

const hex = (digits: string): Buffer => Buffer.from(digits, 'hex');
const MANY_EDGES = '10 20\r\n'.repeat(50_000);
const GZIP = gzipSync(MANY_EDGES);

describe('bad input', () => {
  it.each<Case>([
    ['the file is empty', undefined, ''],
    ['the file is empty', undefined, gzipSync('')],
    ['no edges', undefined, '# nothing\n\n'],
    ['a header row but no edges', 1, 'source,target\n'],
    ['gzip data is truncated', undefined, GZIP.subarray(0, GZIP.length >> 1)],
    ['gzip data is truncated', undefined, GZIP.subarray(0, -1)],
    ['gzip data is corrupt', undefined, Buffer.from(GZIP).fill(1, GZIP.length - 8)],
    ['UTF-16 text is truncated', undefined, Buffer.from('\ufeff1 2\n', 'utf16le').subarray(0, -1)],
    ['binary data (byte 0x00)', 50_001, `${MANY_EDGES}\0\0\0\0`],
    ['expected a source and a target, found "3"', 50_001, `${MANY_EDGES}3`],
    ['"x" is not a whole number', 2, '1 2\n2 x\n'],
    ['"2.5" is not a whole number', 2, '1 2\n2.5 3\n'],
    ['"#REF!" is not a whole number', 2, '1,2\n#REF!,3\n'],
    ['a vertex id is empty', 2, '1,2\n,3\n'],
    ['may have been rounded', 2, '1,2\n1.23457E+15,3\n'],
    ['3 columns, but line 1 has 2', 2, '1 2\n2 3 4\n'],
    ['2 columns, but line 1 has 3', 2, '1 2 3\n2 3\n'],
    ['3 columns, but line 1 has 2', 2, 'a,b\nLee, A,b\n'],
    ['the weight is missing', 2, '1,2,3\n2,3,\n'],
    ['"NaN" is not a finite number', 2, '1 2 3\n2 3 NaN\n'],
    ['"1e999" is not a finite number', 1, '1 2 1e999\n'],
    ['a quote is not closed', 2, 'a,b\n"c,d\n'],
  ])('damaged: %s', expectRefusal);

  it.each<Case>([
    ['claims 1000000000000 vertices; the limit is 536870912', 1, 'p tw 1000000000000 1\n1 2\n'],
    ['claims 536870913 vertices', 2, 'c\np sp 536870913 0\n'],
    ['promises 1000000000000 edges, but the file has 1', 1, 'p tw 2 1000000000000\n1 2\n'],
    ['promises 2 edges, but the file has 1', 1, 'p sp 2 2\na 1 2 3\n'],
    ['more edges than the 1 that line 1 promises', 3, 'p tw 2 1\n1 2\n2 1\n'],
    ["outside the header's range, 1 to 2", 2, 'p tw 2 1\n1 3\n'],
    ['"0" is outside', 2, 'p sp 2 1\na 0 1 1\n'],
    ['"4294967297" is outside', 2, 'p tw 2 1\n1 4294967297\n'],
    ['"b" is not a whole number', 2, 'p tw 2 1\n1 b\n'],
    ['"x" is not a finite number', 2, 'p sp 2 1\na 1 2 x\n'],
    ['expected "a SOURCE TARGET WEIGHT"', 2, 'p sp 2 1\na 1 2\n'],
    ['expected "SOURCE TARGET"', 2, 'p tw 2 1\n1 2 3\n'],
    ['expected "p sp VERTICES EDGES"', 1, 'p sp -2 1\n'],
    ['a second "p" line', 2, 'p tw 2 1\np tw 2 1\n'],
    ['only comments may come before', 1, 'a 1 2 3\np sp 2 1\n'],
    ['no "p" line', 2, 'c roads\na 1 2 3\n'],
  ])('DIMACS and PACE: %s', expectRefusal);

  it.each<Case>([
    ['counts of 4 vertices and 3 edges', 1, '4 3\n1 2\n2 3\n3 4\n'],
    ['counts of 4 vertices and 3 edges', 1, '4 4 3\n1 2 1\n2 3 1\n3 4 1\n'],
    ['cannot tell the two ids', 1, 'New York Boston\n'],
    ['separates two ids or marks decimals', 1, 'a b 0,5\n'],
    ['a header or an edge', 1, 'start end\nend stop\n'],
    ['an edge or a comment', 2, 'ann bob\n#tag ann\n'],
    ['an edge or a comment', 1, '#tag ann\nann bob\n'],
    ['which columns are the endpoints', 1, 'id,a,b\n1,2,3\n'],
    ['"1,200" may have decimals or grouped thousands', 1, '1\t2\t1,200\n'],
    ['"1.200" may have decimals or grouped thousands', 2, '1;2;0,5\n2;3;1.200\n'],
    ['"1.425" may have decimals or grouped thousands', 2, 'a;b;853\nb;c;1.425\n'],
    ['"1.000" may have grouped thousands', 2, '1;2\n2;1.000\n'],
    ['other leading zeros', undefined, '007 1\n7 2\n'],
    ['but "Undirected" in line 2; set the option directed', 3, 'Source,Target,Type\n1,2,Undirected\n2,3,Directed'],
  ])('ambiguous: %s', expectRefusal);

  it.each<Case>([
    ['KONECT', 1, '% bip unweighted\n1 1\n'],
    ['adjacency matrix', 1, '0 1 0\n1 0 1\n0 1 0\n'],
    ['kind "p cnf"', 1, 'p cnf 2 1\n1 -2 0\n'],
    ['Pajek', 1, '*Vertices 2\n*Edges\n1 2\n'],
    ['GML', 1, 'graph\n[\n'],
    ['DOT', 1, 'digraph G {\na -> b\n}\n'],
    ['NetworkX', 1, "1 2 {'weight': 3}\n"],
    ['GraphML', 1, '<?xml version="1.0"?><graphml>'],
    ['HTML', 1, '\n<!DOCTYPE html>\n<title>Not found</title>'],
    ['JSON', 1, '{"nodes": []}'],
    ['Git LFS pointer', 1, 'version https://git-lfs.github.com/spec/v1\n'],
    ['zip archive', undefined, hex('504b03041400')],
    ['xz file', undefined, hex('fd377a585a000004')],
    ['bzip2', undefined, 'BZh91AY&SY'],
    ['tar archive', undefined, gzipSync(`${'graph.txt'.padEnd(257, '\0')}ustar`)],
    ['UTF-32', undefined, hex('fffe000031000000')],
    ['binary data', undefined, hex('0100000002000000')],
  ])('another format: %s', expectRefusal);

  it.each([0, 50_000])('stops at an endless line after %i good ones', async (lines) => {
    async function* endless(): AsyncGenerator<Uint8Array> {
      yield Buffer.from('1 2\n'.repeat(lines));
      for (;;) yield Buffer.alloc(1 << 16, '7');
    }
    await expect(readRecords(endless())).rejects.toThrow(`:${lines + 1}: the line is longer than the limit of 1 MiB`);
  });

  it('gives a consistent graph or a GraphFileError, whatever the text', async () => {
    const token = fc.constantFrom(
      ...'120  \n\n\t,;"#.-eac\0é',
      'source',
      'target',
      'p sp 2 1\n',
      'p tw 2 1\n',
      '1 2\n',
    );
    const property = fc.asyncProperty(fc.string({ unit: token, maxLength: 25, size: 'max' }), (text) =>
      read(text).then(
        (list) => void expect(edgesOf(list)).toHaveLength(list.records),
        (error: unknown) => void expect(error).toBeInstanceOf(GraphFileError),
      ),
    );
    await fc.assert(property, { seed: 7, numRuns: 1000 });
  });
});
