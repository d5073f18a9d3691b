import { Buffer } from 'node:buffer';

/** Valid files of every format. A graph's seed maps file names to their text, and the first is the one to read. */

const NAMES = ['ann', 'bob', 'Zoë', 'd e', 'O"Neil', 'f,g', '=h', '東京', 'i', 'j', 'k', 'l'];
const lines = (...parts) => `${parts.flat().join('\n')}\n`;
const quoted = (name) => (/[", ]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name);

/** A ring with one more step from each vertex, on the ids 1 to n. */
function edgesOn(n) {
  return Array.from({ length: 2 * n }, (_, i) => [1 + (i >> 1), 1 + (((i >> 1) + 1 + (i & 1)) % n), 1 + (i % 7)]);
}

function neighbourLists(n, edges, entry) {
  const lists = Array.from({ length: n }, () => []);
  for (const [a, b, weight] of edges) {
    lists[a - 1].push(entry(b, weight));
    lists[b - 1].push(entry(a, weight));
  }
  return lists.map((list) => list.join(' '));
}

const GRAPHS = {
  plain: (n, m, rows) => ({ 'g.txt': lines(rows((a, b) => `${a} ${b}`)) }),
  snap: (n, m, rows) => ({
    'g.txt': lines(
      '# Undirected graph',
      `# Nodes: ${n} Edges: ${m}`,
      '# From\tTo',
      rows((a, b) => `${a}\t${b}`),
    ),
  }),
  longIds: (n, m, rows) => ({ 'g.el': lines(rows((a, b, w) => `${a}0000000000 ${b}0000000000 ${w}.25e-1`)) }),
  csv: (n, m, rows) => ({
    'g.csv': lines(
      'Source,Target,Type,Weight',
      rows((a, b, w) => `${a},${b},Directed,${w}`),
    ),
  }),
  semicolons: (n, m, rows) => ({
    'g.csv': lines(
      'Trips',
      'km;to;from',
      rows((a, b, w) => `${w},5;v${b};v${a}`),
    ),
  }),
  names: (n, m, rows) => ({
    'g.csv': lines(
      'from,to,note',
      rows((a, b) => `${quoted(NAMES[a % 12])},${quoted(NAMES[b % 12])},"x\ny"`),
    ),
  }),
  konect: (n, m, rows) => ({
    'out.g': lines(
      '% sym positive',
      `% ${m} ${n} ${n}`,
      rows((a, b, w) => `${a} ${b} ${w} 99`),
    ),
  }),
  graphalytics: (n, m, rows) => ({
    'g.e': lines(rows((a, b, w) => `${a} ${b} ${w}`)),
    'g.v': lines(Array.from({ length: n + 1 }, (_, i) => i + 1)),
    'g.properties': lines('graph.g.directed = false', `graph.g.meta.edges = ${m}`),
  }),
  vertexTable: (n, m, rows) => ({
    'g.tsv': lines(
      'source\ttarget',
      rows((a, b) => `v${a}\tv${b}`),
    ),
    'nodes.tsv': lines(
      'label\tid',
      Array.from({ length: n }, (_, i) => `a b\tv${i + 1}`),
    ),
  }),
  mtx: (n, m, rows) => ({
    'g.mtx': lines(
      '%%MatrixMarket matrix coordinate real general',
      '% a',
      `${n} ${n} ${m}`,
      rows((a, b, w) => `${a} ${b} ${w}.5`),
    ),
  }),
  mtxPattern: (n, m, rows) => ({
    'g.mtx': lines(
      '%%MatrixMarket matrix coordinate pattern symmetric',
      '% First row id: "1"',
      `${n} ${n} ${m}`,
      rows((a, b) => `${Math.max(a, b)} ${Math.min(a, b)}`),
    ),
  }),
  mtxArray: () => ({
    'g.mtx': lines(
      '%%MatrixMarket matrix array integer skew-symmetric',
      [...'abc'].map((id) => `% Row id: "${id}"`),
      '3 3',
      1,
      0,
      2,
    ),
  }),
  dimacs: (n, m, rows) => ({
    'g.gr': lines(
      'c roads',
      `p sp ${n} ${m}`,
      rows((a, b, w) => `a ${a} ${b} ${w}`),
    ),
  }),
  colouring: (n, m, rows) => ({
    'g.col': lines(
      `p edge ${n} ${m}`,
      'n 1 5',
      rows((a, b) => `e ${a} ${b}`),
    ),
  }),
  pace: (n, m, rows) => ({
    'g.gr': lines(
      `p tw ${n} ${m}`,
      rows((a, b) => `${a} ${b}`),
    ),
  }),
  metis: (n, m) => ({
    'g.graph': lines(
      '% mesh',
      `${n} ${m}`,
      neighbourLists(n, edgesOn(n), (v) => v),
    ),
  }),
  metisWeights: (n, m) => ({
    'g.metis': lines(
      `${n} ${m} 011`,
      neighbourLists(n, edgesOn(n), (v, w) => `${v} ${w}`).map((list) => `3 ${list}`),
    ),
  }),
  adjacency: (n) => ({ 'g.adj': lines(neighbourLists(n, edgesOn(n), (v) => v).map((list, i) => `${i + 1} ${list}`)) }),
};

export const GRAPH_SEEDS = Object.keys(GRAPHS);

export function graphSeed(name, vertices) {
  const edges = edgesOn(vertices);
  return GRAPHS[name](vertices, edges.length, (row) => edges.map((edge) => row(...edge)));
}

const NPY_TYPES = ['<f8', '>f8', '<f4', '<f2', '|b1', '|u1', '>i2', '<u4', '<i8', '>u8'];

export function npySeed({ pick }) {
  const [descr, shape] = [pick(NPY_TYPES), pick([[], [5], [2, 3], [0, 4], [2, 1, 3]])];
  const dict = `{'descr': '${descr}', 'fortran_order': ${pick(['True', 'False'])}, 'shape': (${shape.map((extent) => `${extent}, `).join('')}), }`;
  const size = shape.reduce((product, extent) => product * extent, Number(descr[2]));
  return { dict, data: Buffer.from(Array.from({ length: size }, (_, i) => (descr === '|b1' ? i & 1 : 37 * i + 1))) };
}

/** The header's length is right for `dict`, so that a mutated one gets as far as the parser. */
export function npyFile(dict, data, version) {
  const header = Buffer.from(`${dict}\n`);
  const length = Buffer.alloc(version === 1 && header.length < 2 ** 16 ? 2 : 4);
  length.writeUIntLE(header.length, 0, length.length);
  const magic = Buffer.from([0x93, ...Buffer.from('NUMPY'), length.length === 2 ? 1 : Math.max(2, version), 0]);
  return Buffer.concat([magic, length, header, data]);
}
