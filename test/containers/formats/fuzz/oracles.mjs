import assert from 'node:assert/strict';

/** Plain readers, which say what a file that was accepted must have given. They know only files without subtleties. */

const isSubtle = (text) => /[^\t\n\r -~]|["']|[^\r\n][#%]/.test(text.replace(/^[#%].*/gm, ''));
const wordsIn = (line) => line.split(/[\s,;]+/).filter(Boolean);
const numberIn = (word) => Number(word?.replace(/d/i, 'e').replace(/^([+-]?)inf$/i, '$1Infinity'));

function tableEdges(content, { table, records }) {
  const cellsOf = (line) => (table.delimiter === ' ' ? line.trim().split(/\s+/) : line.split(table.delimiter));
  const rows = content.map((line) => cellsOf(line).map((cell) => cell.trim())).filter((cells) => cells.some(Boolean));
  const columns = [table.source, table.target, table.weight];
  const isHeader = (cells) =>
    table.header && columns.every((column) => !column || cells[column.number - 1] === column.heading);
  const data = rows.filter((cells) => !isHeader(cells));
  assert.ok(data.length - records <= 12, 'more rows were passed over than can be titles');
  const idIn = (cell) =>
    table.ids === 'names' || /^-?\d+$/.test(cell) ? cell : /^\+\d+$/.test(cell) ? cell.slice(1) : String(Number(cell));
  return data.slice(Math.max(0, data.length - records)).map((cells) => {
    const [source, target, weight] = columns.map((column) => column && cells[column.number - 1]);
    const isGrouped = /\d[ .,]\d{3}(?!\d)/.test(weight);
    return [idIn(source), idIn(target), isGrouped ? NaN : numberIn(weight?.replace(',', '.'))];
  });
}

function metisEdges(lines) {
  const [[, , code = '0', constraints = '1'], ...rows] = lines
    .slice(lines.findIndex((line) => /\d/.test(line)))
    .map(wordsIn);
  const [sizes, vertexWeights, edgeWeights] = [...code.padStart(3, '0')].map(Number);
  return rows.flatMap((row, vertex) =>
    row
      .slice(sizes + vertexWeights * Math.max(1, constraints))
      .flatMap((word, at, list) =>
        edgeWeights && at % 2 ? [] : [[`${vertex + 1}`, `${+word}`, numberIn(list[at + 1])]],
      ),
  );
}

/** Each edge as `[source, target, weight]`, with NaN for a weight that is not plain; or undefined if it cannot tell. */
function expectedEdges(text, reading) {
  if (isSubtle(text) || /array|Row id|First row id: "(?!1")|skew/i.test(text)) return undefined;
  const lines = text.split(/\r\n?|\n/).filter((line) => !/^\s*([#%]|\/\/)/.test(line));
  const content = lines.filter((line) => wordsIn(line).length > 0);
  if (reading.table) return tableEdges(content, reading);
  if (reading.format !== 'mtx' && reading.format !== 'dimacs' && reading.format !== 'pace' && text.includes('//'))
    return undefined;
  if (reading.format === 'metis') return metisEdges(lines);
  const rows = content.map(wordsIn);
  if (reading.format === 'adjacency')
    return rows.flatMap(([source, ...targets]) => targets.map((target) => [source.replace(/(?<=.):$/, ''), target]));
  const entries = rows.filter(([first]) => !/^(c(?![a-z\d])|n$)/i.test(first)).slice(1);
  return entries
    .map((words) => words.slice(reading.format === 'dimacs' ? 1 : 0))
    .map(([source, target, weight]) => [`${+source}`, `${+target}`, numberIn(weight)]);
}

/** Gives whether the graph could be compared with the text. It must have been read keeping loops and duplicates. */
export async function checkGraph(graph, text, options) {
  const edges = await graph.edgeView().toArray();
  assert.equal(edges.length, graph.edges);
  const found = edges.map(({ source, target, weight }) => [graph.idOf(source), graph.idOf(target), weight]);
  for (const [at, [source, , weight]] of found.entries()) {
    assert.equal(graph.indexOf(source), edges[at].source);
    assert.ok(!Number.isNaN(weight));
  }
  const isVerbatim =
    text !== undefined && !options.skipLines && !options.encoding && !(options.directed && !graph.reading.table);
  const expected = isVerbatim ? expectedEdges(text, graph.reading) : undefined;
  if (!expected) return false;
  const hasWeights = graph.weighted && expected.every(([, , weight]) => !Number.isNaN(weight));
  const key = ([source, target, weight]) =>
    JSON.stringify([graph.directed ? [source, target] : [source, target].sort(), hasWeights && weight]);
  const [given, wanted] = [found, expected].map((list) => new Set(list.map(key)));
  const difference = (one, other) => [...one].filter((edge) => !other.has(edge)).slice(0, 3);
  assert.deepEqual({ extra: difference(given, wanted), lost: difference(wanted, given) }, { extra: [], lost: [] });
  return true;
}

const GETTERS = {
  f8: 'Float64',
  f4: 'Float32',
  u1: 'Uint8',
  i2: 'Int16',
  u4: 'Uint32',
  i8: 'BigInt64',
  u8: 'BigUint64',
};

/** Gives whether the array could be compared with the file's bytes. */
export async function checkNpy(array, bytes) {
  const start = bytes[6] === 1 ? 10 + bytes.readUInt16LE(8) : 12 + bytes.readUInt32LE(8);
  const plain = /^\{'descr': '([<>|])(\w\d)', 'fortran_order': (\w+), 'shape': \(([\d, ]*)\), \}\n$/;
  const [, order, code, isFortran, extents] =
    plain.exec(bytes.toString('latin1', bytes[6] === 1 ? 10 : 12, start)) ?? [];
  const values = await array.toArray();
  assert.equal(
    values.length,
    array.shape.reduce((a, b) => a * b),
  );
  if (!GETTERS[code]) return false;
  const shape = (extents.match(/\d+/g) ?? [1]).map(Number);
  assert.deepEqual(array.shape, shape);
  const view = new DataView(bytes.buffer, bytes.byteOffset + start, bytes.length - start);
  const placeOf = (flat) =>
    isFortran === 'False'
      ? flat
      : shape.reduceRight(
          ([place, rest], extent) => [place * extent + (rest % extent), Math.floor(rest / extent)],
          [0, flat],
        )[0];
  assert.deepEqual(
    values,
    values.map((_, flat) => view[`get${GETTERS[code]}`](code[1] * placeOf(flat), order !== '>')),
  );
  return true;
}
