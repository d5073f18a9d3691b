import fc from 'fast-check';
import { array, bfs, components, configure, graphFrom, kla, readGraph, shortestPaths, spmd } from 'gangwork';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectFailure } from '../../support/failures.js';
import { locationCounts } from '../../support/location-counts.js';
import {
  ON_LOCATIONS,
  plainComponents,
  plainDepths,
  plainDistances,
  plainRows,
  randomGraphs,
  range,
  traceOf,
  weightedRows,
} from './helpers.js';

const SPREAD = ['everywhere', 'neighbours', 'striped'];

describe.each(locationCounts(1, 3))('hubs on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));

  it('change no result, whatever the strategy, the threshold and k', async () => {
    const policies = fc.record({ threshold: fc.constantFrom(0, 2, 5), k: fc.constantFrom(1, 3, Infinity, 'auto') });
    const cases = fc.tuple(randomGraphs(fc.nat(20)), policies, fc.constantFrom('wasm', 'wasm', 'js'));
    const property = fc.asyncProperty(cases, async ([{ vertices, edges, source, directed }, policy, backend]) => {
      const graph = await graphFrom(edges, { vertices, directed });
      const options = { ...ON_LOCATIONS, backend, k: policy.k };
      for (const strategy of SPREAD) {
        await graph.placeHubs({ strategy, threshold: policy.threshold });
        const { depth, supersteps, maxDepth } = await bfs(graph, source, options);
        expect(await depth.toArray()).toEqual(plainDepths(plainRows(vertices, edges, directed), source));
        if (policy.k === 3) expect(supersteps).toBe(Math.ceil(maxDepth / 3));
        const { distance } = await shortestPaths(graph, source, { ...options, k: undefined });
        expect(await distance.toArray()).toEqual(plainDistances(weightedRows(vertices, edges, directed), source));
        const { component } = await components(graph, options);
        expect(await component.toArray()).toEqual(plainComponents(plainRows(vertices, edges, false)));
      }
    });
    await fc.assert(property, { seed: locations, numRuns: 3 });
  });
});

describe('hubs', () => {
  beforeAll(() => configure({ locations: 4 }));

  /** Each location owns 25 vertices. Hub 0 leads to location 1 and to hub 99, which leads to locations 0 and 2. */
  async function twoHubs(policy) {
    const rows = { 0: [...range(11, 25), 99], 99: [...range(4, 1), ...range(8, 50)] };
    const edges = Object.entries(rows).flatMap(([hub, row]) => row.map((target) => [Number(hub), target]));
    const graph = await graphFrom(edges, { vertices: 100, directed: true });
    await graph.placeHubs({ threshold: 10, ...policy });
    return graph;
  }
  const sharesOf = (hubs) =>
    hubs.map(({ parts }) => parts.map(({ location, start, end }) => `${location}:${start}-${end}`).join(' '));
  const hubGangsIn = (events) => events.filter(({ cat, name }) => cat === 'gang' && name === 'hub');

  it.each([
    [{ strategy: 'flat' }, ['0:0-12', '3:0-12']],
    [{ strategy: 'everywhere' }, Array(2).fill('0:0-3 1:3-6 2:6-9 3:9-12')],
    [{ strategy: 'neighbours' }, ['1:0-11 3:11-12', '0:0-4 2:4-12']],
    [{ strategy: 'striped' }, ['0:0-6 2:6-12', '1:0-6 3:6-12']],
    [{ strategy: 'striped', stripes: 9 }, ['0:0-12', '1:0-12']],
  ])('are placed by %j, and a visit spawns a nested gang on just the holders', async (policy, shares) => {
    const graph = await twoHubs(policy);
    const hubs = await graph.hubs();
    expect(hubs).toMatchObject([
      { vertex: 0, degree: 12, location: 0 },
      { vertex: 99, degree: 12, location: 3 },
    ]);
    expect(sharesOf(hubs)).toEqual(shares);

    const events = await traceOf(async (options) => {
      expect(await bfs(graph, 0, { ...options, topDown: true })).toMatchObject({ reached: 25, sumDepths: 36 });
    });
    const gangs = hubGangsIn(events);
    expect(new Set(gangs.map(({ args }) => args.gang)).size).toBe(policy.strategy === 'flat' ? 0 : 2);
    if (policy.strategy === 'flat') return;
    const outer = events.find(({ name }) => name === 'bfs').args.path;
    for (const [i, { vertex, parts }] of hubs.entries()) {
      const tasks = events.filter(({ name }) => name.startsWith(`hub ${vertex},`)).sort((a, b) => a.pid - b.pid);
      expect(tasks.map(({ location, name }) => [location, name])).toEqual(
        parts.map(({ location, start, end }) => [location, `hub ${vertex}, arcs ${12 * i + start} to ${12 * i + end}`]),
      );
      const members = gangs.filter(({ args }) => args.gang === tasks[0].args.gang);
      expect(members.map(({ location }) => location).sort()).toEqual(parts.map(({ location }) => location));
      expect(members[0].args.path.startsWith(outer) && members[0].args.path.length > outer.length).toBe(true);
    }
  });

  it("spawn gangs under shortest paths, hash-min and a user's operators too, whose errors come back", async () => {
    const graph = await twoHubs({ strategy: 'neighbours' });
    const seen = await array.filled('u8', 100, 0);
    const vertex = (v, visit) => visit(1);
    const marking = (v) => v.get('seen') === 0 && !v.set('seen', 1);
    const runs = [
      (options) => shortestPaths(graph, 0, { ...options, delta: 1 }),
      (options) => components(graph, { ...options, k: 2 }),
      (options) => kla(graph, { state: { seen }, vertex, neighbour: marking }, { ...options, start: 0 }),
    ];
    for (const run of runs) expect(hubGangsIn(await traceOf(run)).length).toBeGreaterThanOrEqual(4);
    const neighbour = (v) => {
      throw new RangeError(`no way into ${v.index}`);
    };
    await expect(kla(graph, { state: {}, vertex, neighbour }, { start: 99 })).rejects.toThrow(/no way into (1|50)/);
    expect((await bfs(graph, 0)).reached).toBe(25);
  });

  it('follow the owners after a rebalance, and outlast a batch, which may make new ones', async () => {
    const graph = await twoHubs({ strategy: 'neighbours' });
    await graph.rebalance((v) => +(v >= 52));
    expect(sharesOf(await graph.hubs())).toEqual(['0:0-11 3:11-12', '0:0-12']);
    const events = await traceOf((options) => bfs(graph, 99, { ...options, topDown: true }));
    expect(hubGangsIn(events).map(({ location }) => location)).toEqual([0]);
    await graph.addEdges(range(11, 70).map((target) => [50, target]));
    expect(sharesOf(await graph.hubs())[1]).toBe('1:0-6 2:6-11');
    expect((await bfs(graph, 0)).reached).toBe(36);
  });

  it('work in several gangs at once, and stop when aborted', async () => {
    const graph = await readGraph('kron:10');
    const { sumDepths } = await bfs(graph, 5);
    await graph.placeHubs({ strategy: 'everywhere', threshold: 100 });
    const sums = await spmd(async () => (await bfs(graph, 5, { k: 2 })).sumDepths);
    expect(sums).toEqual(Array(4).fill(sumDepths));
    const endless = { state: {}, vertex: (v, visit) => visit(0), neighbour: () => true };
    const aborted = kla(graph, endless, { k: Infinity, signal: AbortSignal.timeout(300) });
    await expect(aborted).rejects.toMatchObject({ name: 'TimeoutError' });
    expect((await bfs(graph, 5, { k: 2 })).sumDepths).toBe(sumDepths);
  });

  it('name the cause of bad input', async () => {
    const graph = await readGraph('grid:3x3');
    expect(await graph.hubs()).toEqual([]);
    await expectFailure(graph.placeHubs({ strategy: 'all' }), 'ARGUMENT', /strategy must be one of/);
    await expectFailure(graph.placeHubs('striped'), 'ARGUMENT', /must be an object/);
    await expectFailure(graph.placeHubs({ strategy: 'flat', threshold: -1 }), 'ARGUMENT', /threshold must be/);
    await expectFailure(graph.placeHubs({ strategy: 'striped', stripes: 0 }), 'ARGUMENT', /stripes must be/);
    await expectFailure(graph.placeHubs({ strategy: 'flat', stripes: 2 }), 'ARGUMENT', /option of the strategy/);
    graph.dispose();
    await expectFailure(graph.hubs(), 'DISPOSED');
  });
});
