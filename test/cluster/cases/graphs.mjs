import assert from 'node:assert/strict';
import { Buffer } from 'node:buffer';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import {
  add,
  betweenness,
  clusteringCoefficient,
  graphFrom,
  kCore,
  labelPropagation,
  map,
  pageRank,
  readGraph,
  reduce,
  run,
  stats,
  strongComponents,
  subgraph,
  toGraphology,
  topologicalSort,
  triangleCount,
  writeGraph,
} from 'gangwork';
import { assertSame, digest, everywhere, observed, range } from '../evidence.mjs';

/** Sends even a small graph to all locations. */
const PAR = { levels: ['par'] };

const digestOf = async (array) => array && digest(await array.toTypedArray());

async function summary(graph) {
  const { vertices, edges, selfLoops, duplicates, offsets, targets, weights } = graph;
  const rows = [await digestOf(offsets), await digestOf(targets), await digestOf(weights)];
  return { vertices, edges, selfLoops, duplicates, rows };
}

/** An algorithm's result, with digests for its arrays. */
async function digested(result) {
  const digests = Object.entries(result).map(async ([key, value]) => [
    key,
    value.size >= 0 ? await digestOf(value) : value,
  ]);
  return Object.fromEntries(await Promise.all(digests));
}

/** Requires that every location ran compiled kernels, and that processes sent one another at least `least` bytes. */
async function exchanging(least, work) {
  const { result, locations, bytes, processCount } = await observed(work);
  assert.ok(locations.every(({ wasm }) => wasm > 0));
  assert.ok(processCount === 1 || bytes >= least, `${bytes} bytes were sent`);
  return result;
}

/** Skewed towards low numbers, so that there are hubs, loops and repeats. */
function drawnEdges(count, vertices) {
  let state = count;
  const draw = () => Math.floor(vertices * ((state = (state * 48271) % 2147483647) / 2147483647) ** 2);
  return range(count, () => [draw(), draw()]);
}

const graphs = new Map();

/** Names are not in order of index, which label propagation must see to. */
function sample(name) {
  const named = () => drawnEdges(30_000, 9000).map((ends) => ends.map((end) => `v${end}`));
  if (!graphs.has(name)) graphs.set(name, name === 'named' ? graphFrom(named(), PAR) : readGraph(name, PAR));
  return graphs.get(name);
}

async function onSamples(algorithm) {
  const results = [];
  for (const name of ['kron:13', 'named']) results.push(await algorithm(await sample(name)));
  return results;
}

export async function generated() {
  const graph = await exchanging(1e6, () => readGraph('kron:16'));
  const others = [
    await readGraph('kron:13', { directed: true, weighted: true }),
    await readGraph('grid:1x1', PAR),
    await graphFrom([], PAR),
  ];
  return await Promise.all([graph, ...others].map(summary));
}

export async function eachProcessStoresItsShare() {
  const graph = await readGraph('kron:15');
  // This sends the kernels.
  await pageRank(await sample('kron:13'), { iterations: 1 });
  const { locations, bytes, processCount } = await observed(() => pageRank(graph, { iterations: 1 }));
  // Were the rows stored by the caller, a round would move four bytes for each arc that the others own.
  const others = (graph.targets.size * (processCount - 1)) / processCount;
  assert.ok(bytes <= 2.5 * others, `a round sent ${bytes} bytes`);
  const held = locations.map(() => 0);
  const [view, offsets] = [graph.vertexView(), await graph.offsets.toTypedArray()];
  for (let v = 0; v < graph.vertices; v++) held[view.locationOf(v)] += offsets[v + 1] - offsets[v];
  assert.ok(Math.max(...held) < (1.3 * graph.targets.size) / held.length, `the locations own ${held} arcs`);
  return graph.edges;
}

export async function loadedAndWritten() {
  // The weights outgrow a byte only in the last chunks.
  const edges = drawnEdges(280_000, 40_000).map(([u, v], at) => [7 * u, 7 * v, at < 270_000 ? at % 200 : at / 2]);
  const text = Buffer.from(edges.map((edge) => `${edge.join(' ')}\n`).join(''));
  const reading = { directed: true, weighted: true };
  const graph = await exchanging(1e6, () => readGraph(Readable.from([text]), reading));
  const lightest = new Map();
  for (const [u, v, weight] of edges)
    if (u !== v) lightest.set(u * 2 ** 20 + v, Math.min(weight, lightest.get(u * 2 ** 20 + v) ?? Infinity));
  const keys = [...Float64Array.from(lightest.keys()).sort()];
  const targets = await graph.targets.toTypedArray();
  assertSame(
    Array.from(targets, (v) => +graph.idOf(v)),
    keys.map((key) => key % 2 ** 20),
  );
  assertSame(
    await graph.weights.toTypedArray(),
    keys.map((key) => lightest.get(key)),
  );

  const folder = await mkdtemp(join(tmpdir(), 'gangwork-'));
  try {
    const file = join(folder, 'graph.mtx');
    await writeGraph(file, await sample('kron:13'));
    assert.deepEqual((await summary(await readGraph(file))).rows, (await summary(await sample('kron:13'))).rows);
    return [await summary(graph), (await readFile(file)).length];
  } finally {
    await rm(folder, { recursive: true });
  }
}

export async function changed() {
  const records = drawnEdges(20_000, 5000).map(([source, target], age) => ({ source, target, weight: age % 9, age }));
  const options = { ...PAR, directed: false, multi: true, loops: true, edgeProperties: { age: 'i32' } };
  const graph = await everywhere('wasm', () => graphFrom(records, options));
  await graph.addVertexProperty('first', 'f64', (v) => v, PAR);
  const states = [];
  const note = async (seen) => {
    const properties = [await digestOf(seen.vertexProperties.first), await digestOf(seen.edgeProperties.age)];
    states.push({ ...(await summary(seen)), properties });
  };
  await note(graph);
  await everywhere('wasm', () => graph.addEdges(drawnEdges(3000, 6000), PAR));
  await note(graph);
  await graph.rebalance((v) => (v < 700 ? 9 : 1), PAR);
  await graph.addVertices(['a', 'b'], PAR);
  states.push(digest(await graph.deleteEdges(records.slice(0, 4000), PAR)));
  await note(graph);
  states.push(
    digest(
      await graph.deleteVertices(
        range(900, (i) => 7 * i),
        PAR,
      ),
    ),
  );
  await note(graph);
  const sums = await everywhere('wasm', () => run(map(reduce(add, 0)), [graph.neighbours()], PAR));
  const ages = await run(
    map((edge) => edge.age + edge.source - edge.target),
    [graph.edgeView()],
    PAR,
  );
  await note(await subgraph(graph, { vertices: (v) => v.degree > 2, edges: (edge) => edge.weight > 1 }, PAR));
  const owners = range(50, (i) => graph.vertexView().locationOf(80 * i));
  return { states, owners, views: [await digestOf(sums), await digestOf(ages)] };
}

export function ranks() {
  return onSamples(async (graph) =>
    digested(await exchanging(1e3, () => pageRank(graph, { ...PAR, tolerance: 1e-6 }))),
  );
}

export async function triangles() {
  const counts = await onSamples(async (graph) => {
    const { averageClustering, ...local } = await everywhere('wasm', () => clusteringCoefficient(graph, PAR));
    const counted = await everywhere('wasm', () => triangleCount(graph, { ...PAR, perVertex: !graph.directed }));
    assert.ok(counted.triangles > 0 && counted.triangles === local.triangles);
    return [await digested(local), await digested(counted), averageClustering.toPrecision(10)];
  });
  const strip = await graphFrom(
    range(6000, (i) => [i >> 1, (i >> 1) + 1 + (i & 1)]),
    PAR,
  );
  assert.equal((await everywhere('wasm', () => triangleCount(strip, PAR))).triangles, 2999);
  return counts;
}

export function communities() {
  return onSamples(async (graph) =>
    digested(await exchanging(1e3, () => labelPropagation(graph, { ...PAR, iterations: 5 }))),
  );
}

/** Sums that arrive in no set order differ in their last bits. One location, in one process, gives the scores to expect. */
async function requireScores(graph, options, { score }) {
  const expected = await (await betweenness(graph, { ...options, levels: ['seq'] })).score.toTypedArray();
  const found = await score.toTypedArray();
  assert.ok(expected.some((value) => value > 0));
  assert.equal(
    expected.findIndex((value, v) => !(Math.abs(found[v] - value) <= 1e-12 * value)),
    -1,
  );
}

export async function centrality() {
  const graph = await sample('named');
  const bySource = await everywhere('wasm', () => betweenness(graph, { ...PAR, samples: 12 }));
  const few = { ...PAR, sources: ['v0', 'v77'] };
  await requireScores(graph, few, await everywhere('wasm', () => betweenness(graph, few)));
  return await digested(bySource);
}

export async function floods() {
  const named = await sample('named');
  const forwards = drawnEdges(20_000, 5000).map((ends) => ends.sort((a, b) => a - b));
  // Cycles of three in a chain, which trimming cannot touch and one search cannot settle.
  const cycles = range(3000, (v) => [v, v % 3 === 2 ? v - 2 : v + 1]).concat(range(999, (i) => [3 * i + 1, 3 * i + 3]));
  const [acyclic, chain] = [await graphFrom(forwards, PAR), await graphFrom(cycles, PAR)];
  const results = [];
  for (const [algorithm, graph] of [
    [kCore, named],
    [strongComponents, named],
    [strongComponents, chain],
    [topologicalSort, acyclic],
  ])
    results.push(await digested(await everywhere('wasm', () => algorithm(graph, PAR))));
  assert.equal(results[2].components, 1000);
  const { code, cycle } = await topologicalSort(named, PAR).catch((error) => error);
  assert.equal(code, 'ERR_GANGWORK_CYCLE');
  return { results, cycle };
}

/** Layers of 60 vertices, each with arcs to all of the next. Few arcs join two processes, and paths are past counting. */
function layered(layers) {
  const source = new Int32Array(3600 * (layers - 1)).map((_, arc) => arc / 60);
  const target = source.map((v, arc) => v - (v % 60) + 60 + (arc % 60));
  return graphFrom({ source, target }, { ...PAR, vertices: 60 * layers });
}

export async function nobodyFetchesRows() {
  const [small, graph] = [await layered(3), await layered(150)];
  // There is a source for each location, but the graph is too large to copy.
  const sources = [0, 8800, 8801, 8802];
  const algorithms = {
    kCore: (graph) => kCore(graph, PAR),
    strongComponents: (graph) => strongComponents(graph, PAR),
    topologicalSort: (graph) => topologicalSort(graph, PAR),
    betweenness: (graph) => betweenness(graph, { ...PAR, sources: graph === small ? [0] : sources }),
  };
  const totals = [];
  for (const [name, algorithm] of Object.entries(algorithms)) {
    // This sends the kernels.
    await algorithm(small);
    const { result, locations, bytes } = await observed(() => algorithm(graph));
    assert.ok(locations.every(({ wasm, js }) => wasm > 0 && js === 0));
    // The rows take eight bytes an arc, as they are kept from both ends.
    assert.ok(bytes < 2 * graph.edges, `${name} sent ${bytes} bytes for ${graph.edges} edges`);
    if (result.score) await requireScores(graph, { sources }, result);
    totals.push(Object.values(result).filter(Number.isFinite));
  }
  return totals;
}

/** The edges of a graphology graph, as text. */
class EdgeList {
  lines = [];
  addNode() {}
  addEdgeWithKey() {}
  addEdge(source, target) {
    this.lines.push(`${source} ${target}`);
  }
}

async function messagesOfCaller(work) {
  const before = await stats();
  await work();
  return (await stats()).caller.sent.messages - before.caller.sent.messages;
}

export async function writersKeepNoCopy() {
  const folder = await mkdtemp(join(tmpdir(), 'gangwork-'));
  const writers = [(graph) => writeGraph(join(folder, 'graph.txt'), graph), (graph) => toGraphology(graph, EdgeList)];
  try {
    for (const write of writers) {
      const graph = await layered(30);
      const copy = await write(graph);
      if (copy) assert.deepEqual(copy.lines.slice(-2), ['1739 1798', '1739 1799']);
      const alone = await messagesOfCaller(() => write(graph));
      // A copy would be read for nothing, until this thread next took a message.
      const withReads = await messagesOfCaller(async () => {
        await write(graph);
        for (let arc = 0; arc < graph.edges; arc += 512) graph.targets.at(arc);
      });
      assert.ok(alone === 0 || withReads > alone, `${withReads} messages were sent, against ${alone}`);
    }
    return (await readFile(join(folder, 'graph.txt'))).length;
  } finally {
    await rm(folder, { recursive: true });
  }
}
