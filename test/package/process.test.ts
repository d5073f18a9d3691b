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
