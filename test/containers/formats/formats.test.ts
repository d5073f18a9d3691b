import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, it } from 'vitest';
import { read, readRecords, spelled, type Options, type Records } from './helpers.js';

const folder = mkdtempSync(join(tmpdir(), 'gangwork-formats-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(name: string, content: string | Uint8Array): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const summary = (records: Records): string =>
  `${records.format} ${records.directed ? 'directed' : 'undirected'} ${records.vertices}: ${spelled(records)}`.trim();
const mtx = (kind: string, body: string): string => `%%MatrixMarket matrix ${kind}\n${body}`;
const cycle = (n: number): string =>
  `${n} ${n}\n${Array.from({ length: n }, (_, v) => `${((v + n - 1) % n) + 1} ${((v + 1) % n) + 1}\n`).join('')}`;

describe('formats', () => {
  it.each<[content: string, read: string, options?: Options]>([
    [mtx('coordinate real general', '3 3 2\n1 2 0\n2 1 1.5D+1\n'), 'mtx directed 3: 1>2>0 2>1>15'],
    [mtx('coordinate pattern symmetric', '2 2 1\n2 1\n'), 'mtx undirected 2: 2>1'],
    [
      mtx('coordinate integer symmetric', '2 2 2\n2 1 4\n2 2 5\n'),
      'mtx directed 2: 2>1>4 1>2>4 2>2>5',
      { directed: true },
    ],
    [mtx('coordinate real skew-symmetric', '2 2 1\n2 1 inf\n'), 'mtx directed 2: 2>1>Infinity 1>2>-Infinity'],
    [mtx('coordinate complex hermitian', '2 2 1\n2 1 0 1\n'), 'mtx undirected 2: 2>1', { weighted: false }],
    [mtx('coordinate real general', '2 2 1\n2 1 nan\n'), 'mtx directed 2: 2>1', { weighted: false }],
    [mtx('array real general', '2 2\n0\n3\n4\n0\n'), 'mtx directed 2: 2>1>3 1>2>4'],
    [mtx('coordinate pattern general', '0 0 0\n'), 'mtx directed 0:'],
    ['p edge 3 1\nn 1 5\ne 1 3\n', 'dimacs undirected 3: 1>3'],
    ['p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n', 'dimacs directed 2: 1>2>9'],
    ['p ds 2 1\n1 2\n', 'pace undirected 2: 1>2'],
    ['2 1\n2\n1\n', 'metis undirected 2: 1>2'],
    ['4 2\n2\n1 4\n\n2\n\n', 'metis undirected 4: 1>2 2>4'],
    ['2 1 1\n2 7\n% a remark\n1 7', 'metis undirected 2: 1>2>7'],
    ['2 1 111 2\n1 5 5 2 7\n1 6 6 1 7\n', 'metis directed 2: 1>2>7 2>1>7', { directed: true }],
    [cycle(3), 'metis undirected 3: 1>3 1>2 2>3', { format: 'metis' }],
    [cycle(3), 'edgelist directed 3: 3>3 3>2 1>3 2>1', { format: 'edgelist', header: false }],
    [cycle(8), 'metis undirected 8: 1>8 1>2 2>3 3>4 4>5 5>6 6>7 7>8'],
    ['1: 2, 3\n2: 3\n4:\n', 'adjacency directed 4: 1>2 1>3 2>3'],
    ['# NetworkX\nann bob cy\ndee\n', 'adjacency directed 4: ann>bob ann>cy', { format: 'adjacency' }],
    ['% sym unweighted\n% 1 2 2\n1 2 1 1700000000\n', 'konect undirected 2: 1>2'],
    ['% asym signed\n1 2 -1\n', 'konect directed 2: 1>2>-1'],
    ['# Undirected graph: a.txt\n# Nodes: 2 Edges: 1\n1\t2\n', 'edgelist undirected 2: 1>2'],
    ['# Nodes: 2 Edges: 1\n1 2\n2 1\n', 'edgelist directed 2: 1>2 2>1'],
    ['Source,Target,Type,Id,Label,Weight\n1,2,UNDIRECTED,0,,3\n2,3,,1,,4\n', 'csv undirected 3: 1>2>3 2>3>4'],
    ['Source,Target,Type\na,b,friend\n', 'csv directed 2: a>b'],
  ])('%j is %s', async (content, expected, options) => {
    expect(summary(await read(content, options))).toBe(expected);
  });

  it.each<[cause: string, content: string, options?: Options]>([
    [':2: the header claims 1000000000000 vertices', mtx('coordinate real general', '1000000000000 1000000000000 1\n')],
    [':2: the header claims 1000000000000 vertices', mtx('array real general', '1000000000000 1000000000000\n')],
    [':1: the header claims 1000000000000 vertices', '1000000000000 1\n2\n1\n'],
    [':1: the header claims 1000000000000 vertices', '# Nodes: 1000000000000 Edges: 1\n1 2\n'],
    [':2: the header claims 1000000000000 vertices', '% sym unweighted\n% 1 1000000000000 1000000000000\n1 2\n'],
    [
      ':2: the header promises 2 entries, but the file has 1; is it truncated?',
      mtx('coordinate real general', '2 2 2\n1 2 3\n'),
    ],
    [':2: the header promises 3 entries, but the file has 2', mtx('array real symmetric', '2 2\n1\n2\n')],
    [':4: more entries than the 1', mtx('coordinate pattern general', '2 2 1\n1 2\n2 1\n')],
    [':4: more entries than the 1', mtx('array real general', '1 1\n1\n2\n')],
    ['ends before the line that gives the size', mtx('coordinate real general', '% a')],
    [':3: expected "ROW COLUMN VALUE", found "1 2"', mtx('coordinate real general', '2 2 1\n1 2')],
    [':3: the vertex id "0" is outside', mtx('coordinate pattern general', '2 2 1\n0 1\n')],
    [':1: only comments may come before the Matrix Market banner', `Roads\n${mtx('coordinate real general', '')}`],
    [':1: the matrix is complex', mtx('coordinate complex general', '2 2 1\n1 2 3 4\n')],
    [':1: expected a banner', mtx('coordinate real', '2 2 0\n')],
    [':1: this is a Matrix Market vector', '%%MatrixMarket vector array real general\n1\n1\n'],
    [':1: the header promises a line for each of 4 vertices, but the file has 3; is it', '4 3\n2\n1 3\n2 4\n'],
    [':1: the header promises 5 edges, but the file has 2', '3 5\n2\n1 3\n2\n'],
    [':4: more vertices than the 2', '2 1\n2\n1\n1\n'],
    [':3: vertex 2 does not list the same edges', '3 1\n2\n3\n\n'],
    [':3: vertex 2 does not list the same edges', '2 1 1\n2 7\n1 8\n'],
    [':3: the last neighbour has no weight', '2 1 1\n2 7\n1'],
    [':1: the file is valid both as a METIS graph and as an edge list', cycle(3)],
    [':1: the file is valid both as a METIS graph and as an edge list', '3 0\n\n\n\n'],
    [':1: the header promises 3 edges, but the file has 2; is it truncated?', '# Nodes: 3 Edges: 3\n1 2\n2 3\n'],
    [':1: the header promises 2 vertices, but the file has 3', '# Nodes: 2 Edges: 2\n1 2\n2 3\n'],
    [':2: the header promises 2 edges, but the file has 1', '% sym unweighted\n% 2 3 3\n1 2\n'],
    [':1: this is a dynamic KONECT network', '% asym dynamic\n1 2 -1 5\n'],
    [':1: cannot tell whether "Person,Friend" is a header or an edge', 'Person,Friend\nann,bob\nbob,cy\n'],
    [':1: cannot tell whether "Von,Nach" is a header or an edge', `Von,Nach\n${'Bonn,Ulm\n'.repeat(9)}`],
    [':1: expected a banner', '1 2\n', { format: 'mtx' }],
    [':1: expected a line such as "p sp', '1 2\n', { format: 'dimacs' }],
    [':1: expected the METIS header', 'a b\n', { format: 'metis' }],
    ['the option header is for tables, but the format is "pace"', 'p tw 2 0\n', { header: true }],
    ['the option weighted is true, but the file has no weights', '1 2\n', { weighted: true }],
    [':1: there is no column "cost"; the headings are "from", "to"', 'from,to\n1,2\n', { weightColumn: 'cost' }],
    [':1: there is no column 3; the line has 2 columns', '1 2\n', { weightColumn: 3 }],
    [':1: the options name the same column twice', '1 2\n', { sourceColumn: 1, targetColumn: 1 }],
    ['the UTF-8 text is truncated or corrupt', Buffer.from('é,a\n', 'latin1') as never, { encoding: 'utf8' }],
  ])('refuses with %s', async (cause, content, options) => {
    await expect(read(content, options)).rejects.toThrow(cause);
  });

  it.each<[warning: string, content: string, options?: Options]>([
    ['"New York" and "new\u00a0york." were read as different', 'from,to\nNew York,a\na,new\u00a0york.\n'],
    ['line 1 was read as an edge, but may count', '3 2\n1 2\n2 3\n'],
    ['the last line has no line end', '1 2\n2 3'],
    ['line 1, "Von,Nach", was read as an edge, but may be a header', 'Von,Nach\nBonn,Ulm\n'],
    ['line 1, "Roads", was taken for a title', 'Roads\n1 2\n2 3\n'],
    ['promises 3 vertices, but the file has 2', '# Nodes: 3 Edges: 1\n1 2\n'],
    ['promises 1 edge, but the file has 2', 'p tw 2 1\n1 2\n2 1\n', { checkCounts: false }],
    ['taken for Windows-1252', Buffer.from('é,a\na,é\n', 'latin1') as never],
  ])('warns that %s', async (warning, content, options) => {
    expect((await read(content, options)).warnings).toEqual([expect.stringContaining(warning)]);
  });

  it('tells a tiny METIS file by its name', async () => {
    expect(summary(await readRecords(saved('cycle.graph', cycle(3))))).toBe('metis undirected 3: 1>3 1>2 2>3');
    expect(summary(await readRecords(saved('edges.graph', '1 2\n2 3\n')))).toBe('edgelist directed 3: 1>2 2>3');
  });

  it.each(['metis', 'adjacency'])('reads a hub whose line is over 1 MiB in %s', async (format) => {
    const leaves = Array.from({ length: 200_000 }, (_, leaf) => leaf + 2).join(' ');
    const text = format === 'metis' ? `200001 200000\n${leaves}\n${'1\n'.repeat(200_000)}` : `1 ${leaves}\n`;
    const { edges, ...reading } = await read(text);
    expect(reading).toMatchObject({ format, vertices: 200_001, warnings: [] });
    expect(edges.map(([, target]) => target).join(' ') === leaves).toBe(true);
  });
});

describe('Graphalytics data sets', () => {
  it('take vertices, direction and the count of edges from the files beside the edges', async () => {
    const edges = saved('set.e', '5 9 0.5\n');
    saved('set.v.gz', gzipSync('5\n7\n9\n'));
    saved('set.properties', 'graph.set.meta.edges = 1\ngraph.set.directed = false\n');
    expect(summary(await readRecords(edges))).toBe('graphalytics undirected 3: 5>9>0.5');
    expect((await readRecords(edges, { vertexFile: false })).vertices).toBe(2);
    saved('set.properties', 'graph.set.meta.edges = 3\n');
    await expect(readRecords(edges)).rejects.toThrow('promises 3 edges, but the file has 1');
  });

  it('refuse an edge whose vertex is not listed, and name the vertex file for its own faults', async () => {
    const edges = saved('short.e', '1 2\n2 3\n');
    saved('short.v', '1\n2\n');
    await expect(readRecords(edges)).rejects.toThrow('the vertex "3" has an edge, but is not in short.v');
    const file = saved('short.v', '1\nx\n');
    await expect(readRecords(edges)).rejects.toMatchObject({ file, line: 2 });
  });

  it("let any table have a vertex file, such as Gephi's", async () => {
    const vertexFile = saved('nodes.csv', 'Label,Id\nAnn,a\nBob,b\nCy,c\n');
    expect(summary(await read('Source,Target\na,b\n', { vertexFile }))).toBe('csv directed 3: a>b');
  });

  it.each([
    ['from,to\na,b\n', 'Our people\n\nId,Label\na,Ann\nb,Bob\nc,Cy\n', 1],
    ['from,to\na,b\n', 'Label;Id\nAnn;a\nBob;b\nCy;c\n', 0],
    ['1 2\n', 'id,label\n1,Ann\n2,Bob\n3,Cy\n', 0],
    ['from,to\nUS,ID\n', 'CN\nUS\nID\n', 0],
  ])('find the three vertices for %j in %j', async (edges, vertices, titles) => {
    const records = await read(edges, { vertexFile: saved('three.csv', vertices) });
    expect([records.vertices, records.warnings.length]).toEqual([3, titles]);
  });

  it('may have endings in capitals, and a description in UTF-16 with quotes', async () => {
    saved('CAPITALS.V', '1\n2\n3\n');
    saved('CAPITALS.PROPERTIES', Buffer.from('\ufeffgraph.g.directed = "false"\r\n', 'utf16le'));
    expect(summary(await readRecords(saved('CAPITALS.E', '1 2\n')))).toBe('graphalytics undirected 3: 1>2');
  });
});

describe('options', () => {
  it.each<[Options, string | Uint8Array, string]>([
    [{ header: true }, 'Von,Nach\nBonn,Ulm\n', 'Bonn>Ulm'],
    [{ header: true }, '0,1\n0,1\n', '0>1'],
    [{ header: false }, 'source,target\na,b\n', 'source>target a>b'],
    [{ sourceColumn: 'b', targetColumn: 'A', weightColumn: 'km' }, 'id,a,b,km,cost\n0,1,2,3,4\n', '2>1>3'],
    [{ sourceColumn: 3, targetColumn: 2, weightColumn: 1 }, '0.5 1 2\n', '2>1>0.5'],
    [{ sourceColumn: 'to' }, 'from,to\n1,2\n', '2>1'],
    [{ weighted: false }, 'from,to,weight\n1,2,heavy\n', '1>2'],
    [{ delimiter: ':' }, 'a b:c,d\nc,d:e\n', 'a b>c,d c,d>e'],
    [{ delimiter: ' ' }, 'a b 0,5\n', 'a>b>0.5'],
    [{ decimal: ',' }, '1\t2\t1,200\n2\t3\t1.200\n', '1>2>1.2 2>3>1200'],
    [{ decimal: '.' }, '1\t2\t1,200\n2\t3\t1.200\n', '1>2>1200 2>3>1.2'],
    [{ ids: 'names' }, '007 7.0\n7 007\n', '007>7.0 7>007'],
    [{ encoding: 'windows-1251' }, Buffer.from('c0 2c c1 0a'.replaceAll(' ', ''), 'hex'), 'А>Б'],
    [{ skipLines: 2 }, 'made\r\nby hand, 1999\r\np tw 2 1\r\n1 2\r\n', '1>2'],
  ])('%j overrides the guess', async (options, content, edges) => {
    expect(spelled(await read(content, options))).toBe(edges);
  });

  it('reports every guess', async () => {
    const text = '\ufeffWeight;Target;Source;Type\r\n0,5;b;a;Undirected\r\n';
    expect(await read(gzipSync(Buffer.from(text, 'utf16le')))).toMatchObject({
      format: 'csv',
      encoding: 'utf-16le',
      gzip: true,
      directed: false,
      directedBy: 'the Type column',
      weighted: true,
      records: 1,
      warnings: [],
      table: {
        delimiter: ';',
        decimal: ',',
        header: true,
        ids: 'names',
        source: { number: 3, heading: 'Source' },
        target: { number: 2, heading: 'Target' },
        weight: { number: 1, heading: 'Weight' },
      },
    });
  });
});
