import assert from 'node:assert/strict';
import { array, bfs, components, graphFrom, kla, readGraph, shortestPaths, spmd } from 'gangwork';
import { assertSame, digest, everywhere, observed, range } from '../evidence.mjs';

/** Small jobs would otherwise run on the caller. */
const PAR = { levels: ['par'] };

/** A graph, and rows of `[target, weight]` for the oracles. */
async function withRows(vertices, edges, directed) {
  const rows = range(vertices, () => []);
  for (const [from, to, weight = 1] of edges) {
    if (from === to) continue;
    rows[from].push([to, weight]);
    if (!directed) rows[to].push([from, weight]);
  }
  return { graph: await graphFrom(edges, { vertices, directed }), rows };
}

function randomEdges(vertices, count, weightOf) {
  let seed = count;
  const below = (bound) => (seed = (seed * 48271) % (2 ** 31 - 1)) % bound;
  return range(count, () => [below(vertices), below(vertices), weightOf(below(200))]);
}

async function generated(name) {
  const graph = await readGraph(name, PAR);
  const [offsets, targets] = [await graph.offsets.toArray(), await graph.targets.toArray()];
  return { graph, rows: range(graph.vertices, (v) => targets.slice(offsets[v], offsets[v + 1]).map((u) => [u, 1])) };
}

let loading;
const kronecker = () => (loading ??= generated('kron:13'));
const busiestOf = (rows) => rows.reduce((best, row, v) => (row.length > rows[best].length ? v : best), 0);

/** Bellman and Ford's method. */
function plainDistances(rows, source, lengthOf = (weight) => weight) {
  const distance = rows.map((_, v) => (v === source ? 0 : Infinity));
  const changed = new Set([source]);
  for (const v of changed) {
    changed.delete(v);
    for (const [u, weight] of rows[v]) {
      if (distance[v] + lengthOf(weight) >= distance[u]) continue;
      distance[u] = distance[v] + lengthOf(weight);
      changed.add(u);
    }
  }
  return distance;
}

const plainDepths = (rows, source) => plainDistances(rows, source, () => 1).map((d) => (d < Infinity ? d : -1));

function plainComponents(rows) {
  const label = range(rows.length);
  const rootOf = (v) => (label[v] === v ? v : (label[v] = rootOf(label[v])));
  for (const [v, row] of rows.entries()) {
    for (const [u] of row) {
      const roots = [rootOf(u), rootOf(v)];
      label[Math.max(...roots)] = Math.min(...roots);
    }
  }
  return range(rows.length, rootOf);
}

async function checkTree(lengths, parents, expected, rows, source, lengthOf) {
  assertSame(await lengths.toArray(), expected);
  const parent = await parents.toArray();
  const hasParent = new Set([source]);
  for (const [v, row] of rows.entries())
    for (const [u, weight] of row)
      if (parent[u] === v && expected[v] + lengthOf(weight) === expected[u]) hasParent.add(u);
  assertSame(
    parent.map((p, v) => (hasParent.has(v) ? 'reached' : p)),
    expected.map((length) => (length >= 0 && length < Infinity ? 'reached' : -1)),
  );
  for (const each of [lengths, parents]) each.dispose();
}

async function checkedBfs({ graph, rows }, source, options, expected = plainDepths(rows, source)) {
  const { depth, parent, ...summary } = await bfs(graph, graph.idOf(source), { ...PAR, ...options });
  await checkTree(depth, parent, expected, rows, source, () => 1);
  return summary;
}

async function checkedPaths({ graph, rows }, source, options) {
  const { distance, parent, reached, maxDistance } = await shortestPaths(graph, source, { ...PAR, ...options });
  await checkTree(distance, parent, plainDistances(rows, source), rows, source, (weight) => weight);
  return { reached, maxDistance };
}

export async function searchesWithEveryK() {
  const grid = await generated('grid:21x13');
  const values = [];
  for (const k of [1, 5, Infinity, 'auto']) {
    const summary = await everywhere('wasm', () => checkedBfs(grid, 270, { k, topDown: true }));
    if (k !== 'auto') assert.equal(summary.supersteps, Math.max(1, Math.ceil(summary.maxDepth / k)));
    if (k === 1) assert.equal(summary.repeatedVisits, 0);
    values.push([summary.reached, summary.maxDepth, summary.sumDepths]);
  }
  await everywhere('js', () => checkedBfs(grid, 0, { k: 9, backend: 'js' }));
  // Some members own nothing.
  await checkedBfs(await withRows(2, [[1, 0]], true), 1, {});
  return values;
}

export async function heavyLevelsRunBottomUp() {
  const values = [];
  // The runs of the second graph's members end in the middle of a bitmap's word.
  for (const loaded of [await kronecker(), await withRows(3001, randomEdges(3001, 20_000, Number), true)]) {
    const { bottomUpSteps, reached, sumDepths, supersteps } = await checkedBfs(loaded, 7, { k: 1 });
    assert.ok(bottomUpSteps > 0);
    values.push([bottomUpSteps, reached, sumDepths, supersteps]);
  }
  return values;
}

export async function visitsTravelInBatches() {
  const { graph, rows } = await kronecker();
  const source = graph.idOf(busiestOf(rows));
  const search = () => bfs(graph, source, { ...PAR, k: 1, topDown: true });
  await search();
  const { result, locations, processCount } = await observed(search);
  assertSame(await result.depth.toArray(), plainDepths(rows, busiestOf(rows)));
  const processOf = (v) => locations[result.depth.locationOf(v)].process;
  const crossing = locations.map(() => 0);
  const processes = range(graph.vertices, processOf);
  for (const [v, depth] of (await result.depth.toArray()).entries())
    if (depth >= 0)
      crossing[result.depth.locationOf(v)] += rows[v].filter(([u]) => processes[u] !== processes[v]).length;
  for (const [id, { wasm, js, messages, bytes }] of locations.entries()) {
    assert.ok(wasm > 0 && js === 0);
    if (processCount === 1) continue;
    // Each location sends its own visits: four bytes for each, a little for each letter, and no rows.
    assert.ok(bytes >= 4 * crossing[id] && bytes < 10 * crossing[id], `${bytes} bytes for ${crossing[id]} visits`);
    assert.ok(messages < crossing[id] / 100, `${messages} messages for ${crossing[id]} visits`);
  }
  return result.sumDepths;
}

export async function shortestPathsByBucketsAndHops() {
  const whole = await withRows(2003, randomEdges(2003, 9000, Number), false);
  const fractional = await withRows(1500, randomEdges(1500, 6000, Math.sqrt), true);
  return [
    await everywhere('wasm', () => checkedPaths(whole, 2002, { delta: 60 })),
    await checkedPaths(whole, 3, { k: 'auto' }),
    await checkedPaths(fractional, 3, {}),
  ];
}

export async function componentsOfEverySize() {
  // No one tree dominates the first sample.
  const inTwoParts = (edges) => edges.map(([from, to]) => [from, (to & ~1) | (from & 1)]);
  const values = [];
  for (const [edges, directed, options] of [
    [900, true, {}],
    [2600, false, { k: 2 }],
    [9000, false, {}],
  ]) {
    const { graph, rows } = await withRows(2500, inTwoParts(randomEdges(2500, edges, Number)), directed);
    const found = await everywhere('wasm', () => components(graph, { ...PAR, ...options }));
    const expected = plainComponents(rows);
    assertSame(await found.component.toArray(), expected);
    const sizes = range(2500, () => 0);
    for (const label of expected) sizes[label]++;
    assert.deepEqual([found.components, found.largestComponent], [sizes.filter(Boolean).length, Math.max(...sizes)]);
    values.push(digest(expected));
  }
  return values;
}

/** Every vertex visits once, and the visits are added up, so one that is lost or repeated shows. */
async function checkEachVisitArrivesOnce({ graph, rows }, distribution) {
  const sum = await array.filled('f64', graph.vertices, 0.5, { distribution });
  await kla(graph, {
    state: { sum },
    vertex: (v, visit) => visit(v.index + 0.25),
    neighbour(v, payload, weight, from) {
      v.set('sum', v.get('sum') + payload * weight + from);
      return false;
    },
  });
  const expected = rows.map(() => 0.5);
  for (const [v, row] of rows.entries()) for (const [u, weight] of row) expected[u] += (v + 0.25) * weight + v;
  assertSame(await sum.toArray(), expected);
  sum.dispose();
  return digest(expected);
}

/** The last vertex's row is longer than a batch, and the others write more letters than a ring holds. */
export async function ownOperatorsSeeEachVisitOnce() {
  const edges = range(30_000, (v) => [30_000, v, v % 7]);
  const star = await withRows(30_001, edges, false);
  return [await checkEachVisitArrivesOnce(star, undefined), await checkEachVisitArrivesOnce(star, 'cyclic')];
}

export async function anOperatorsErrorReachesTheCaller() {
  const { graph } = await kronecker();
  const mark = await array.filled('i32', graph.vertices, 0);
  const last = graph.vertices - 1;
  const vertex = (v, visit) => {
    if (v.index === last) throw new RangeError(`vertex ${v.index} objects`);
    visit(1);
  };
  const error = await kla(graph, { state: { mark }, vertex, neighbour: () => false }).then(assert.fail, (e) => e);
  assert.match(error.message, /vertex 8191 objects/);
  return error.name;
}

export async function hubsUnderEveryStrategy() {
  const loaded = await generated('kron:10');
  const { graph, rows } = loaded;
  const [processes] = await spmd((here) => here.processes);
  const expected = plainDepths(rows, 5);
  const values = [];
  for (const strategy of ['everywhere', 'neighbours', 'striped']) {
    await graph.placeHubs({ strategy, threshold: 150, ...(strategy === 'striped' && { stripes: 1 }) });
    const hubs = await graph.hubs();
    assert.ok(hubs.length > 5);
    for (const { location, parts } of hubs) {
      const holders = range(processes.length).filter(
        (l) => strategy !== 'striped' || processes[l] === processes[location],
      );
      assert.deepEqual(
        parts.map((part) => part.location),
        holders,
      );
    }
    await checkedBfs(loaded, 5, { k: 2 }, expected);
    values.push([hubs.map(({ vertex }) => vertex), await checkEachVisitArrivesOnce(loaded, undefined)]);
  }
  return values;
}
