import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { edgesOf, read } from './helpers.js';

type Case = [what: string, content: string | Uint8Array, edges: string];

const PLAIN = '1>2 2>30';
const WEIGHTED = '1>2>0.5 2>30>7';

describe('files as people save them', () => {
  it.each<Case>([
    ['UTF-16 without a mark', Buffer.from('1 2\n2 30\n', 'utf16le'), PLAIN],
    ['gzip twice', gzipSync(gzipSync('1 2\n2 30\n')), PLAIN],
    ['joined gzip members', Buffer.concat([gzipSync('1 2\n'), gzipSync('2 30\n')]), PLAIN],
    ['tabs and spaces mixed', '1\t2\n  2   30\t\n', PLAIN],
    ['comments', '% a\n1 2 # b c\n// d\n2 30 #e\n', PLAIN],
    ['an end-of-file mark', '1 2\r\n2 30\r\n\x1a', PLAIN],
    ['quoted ids', '"from","to"\n"1","2"\n"2","30"\n', PLAIN],
    ['empty rows and trailing separators', '1;2;\n;;\n2;30;\n', PLAIN],
    ['trailing tabs', '1\t2\t0.5\t\n2\t30\t7\t\n', WEIGHTED],
    ['a separator line and a title', 'sep=;\nRoad report\n\nSource;Target\n1;2\n2;30\n', PLAIN],
    ['a title with a comma', 'Roads, 2008\nfrom,to\n1,2\n2,30\n', PLAIN],
    ['a title as wide as the names below', 'Roads;Europe\nfrom;to\na;b\n', 'a>b'],
    ['a title and no header', 'Roads of Rome\n\n1 2\n2 30\n', PLAIN],
    ['a title above unknown headings', 'Roads;;\nVon;Nach;km\n1;2;0,5\n2;30;7\n', WEIGHTED],
    ['a header of two rows', 'Ends,,Values\nfrom,to,count\na,b,1\n', 'a>b>1'],
    ['a header in a comment', '# time dst src\n99 2 1\n98 30 2\n', PLAIN],
    ['a column of counts first', 'count,origin,destination\n0.5,1,2\n7,2,30\n', WEIGHTED],
    ['a measure before the endpoints', 'Km;Note;TO;From\n0,5;a;2;1\n7;b;30;2\n', WEIGHTED],
    ['a third column of any name, first', 'toll,to,from\n0.5,2,1\n7,30,2\n', WEIGHTED],
    ['numbered rows', 'No.,from,to\n1,1,2\n2,2,30\n', PLAIN],
    ['an empty column of weights', 'from,to,weight\n1,2,\n2,30,\n', PLAIN],
    ['a note of several lines', 'from,to,note\r\n1,2,"a\r\n\r\n3,4,""b"" c"\r\n2,30,d\r\n', PLAIN],
    ['grouped thousands with decimals', '1;2;1.234,5\n2;30;1 000\n', '1>2>1234.5 2>30>1000'],
    ['decimal points beside semicolons', '1;2;0.5\n2;30;1.425\n', '1>2>0.5 2>30>1.425'],
    ['METIS in UTF-16 with CR', Buffer.from('\ufeff3 1\r3\r\r1\r', 'utf16le'), '1>3'],
    ['a header of unknown words', 'userId,friendId\n1,2\n2,30\n', PLAIN],
    ['a header with another separator', 'source,target\n1 2\n2 30\n', PLAIN],
    ['a repeated header', 'from,to\n1,2\n\ufefffrom,to\n2,30\n', PLAIN],
    ['a repeated header among names', 'from,to\na,b\nfrom,to\nb,c\n', 'a>b b>c'],
    ['columns in another order', 'WEIGHT,Target,Id,Source\n0.5,2,a,1\n7,30,,2\n', WEIGHTED],
    ['row numbers from pandas', ',u,v\n0,1,2\n1,2,30\n', PLAIN],
    ['row names from R', '"from" "to"\n"1" 1 2\n"2" 2 30\n', PLAIN],
    ['extra columns', '1 2 .5 1700000000\n2 30 +7 1700000001\n', WEIGHTED],
    ['labels', '1 2 old friend\n2 30 new\n', PLAIN],
    ['a third column of times', 'src,dst,timestamp\n1,2,17\n2,30,18\n', PLAIN],
    ['decimal commas', '1;2;0,5\n2;30;7\n', WEIGHTED],
    ['decimal commas between spaces', '1 2 0,5\n2 30 7,0\n', WEIGHTED],
    ['ids written as floats', '1.0 2.000000000000000000e+00\n2.0 3e+01\n', PLAIN],
    ['leading zeros', '007 08\n08 0\n', '007>08 08>0'],
    ['neighbouring ids above 2^53', '9007199254740992 9007199254740993', '9007199254740992>9007199254740993'],
    ['names with spaces', 'New York\tSt. Louis \nRoom #4\tC#\n', 'New York>St. Louis Room #4>C#'],
    ['quoted names', '"Lee, A","The ""B"""\n', 'Lee, A>The "B"'],
    ['Windows-1252', Buffer.from('Orl\xe9ans,C\x9cur\n', 'latin1'), 'Orléans>Cœur'],
    ['two encodings on a line', Buffer.from('Orl\xc3\xa9ans,N\xeemes\n', 'latin1'), 'Orléans>Nîmes'],
    ['decomposed accents', 'e\u0301 \u00e9\n', 'é>é'],
    ['vertices called c and p', 'c p\np a\n', 'c>p p>a'],
    ['vertices called node1 and node2', 'node1 node2\nnode2 node3\n', 'node1>node2 node2>node3'],
    ['a header of node1 and node2', 'node1 node2\nann bob\n', 'ann>bob'],
    ['names after a quoted first id', '"1" 2\n2 x\n', '1>2 2>x'],
    ['a header above what looks like counts', 'source target\n3 3\n1 2\n2 3\n3 1\n', '3>3 1>2 2>3 3>1'],
    ['DIMACS in capitals', 'C roads\nP SP 30 2\n A\t1\t2\t0.5\nA 2 30 7\n', WEIGHTED],
    ['DIMACS with long comments', `${'c a remark\n'.repeat(20_000)}p sp 30 2\na 1 2 0.5\na 2 30 7`, WEIGHTED],
  ])('%s', async (_, content, edges) => {
    expect(
      edgesOf(await read(content))
        .map((edge) => edge.join('>'))
        .join(' '),
    ).toBe(edges);
  });

  it('takes the direction from the caller when given', async () => {
    expect((await read('1 2', { directed: false })).directed).toBe(false);
    expect((await read('p tw 2 1\n1 2', { directed: true })).directed).toBe(true);
    expect((await read('Source,Target,Type\n1,2,Undirected', { directed: false })).directed).toBe(false);
  });
});
