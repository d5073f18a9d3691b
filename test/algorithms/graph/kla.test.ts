import fc from 'fast-check';
import { array, configure, graphFrom, kernel, kla, readGraph, spmd, stats, strided } from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { locationCounts } from '../../support/location-counts.js';
import {
  ON_LOCATIONS,
  onEveryLocation,
  plainComponents,
  plainDistances,
  plainRows,
  randomGraphs,
  range,
  weightedRows,
} from './helpers.js';

const SOME_K = [1, 3, Infinity, 'auto'];

const relaxing = {
  vertex: (v, visit) => visit(v.get('distance')),
  neighbour(v, soFar, weight) {
    if (soFar + weight >= v.get('distance')) return false;
    v.set('distance', soFar + weight);
    return true;
  },
};

async function distancesFrom(graph, start, options, operators = relaxing) {
  const distance = await array.filled('f64', graph.vertices, Infinity);
  for (const id of start) await distance.set(graph.indexOf(id), 0);
  const counts = await kla(graph, { state: { distance }, ...operators }, { start, ...options });
  return { ...counts, distances: await distance.toArray() };
}

/** Counts and sums what it receives, which goes wrong if any visit is lost, repeated or raced. */
const counting = {
  vertex: (v, visit) => visit(v.index + 0.5),
  neighbour(v, payload, _weight, from) {
    v.set('visits', v.get('visits') + 1);
    v.set('sum', v.get('sum') + payload + from);
    return false;
  },
};

describe.each(locationCounts(2, 5))('kla on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));

  it.each(['wasm', 'js'])('sends fractions along weighted edges from many starts, on %s', async (backend) => {
    const graphs = randomGraphs(fc.nat(1000).map((n) => n / 7));
    const cases = fc.tuple(graphs, fc.constantFrom('out', 'in', 'both'));
    const property = fc.asyncProperty(cases, async ([{ vertices, edges, source, directed }, direction]) => {
      const graph = await graphFrom(edges, { vertices, directed });
      const followed = direction === 'in' ? edges.map(([from, to, weight]) => [to, from, weight]) : edges;
      const start = [source, vertices - 1, source];
      const rows = weightedRows(vertices, followed, directed && direction !== 'both');
      const expected = plainDistances([...rows, start.map((v) => [v, 0])], vertices).slice(0, -1);
      for (const k of SOME_K) {
        const options = { ...ON_LOCATIONS, backend, k, direction };
        const { distances } = await onEveryLocation(backend, () => distancesFrom(graph, start, options));
        expect(distances).toEqual(expected);
      }
    });
    await fc.assert(property, { seed: locations, numRuns: backend === 'js' ? 2 : 8 });
  });

  it.each(['kron:15', 'grid:300x300'])('applies each visit once, with no race, on %s', async (name) => {
    const graph = await readGraph(name);
    const [offsets, targets] = [await graph.offsets.toTypedArray(), await graph.targets.toTypedArray()];
    const state = { visits: await array.filled('u32', graph.vertices, 0) };
    state.sum = await array.filled('f64', graph.vertices, 0);
    await kla(graph, { state, ...counting }, { ...ON_LOCATIONS, backend: 'wasm' });
    const [visits, sums] = [await state.visits.toTypedArray(), await state.sum.toTypedArray()];
    const isWrong = (v) => {
      const row = targets.subarray(offsets[v], offsets[v + 1]);
      return visits[v] !== row.length || sums[v] !== row.reduce((sum, from) => sum + 2 * from + 0.5, 0);
    };
    expect(range(graph.vertices).findIndex(isWrong)).toBe(-1);
  });

  it.each(['kron:9', 'grid:40x40'])('runs an unbounded k on every location, each on its own of %s', async (name) => {
    const graph = await readGraph(name);
    await spmd((here) => void Reflect.set(globalThis, 'ownLocation', here.location));
    const state = { location: await array.filled('i32', graph.vertices, -1) };
    const operators = {
      vertex(v, visit) {
        if (v.get('location') === -1) v.set('location', globalThis.ownLocation);
        if (v.get('location') !== globalThis.ownLocation) throw new Error('the vertex operator ran elsewhere');
        visit(0);
      },
      neighbour(v) {
        const known = v.get('location');
        if (known !== -1 && known !== globalThis.ownLocation) throw new Error('the neighbour operator ran elsewhere');
        v.set('location', globalThis.ownLocation);
        return known === -1;
      },
    };
    const { supersteps } = await kla(graph, { state, ...operators }, { ...ON_LOCATIONS, start: 5, k: Infinity });
    const used = (await state.location.toArray()).filter((location) => location !== -1);
    const shares = [...new Set(used)].map((location) => used.filter((other) => other === location).length);
    expect([supersteps, [...new Set(used)].sort()]).toEqual([1, range(locations)]);
    expect(Math.min(...shares)).toBeGreaterThan(used.length / locations / 2);
  });
});

describe('kla', () => {
  beforeAll(() => configure({ locations: 3 }));
  const path = (length) => graphFrom(range(length).map((v) => [v, v + 1]));

  it('starts from all vertices by default, from one id, a container of them, or none', async () => {
    const edges = range(60).flatMap((v) => (v % 7 > 0 ? [[(v * 11) % 60, ((v - 1) * 11) % 60]] : []));
    const graph = await graphFrom(edges, { vertices: 60, directed: false });
    const labelsFrom = async (options) => {
      const distance = await array.generate('i32', 60, (v) => v);
      const neighbour = (v, label) => relaxing.neighbour(v, label, 0);
      await kla(graph, { state: { distance }, vertex: relaxing.vertex, neighbour }, { ...ON_LOCATIONS, ...options });
      return distance.toArray();
    };
    const labels = plainComponents(plainRows(60, edges, false));
    expect(await labelsFrom({})).toEqual(labels);
    expect(await labelsFrom({ start: '0' })).toEqual(labels.map((label, v) => (label === 0 ? 0 : v)));
    expect(await labelsFrom({ start: await array.from([0]) })).toEqual(await labelsFrom({ start: '0' }));
    expect(await labelsFrom({ start: new Set() })).toEqual(range(60));
    expect(await kla(await graphFrom([]), { state: {}, ...relaxing })).toEqual({ supersteps: 0, repeatedVisits: 0 });
  });

  it('peels a k-core, with a vertex operator that changes the state and a captured bound', async () => {
    const graph = await graphFrom([...range(4).flatMap((v) => range(v).map((u) => [u, v])), [3, 4], [4, 5], [4, 6]], {
      directed: false,
    });
    const [lost, removed, core] = [await array.filled('i32', 7, 0), await array.filled('u8', 7, 0), 3];
    const peeling = {
      state: { lost, removed },
      vertex(v, visit) {
        if (v.get('removed') || v.degree - v.get('lost') >= core) return;
        v.set('removed', 1);
        visit(1);
      },
      neighbour(v, count) {
        v.set('lost', v.get('lost') + count);
        return true;
      },
    };
    await kla(graph, peeling, { ...ON_LOCATIONS, backend: 'wasm' });
    expect(await removed.toArray()).toEqual([0, 0, 0, 0, 1, 1, 1]);
  });

  it('stops after maxSupersteps, or after the superstep in which an operator finishes', async () => {
    const graph = await path(30);
    const reached = ({ distances }) => distances.filter(Number.isFinite).length;
    expect(reached(await distancesFrom(graph, [0], { ...ON_LOCATIONS, k: 4, maxSupersteps: 2 }))).toBe(9);
    const neighbour = (v, soFar, weight) => {
      if (v.index === 10) v.finish();
      return relaxing.neighbour(v, soFar, weight);
    };
    const options = { ...ON_LOCATIONS, backend: 'wasm', k: 4 };
    expect(reached(await distancesFrom(graph, [0], options, { ...relaxing, neighbour }))).toBe(13);
  });

  it('compiles operators that read other containers, once for all values of what they capture', async () => {
    const graph = await graphFrom([...range(5).map((v) => [v, v + 1]), [0, 5]], { directed: false });
    const toll = await array.from([0, 0, 0, 0, 0, 9], 'i32');
    const costsAt = async (rate) => {
      const neighbour = (v, soFar, weight, from) => relaxing.neighbour(v, soFar, weight + rate * toll.at(from));
      return (await distancesFrom(graph, [0], { backend: 'wasm' }, { ...relaxing, neighbour })).distances;
    };
    expect(await costsAt(0.5)).toEqual([0, 1, 2, 3, 4, 1]);
    const before = (await stats()).caller.compilations;
    expect(await costsAt(0.125)).toEqual([0, 1, 2, 3, 3.125, 1]);
    expect((await stats()).caller.compilations).toBe(before);
  });

  it('refuses operators that could race', async () => {
    const graph = await path(9);
    const [distance, other] = [await array.filled('i32', 10, 99), await array.filled('i32', 10, 0)];
    const view = strided(other, { step: 2 });
    let count = 0;
    const attempt = (neighbour, backend) =>
      kla(graph, { state: { distance }, vertex: relaxing.vertex, neighbour }, { ...ON_LOCATIONS, backend });
    const races = [
      [(v, x) => other.put(0, x), 'READ_ONLY', /cannot write to a container that it captures/],
      [(v, x) => view.put(0, x), 'READ_ONLY', /cannot write to a container that it captures/],
      [() => other.atomicAdd(0, 1), 'READ_ONLY', /cannot write to a container that it captures/],
      [(v, x, weight, from) => distance.at(from) > x, 'NOT_LOCAL', /cannot use an array of `state` directly/],
      [(v, x) => distance.put(v.index + 1, x), 'NOT_LOCAL', /cannot use an array of `state` directly/],
      [() => count++, 'CAPTURE', /`count`/],
    ];
    for (const backend of ['auto', 'js'])
      for (const [neighbour, kind, message] of races) await expectFailure(attempt(neighbour, backend), kind, message);
    expect(await other.toArray()).toEqual(Array(10).fill(0));
  });

  it("rejects with an operator's error while the other members wait, and the next run works", async () => {
    const graph = await path(3000);
    const neighbour = (v, soFar, weight) => {
      if (v.index === 2500) throw new RangeError(`reached ${v.index}`);
      return relaxing.neighbour(v, soFar, weight);
    };
    const failing = distancesFrom(graph, [0], { ...ON_LOCATIONS, k: Infinity }, { ...relaxing, neighbour });
    await expect(failing).rejects.toMatchObject({ name: 'RangeError', message: 'reached 2500' });
    expect((await distancesFrom(graph, [0], ON_LOCATIONS)).distances.at(-1)).toBe(3000);
  });

  it.each([ON_LOCATIONS, {}])('can be aborted in a superstep that never ends, with %j', async (level) => {
    const graph = await graphFrom([[0, 1]], { directed: false });
    const endless = { state: {}, vertex: (v, visit) => visit(0), neighbour: () => true };
    await expect(
      kla(graph, endless, { ...level, k: Infinity, signal: AbortSignal.timeout(150) }),
    ).rejects.toMatchObject({
      name: 'TimeoutError',
    });
  });

  it('runs in several gangs at once, and takes explicit kernels', async () => {
    const graph = await path(200);
    const vertex = kernel(
      { step: 2 },
      ({ step }) =>
        (v, visit) =>
          visit(v.get('distance') + step),
    );
    const { neighbour } = relaxing;
    const ends = await spmd(async (here) => {
      const distance = await array.filled('f64', 201, Infinity);
      await distance.set(here.id, 0);
      await kla(graph, { state: { distance }, vertex, neighbour }, { start: here.id, k: 7, levels: ['par'] });
      return distance.get(200);
    });
    expect(ends).toEqual([600, 597, 594]);
  });

  it('names the cause of bad input', async () => {
    const graph = await path(3);
    const distance = await array.filled('f64', 4, 0);
    const attempt = (changes, options) => kla(graph, { state: { distance }, ...relaxing, ...changes }, options);
    await expectFailure(attempt({ state: distance }), 'ARGUMENT', /state must be an object of named arrays/);
    await expectFailure(attempt({ state: { distance: [0] } }), 'ARGUMENT', /state.distance must be a distributed/);
    await expectFailure(attempt({ state: { x: await array.filled('f64', 5, 0) } }), 'SHAPE', /5 elements.*4 vertices/);
    await expectFailure(attempt({ state: { x: await array.filled('i64', 4, 0n) } }), 'ELEMENT', /must hold numbers/);
    await expectFailure(attempt({ state: { depth: distance } }), 'ARGUMENT', /no array named "distance"/);
    await expectFailure(attempt({ neighbor: relaxing.neighbour }), 'ARGUMENT', /no option "neighbor"/);
    await expectFailure(attempt({ vertex: undefined }), 'ARGUMENT', /the vertex operator must be a function/);
    await expectFailure(attempt({ neighbour: async () => false }), 'ARGUMENT', /not async/);
    await expectFailure(attempt({ vertex: (v, visit) => visit() }), 'ARGUMENT', /payload of a visit must be a number/);
    await expectFailure(attempt({ vertex: (v, visit) => visit(1) || visit(2) }), 'STATE', /visit only once/);
    const wordy = { vertex: (v, visit) => visit(parseFloat(`${v.index}`)) };
    await expectFailure(attempt(wordy, { backend: 'wasm' }), 'NOT_COMPILED', /parseFloat/);
    await expectFailure(attempt({}, { start: [0, 'x'] }), 'ARGUMENT', /the start "x" is not a vertex/);
    await expectFailure(attempt({}, { direction: 'up' }), 'ARGUMENT', /direction must be one of/);
    await expectFailure(attempt({}, { maxSupersteps: -1 }), 'ARGUMENT', /maxSupersteps must be/);
    distance.dispose();
    await expectFailure(attempt({}), 'DISPOSED');
  });
});
