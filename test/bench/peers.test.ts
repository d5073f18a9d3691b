import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { configure, stencil } from 'gangwork';
import { runCase, scratchFolder } from '../../bench/harness/case.js';
import { foundAt, queueSearch } from '../../bench/peers/adjacency.js';
import {
  gapbs,
  gapbsBfs,
  gapbsComponents,
  gapbsPageRank,
  gapbsSssp,
  gapbsTriangles,
  parseTrial,
} from '../../bench/peers/gapbs.js';
import { hasOpenMp, openMp } from '../../bench/peers/openmp.js';
import { pageRankContest, triangleContest } from '../../bench/problems/analytics.js';
import { WORKLOADS } from '../../bench/problems/growth.js';
import { sameSearch, searchContest } from '../../bench/problems/searches.js';
import * as sequences from '../../bench/problems/sequences.js';
import { FIVE_POINT, SEVEN_POINT, stencilContest } from '../../bench/problems/stencils.js';
import { dotContest, varianceContest } from '../../bench/problems/sums.js';

// No time is of interest here, so the contestants need not rest between trials.
vi.mock('node:timers/promises', async (original) => ({ ...(await original()), setTimeout: async () => {} }));

// Three threads divide none of the sizes evenly.
const THREADS = 3;
const EVERYONE = ['gangwork', 'C with OpenMP', 'piscina', 'plain JavaScript'];
const SQUARE = { ...FIVE_POINT, side: 37, steps: 5 };

const testWithC = test.runIf(process.env.GANGWORK_REQUIRE_ALL || hasOpenMp());
const once = (contest, problem) => runCase((context) => contest(context, problem), { locations: THREADS, trials: 1 });

beforeAll(() => configure({ locations: THREADS }));
afterEach(() => vi.unstubAllEnvs());

testWithC.each([
  ['the 5-point stencil', stencilContest, SQUARE],
  ['the 7-point stencil', stencilContest, { ...SEVEN_POINT, side: 11, steps: 4 }],
  ['the variance', varianceContest, 10_001],
  ['the dot product', dotContest, 10_001],
])('all four contestants agree on %s', async (_name, contest, problem) => {
  const standings = await once(contest, problem);
  expect(standings.filter(({ summary }) => summary).map(({ name }) => name)).toEqual(EVERYONE);
});

testWithC.each(Object.keys(sequences))('the contestants of %s agree', async (name) => {
  const standings = await once(sequences[name], 10_001);
  const present = standings.filter(({ summary }) => summary).map(({ name }) => name);
  const expected = standings.map(({ name }) => name).filter((name) => !name.startsWith('GNU') || hasOpenMp('c++'));
  expect([present.length > 1, present]).toEqual([true, expected]);
});

test('a stencil that is off by a rounding fails', async () => {
  const skeleton = stencil((at) => 0.25000000000000006 * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1)));
  await expect(once(stencilContest, { ...SQUARE, skeleton })).rejects.toThrow('gangwork gave a wrong result');
});

testWithC('a C program that solves another problem fails', async () => {
  const problem = { ...SQUARE, program: 'stencil7' };
  await expect(once(stencilContest, problem)).rejects.toThrow('C with OpenMP gave a wrong result');
});

testWithC('a C program that does not compile, or ends early, is an error and is not skipped', async () => {
  await expect(once((context) => openMp(context, 'missing', [], Number))).rejects.toThrow('does not compile');
  await expect(once((context) => openMp(context, 'dot', [0], Number))).rejects.toThrow('ended early, with status 2');
});

test('without a compiler, C is skipped and says why', async () => {
  vi.stubEnv('CC', 'no-such-compiler');
  const [, inC] = await once(dotContest, 100);
  expect(inC).toEqual({ name: 'C with OpenMP', skipped: 'no C compiler with OpenMP' });
});

describe('breadth-first search', () => {
  // The path 0 - 1 - 2, and the lone vertex 3.
  const path = { offsets: [0, 1, 3, 4, 4], targets: [1, 0, 2, 1] };

  test('the queue finds the depths', () => {
    expect(foundAt(path, queueSearch(path, 2))).toEqual({ vertices: 3, arcs: 4, depths: Int32Array.of(2, 1, 0, -1) });
  });

  test('a wrong depth, or a tree of the wrong size, fails', () => {
    const check = sameSearch(foundAt(path, [2, 1, 0, -1]));
    expect(() => check({ vertices: 3, arcs: 4 })).not.toThrow();
    expect(() => check(foundAt(path, [1, 1, 0, -1]))).toThrow('expected vertex 0 at depth 2, but got 1');
    expect(() => check({ vertices: 3, arcs: 3 })).toThrow('but got 3 vertices with 3 arcs');
  });

  test('gangwork and the queue agree, and GAPBS is skipped if it is not named', async () => {
    vi.stubEnv('GAPBS_DIR', '');
    expect(await once(searchContest, 'kron:8')).toMatchObject([
      { name: 'gangwork', summary: { samples: 1 } },
      { name: 'GAPBS', skipped: 'GAPBS_DIR is not set' },
      { name: 'plain JavaScript', summary: { samples: 1 } },
    ]);
  });

  test('a GAPBS_DIR without GAPBS is an error', async () => {
    vi.stubEnv('GAPBS_DIR', 'no-such-folder');
    await expect(once(searchContest, 'kron:4')).rejects.toThrow('GAPBS_DIR is set, but there is no');
  });

  test("GAPBS's last trial is the one read", () => {
    const times = 'Read Time:  0.50000\nTrial Time:  0.09000\nTrial Time:  0.01250\n';
    const output = `${times}BFS Tree has 7 nodes and 20 edges\nAverage Time:  0.05125\n`;
    expect(parseTrial(gapbsBfs, output)).toEqual({ seconds: 0.0125, result: { vertices: 7, arcs: 20 } });
    expect(() => parseTrial(gapbsBfs, times)).toThrow('printed nothing like');
  });
});

test.runIf(process.env.GAPBS_DIR)('every program of GAPBS sees the graph that it is given', async () => {
  // The triangle 0 - 1 - 2 with the tail 2 - 3, and the lone vertex 4.
  const graph = { offsets: [0, 2, 4, 7, 8, 8], targets: [1, 2, 0, 2, 0, 1, 3, 2], weights: [5, 1, 5, 2, 1, 2, 9, 9] };
  const resultOf = (program, source = 0) =>
    once(async (context) => (await (await gapbs(context, graph, program)).trial(source)).result);
  expect(await resultOf(gapbsBfs, 3)).toEqual({ vertices: 4, arcs: 8 });
  expect(await resultOf(gapbsSssp(2), 4)).toEqual({ reached: 1 });
  expect(await resultOf(gapbsComponents)).toEqual({ components: 2, largestComponent: 4 });
  expect(await resultOf(gapbsTriangles)).toBe(1);
  expect((await resultOf(gapbsPageRank(1)))[0]).toEqual({ vertex: 2, rank: 0.37 });
});

test.each([
  ['PageRank', pageRankContest],
  ['triangles', triangleContest],
])('the contestants agree on %s', async (_name, contest) => {
  const [own, peer] = await once((context) => contest(context, 'kron:8', 1));
  expect([own.summary.samples, 'summary' in peer]).toEqual([1, !!process.env.GAPBS_DIR]);
});

test.each(Object.keys(WORKLOADS))("tenfold's %s passes its own check, and fails that of another size", (name) =>
  once(async (context) => {
    const prepared = async (size) => WORKLOADS[name].prepare(size, await scratchFolder(context));
    const [own, other] = [await prepared(1100), await prepared(1300)];
    await own.check(await own.work());
    await expect(other.check(await own.work())).rejects.toThrow('expected');
  }),
);
