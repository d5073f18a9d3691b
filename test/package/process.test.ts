import { describe, expect, test } from 'vitest';
import { cpuQuota } from '../../core/runtime/settings.js';
import { makeProject, startsIn } from './project.js';

const { write, output } = makeProject();
const STARTS = startsIn(write);

describe.each(Object.entries(STARTS))('from %s', (_, start) => {
  test('closures work, small jobs start no workers, and the process exits by itself', () => {
    const body = `
      const scale = 3, twice = (x) => 2 * x;
      const small = await par([1, 2, 3]).map((x) => twice(x) * scale).sum();
      const workers = (await stats()).locations.length;
      const xs = await array.generate('f64', 1000, (i) => twice(i) * scale, { levels: ['par'], backend: 'wasm' });
      const tasks = await spmd((here) => os.EOL.length + here.id * scale);
      console.log(JSON.stringify({ small, workers, last: await xs.get(999), tasks }));`;
    expect(output(...start(body))).toEqual({ small: 36, workers: 0, last: 5994, tasks: [1, 4] });
  });
});

describe.each(Object.entries(STARTS).slice(0, 2))('from %s', (_, start) => {
  test('the process waits for work that nothing else holds it for', () => {
    const body = `
      spmd(async (here) => {
        if (here.id === 1) await new Promise((resolve) => setTimeout(resolve, 300));
        await here.barrier();
        return here.id;
      }).then((ids) => console.log(JSON.stringify(ids)));`;
    expect(output(...start(body))).toEqual([0, 1]);
  });

  test("an error keeps its name, code and cause, and gains its location and the caller's stack", () => {
    const body = `
      async function userCaller() {
        await spmd(function userTask(here) {
          const error = new RangeError('too far', { cause: new TypeError('why') });
          if (here.id === 1) throw Object.assign(error, { name: 'QuotaError', code: 'E_QUOTA' });
        });
      }
      const error = await userCaller().catch((error) => error);
      const { name, code, message, location, stack, cause } = error;
      console.log(JSON.stringify({ name, code, message, location, stack, cause: String(cause), isRange: error instanceof RangeError }));`;
    expect(output(...start(body))).toEqual({
      name: 'QuotaError',
      code: 'E_QUOTA',
      message: 'too far',
      cause: 'TypeError: why',
      isRange: true,
      location: 1,
      stack: expect.stringMatching(/userTask[^]*on location 1[^]*userCaller/),
    });
  });
});

test('kernel(variables, factory) never loads the inspector, and a closure does', () => {
  const body = `
    const isLoaded = () => process.moduleLoadList.includes('NativeModule inspector');
    const scale = 2;
    const explicit = kernel({ scale }, ({ scale }) => (x) => Math.abs(x) * scale);
    const sums = [];
    for (const backend of ['wasm', 'js']) sums.push(await par([1, -2], { backend, levels: ['par'] }).map(explicit).sum());
    const before = isLoaded();
    sums.push(await par([1, -2], { backend: "wasm" }).map((x) => x * scale).sum());
    console.log(JSON.stringify([sums, before, isLoaded()]));`;
  expect(output(...STARTS['an ES module'](body))).toEqual([[6, 6, -2], false, true]);
});

test("the locations are as many as a container's CPU quota allows, not as the machine has cores", () => {
  const container = write(
    'container.cjs',
    `const fs = require('node:fs'), { readFileSync } = fs;
    const groups = { '/proc/self/cgroup': '0::/\\n', '/sys/fs/cgroup/cpu.max': '250000 100000\\n' };
    fs.readFileSync = (path, ...rest) => (/^\\/(proc|sys)\\//.test(path) ? groups[path] ?? '' : readFileSync(path, ...rest));
    require('node:os').availableParallelism = () => 64;
    require('node:module').syncBuiltinESMExports();
    delete process.env.GANGWORK_LOCATIONS;`,
  );
  const body = 'console.log(JSON.stringify(await spmd((here) => here.id)));';
  expect(output('--require', container, ...STARTS['an ES module'](body))).toEqual([0, 1, 2]);
});

test('a graph has more edges than a Map has room for', () => {
  const body = `
    const vertices = 4097, [source, target] = [0, 1].map(() => new Uint16Array(vertices ** 2));
    const row = Uint16Array.from({ length: vertices }, (_, v) => v);
    for (const v of row) source.fill(v, v * vertices, (v + 1) * vertices), target.set(row, v * vertices);
    const graph = await graphFrom({ source, target }, { vertices });
    const { reached, maxDepth } = await bfs(graph, 4096);
    console.log(JSON.stringify({ edges: graph.edges, reached, maxDepth }));`;
  expect(output(...STARTS['an ES module'](body))).toEqual({ edges: 2 ** 24 + 4096, reached: 4097, maxDepth: 1 });
});

test("a graph's ids are kept in no Map or Set, whether it is read or made", () => {
  // Hashing 2^24 ids takes half a minute, so the limit is lowered instead.
  const body = `
    for (const [{ prototype }, name] of [[Map, 'set'], [Set, 'add']]) {
      const insert = prototype[name];
      prototype[name] = function (...entry) {
        if (this.size >= 10_000) throw new RangeError('maximum size exceeded');
        return insert.apply(this, entry);
      };
    }
    const found = [];
    for (const idOf of [(v) => 1e6 * v + 7, (v) => 'v' + v]) {
      const edges = Array.from({ length: 30_000 }, (_, v) => [idOf(v), idOf(v + 1)]);
      (await import('node:fs')).writeFileSync('path.txt', edges.map((edge) => edge.join(' ')).join('\\n'));
      for (const graph of [await readGraph('path.txt'), await graphFrom(edges)])
        found.push([graph.vertices, graph.idOf(graph.indexOf(idOf(29_999)))]);
    }
    console.log(JSON.stringify(found));`;
  const ids = ['29999000007', '29999000007', 'v29999', 'v29999'];
  expect(output(...STARTS['an ES module'](body))).toEqual(ids.map((id) => [30_001, id]));
});

test.each([
  ['no limit', { '/sys/fs/cgroup/cpu.max': 'max 100000\n' }, Infinity],
  ['no control groups', {}, Infinity],
  ['version 2, rounded up', { '/sys/fs/cgroup/cpu.max': '150000 100000\n' }, 2],
  [
    "a parent's tighter limit",
    {
      '/proc/self/cgroup': '0::/pod/app\n',
      '/sys/fs/cgroup/pod/cpu.max': '300000 100000\n',
      '/sys/fs/cgroup/pod/app/cpu.max': '800000 100000\n',
    },
    3,
  ],
  [
    'version 1',
    { '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '50000\n', '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n' },
    1,
  ],
  [
    'version 1, no limit',
    { '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1\n', '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n' },
    Infinity,
  ],
])('the CPU quota with %s', (_, files, cpus) => {
  expect(cpuQuota((path) => files[path] ?? '')).toBe(cpus);
});
