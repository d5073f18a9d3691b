import { readFileSync } from 'node:fs';
import { configure, stats } from 'gangwork';
import { afterAll, describe, expect, test } from 'vitest';
import { materialShares } from '../../examples/kripke/mesh.js';
import { FLAGS, LAYOUTS, readProblem } from '../../examples/kripke/problem.js';
import { solve } from '../../examples/kripke/solve.js';
import { sandbox } from '../cli/helpers.js';
import { Random } from '../core/compiler/random.js';
import { EXAMPLES } from '../support/examples.js';
import { hasShared, sharedPath } from '../support/shared.js';
import { plainKripke } from './plain-kripke.js';

const cases = hasShared ? JSON.parse(readFileSync(sharedPath('data/kripke-expected.json'), 'utf8')).cases : [];
const caseNamed = (wanted) => cases.find(({ name }) => name === wanted);
const flagsOf = (params) => Object.fromEntries(Object.entries(params).map(([flag, value]) => [flag, String(value)]));
const problemOf = (params) => readProblem({ ...FLAGS, ...flagsOf(params) });
const { pathOf, execute } = sandbox();
afterAll(() => configure({ locations: 2 }));

function expectClose(found, wanted, scale = undefined) {
  expect(found).toHaveLength(wanted.length);
  const worst = wanted.reduce((most, value, i) => Math.max(most, Math.abs((found[i] - value) / (scale ?? value))), 0);
  expect(worst).toBeLessThan(1e-9);
}

/** Reads a field at a global direction (or moment), group and zone. */
function reader({ zones, zoneSets }, { extents: { D, G }, cells }) {
  const sizes = zones.map((count, axis) => count / zoneSets[axis]);
  const flat = (index, shape) => index[0] + shape[0] * (index[1] + shape[1] * index[2]);
  return (d, g, zone) => {
    const set = flat(
      zone.map((i, axis) => Math.floor(i / sizes[axis])),
      zoneSets,
    );
    const Z = flat(
      zone.map((i, axis) => i % sizes[axis]),
      sizes,
    );
    return cells.at(Math.floor(g / G), set, Math.floor(d / D), d % D, g % G, Z);
  };
}

async function kernelsOnLocations() {
  return (await stats()).locations.map(({ kernels }) => kernels);
}

describe.skipIf(!hasShared)("the particle counts are Kripke's", () => {
  test.each([
    ['DGZ', 1, 'small-noncubic', { zset: [1, 1, 1] }],
    ['DZG', 2, 'small-noncubic', { zset: [3, 2, 2], levels: 'par,par' }],
    ['GDZ', 2, 'product-quadrature', { zset: [2, 1, 1], dset: 16, levels: 'seq,seq,2,seq,par' }],
    ['GZD', 3, 'product-quadrature', { zset: [2, 5, 3], gset: 1, levels: 'seq,par' }],
    ['ZDG', 3, 'small-noncubic', { zset: [1, 2, 1], gset: 4, levels: 'par,2,par' }],
    ['ZGD', 5, 'small-noncubic', { zset: [2, 1, 4], levels: 'par' }],
  ])('in %s on %i locations: %s with %j', async (layout, locations, name, changes) => {
    configure({ locations });
    const { params, particleCounts } = caseNamed(name);
    const solution = await solve(problemOf({ ...params, ...changes, layout }));
    solution.steps.free();
    expectClose(solution.particleCounts, particleCounts);
    const kernels = await kernelsOnLocations();
    expect(kernels.filter(({ wasm }) => wasm > 0)).toHaveLength(locations);
  });

  // A minute's work, so it runs only when asked for.
  if (process.env.GANGWORK_KRIPKE_KP0) {
    test.each(LAYOUTS)('on KP0 in %s', { timeout: 300_000 }, async (layout) => {
      const { params, particleCounts } = caseNamed('kp0');
      for (const changes of [{}, { zset: [2, 3, 2], levels: 'par,par' }]) {
        const solution = await solve(problemOf({ ...params, ...changes, layout }));
        solution.steps.free();
        expectClose(solution.particleCounts, particleCounts);
      }
    });
  }
});

test('the materials have the published volumes', () => {
  const volumesAt = (n) => {
    const shareOf = materialShares([n, n, n]);
    const zones = Array.from({ length: n ** 3 }, (_, z) => [z % n, Math.floor(z / n) % n, Math.floor(z / n / n)]);
    return [0, 1, 2].map((c) => (zones.reduce((sum, zone) => sum + shareOf(c, ...zone), 0) * 120 * 200 * 120) / n ** 3);
  };
  expectClose([...volumesAt(12), ...volumesAt(16)], [10000, 130000, 2740000, 8789.0625, 117773.4375, 2753437.5]);
});

test("the nine moments in one zone are Kripke's, and only compiled code ran", async () => {
  configure({ locations: 2 });
  const problem = problemOf({
    zones: [8, 10, 6],
    groups: 2,
    quad: '4:8',
    legendre: 2,
    niter: 3,
    zset: [2, 1, 1],
    levels: 'par',
  });
  const before = await kernelsOnLocations();
  const { steps } = await solve(problem);
  const read = reader(problem, await steps.lTimes());
  expectClose(
    Array.from({ length: 9 }, (_, q) => read(q, 0, [5, 7, 2])),
    [
      -5.4766501395e-4, -2.1532200229e-2, 8.5008538861e-4, 1.9028447339e-2, 2.2034582967e-3, 8.9799399208e-3,
      -8.3947189507e-3, -5.2844954529e-3, -5.3244289776e-2,
    ],
  );
  const after = await kernelsOnLocations();
  // JavaScript only adds up the blocks' totals, once for each particle count.
  expect(after.map(({ js }, i) => js - (before[i]?.js ?? 0))).toEqual([3, 0]);
  expect(after.every(({ wasm }, i) => wasm > (before[i]?.wasm ?? 0))).toBe(true);
});

describe('random dense cross sections', () => {
  const random = new Random(2026);
  const table = random.list(3 * 3 * 10 * 10 + 30, () => random.between(1, 1000) / 1e5);
  const dense = {
    ...problemOf({ zones: [6, 4, 3], groups: 10, gset: 1, quad: '4:8', legendre: 2, niter: 3 }),
    scattering: (material, degree, into, from) => table[((material * 3 + degree) * 10 + into) * 10 + from],
    total: (material, group) => 0.1 + table[900 + material * 10 + group],
  };
  const { counts, psi } = plainKripke(dense);

  test.each(LAYOUTS.map((layout, i) => [layout, 1 + (i % 2), [1 + (i % 3), 1 + (i % 2), 1]]))(
    "give the plain solver's flux in %s, with %i group sets and zone sets %j",
    async (layout, groupSets, zoneSets) => {
      const problem = { ...dense, layout, groupSets, zoneSets };
      const { particleCounts, steps } = await solve(problem);
      const read = reader(problem, steps.flux);
      const found = psi.flatMap((groups, d) =>
        groups.flatMap((cells, g) =>
          cells.map((_, z) => read(d, g, [z % 6, Math.floor(z / 6) % 4, Math.floor(z / 24)])),
        ),
      );
      const wanted = psi.flat(2);
      expectClose(
        found,
        wanted,
        wanted.reduce((most, value) => Math.max(most, value)),
      );
      expectClose(particleCounts, counts);
      steps.free();
    },
  );
});

describe('the command', () => {
  const kripke = (flags) => execute(process.execPath, [EXAMPLES, 'kripke', ...flags.split(' ')]);
  const small = '--zones 4,4,4 --groups 2 --gset 1 --quad 8 --legendre 1 --niter 2';

  test('prints its counts and timers as JSON, and makes the levels parallel that it is asked to', () => {
    const { stdout, status } = kripke(
      `${small} --zset 2,1,2 --levels par,2,seq,seq,par --locations 2 --trace ${pathOf('sweep.json')} --json`,
    );
    const { particleCounts, solveSeconds, sweepSeconds } = JSON.parse(stdout);
    const problem = problemOf({ zones: [4, 4, 4], groups: 2, gset: 1, quad: 8, legendre: 1, niter: 2 });
    expectClose(particleCounts, plainKripke(problem).counts);
    expect([status, sweepSeconds > 0, solveSeconds > sweepSeconds]).toEqual([0, true, true]);

    const tasks = JSON.parse(readFileSync(pathOf('sweep.json'), 'utf8')).traceEvents.filter(({ args }) => args.level);
    const sweeps = (level) => tasks.filter(({ name, args }) => name === 'wavefront' && args.level === level);
    // Each gang's path has one entry for each parallel level down to it.
    expect([2, 5].map((level) => [...new Set(sweeps(level).map(({ args }) => args.path.split(' > ').length))])).toEqual(
      [[2], [3]],
    );
    expect(new Set(sweeps(5).map(({ pid }) => pid)).size).toBe(2);
    // Octants are pipelined: one starts while another has zone sets to do.
    const spans = Array.from({ length: 8 }, (_, octant) => {
      const own = sweeps(2).filter(({ args }) => args.at[1] === octant);
      return [Math.min(...own.map(({ ts }) => ts)), Math.max(...own.map(({ ts, dur }) => ts + dur))];
    });
    expect(spans.some(([start], a) => spans.some(([from, to], b) => a !== b && from < start && start < to))).toBe(true);
  });

  test("prints Kripke's table of timers", () => {
    const { stdout } = kripke(small);
    for (const timer of ['LPlusTimes', 'LTimes', 'Population', 'Scattering', 'Source', 'SweepSolver'])
      expect(stdout).toMatch(new RegExp(`${timer} +2 +\\d+\\.\\d{5}`));
    expect(stdout).toMatch(/iter 1: particle count=\d\.\d{6}e\+\d/);
  });

  test('refuses more locations for a level than there are', () => {
    const { stderr, status } = kripke(`${small} --levels par,3 --locations 2`);
    expect([status, stderr]).toEqual([1, 'level 2 of --levels asks for 3 locations, but there are 2\n']);
  });
});

test.each([
  [{ gset: 3 }, /--gset must divide the 32 groups/],
  [{ dset: 12 }, /--dset must be a multiple of 8/],
  [{ dset: 64 }, /--dset must divide the 96 directions/],
  [{ zset: [1, 3, 1] }, /--zset must divide the 16 zones along y/],
  [{ zones: [4, 4] }, /--zones takes three numbers/],
  [{ zones: [4, 0, 4] }, /--zones takes a whole number/],
  [{ quad: 12 }, /--quad takes a multiple of 8/],
  [{ quad: '4:6' }, /--quad takes/],
  [{ quad: 8e9 }, /more than 65536 directions/],
  [{ legendre: -1 }, /--legendre takes/],
  [{ groups: 1e6 }, /--groups/],
  [{ sigt: 'a,1,1' }, /--sigt takes numbers/],
  [{ layout: 'XYZ' }, /--layout must be one of/],
  [{ levels: 'par,fast' }, /level 2 of --levels/],
  [{ levels: 'seq,seq,seq,seq,seq,seq' }, /--levels has 6 entries, but the sweep has 5/],
])('%j is refused', (params, message) => expect(() => problemOf(params)).toThrow(message));
