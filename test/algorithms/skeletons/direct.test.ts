import { add, array, compose, map, max, par, reduce, run, stats } from 'gangwork';
import { expect, test } from 'vitest';

const compilations = async () => (await stats()).caller.compilations;

test('a tiny arithmetic closure is called directly, and gives what the compiled kernel gives', async () => {
  const xs = await array.from([0.1, -0, 3, NaN, 1e300, 7], 'f32');
  let k = 0.3;
  const skeletons = [
    map((x, i) => (x > k ? Math.sqrt(x) % k : x * k - i)),
    compose(
      map((x) => x || k),
      map((x) => -x / k),
      reduce(max),
    ),
    compose(
      map((_x, i) => i * k),
      reduce(add),
    ),
    map((x) => x > k),
  ];
  const plain = (result) => result.toArray?.() ?? result;
  const before = await compilations();
  const direct = skeletons.map((skeleton) => run(skeleton, [xs]).then(plain));
  // The variables were read as each run started.
  k = 99;
  const results = await Promise.all(direct);
  expect(await compilations()).toBe(before);
  k = 0.3;
  const compiled = skeletons.map((skeleton) => run(skeleton, [xs], { levels: ['par'] }).then(plain));
  expect(results).toEqual(await Promise.all(compiled));
  expect(await compilations()).toBeGreaterThan(before);
});

test('a tiny closure that does more than arithmetic has all the usual checks', async () => {
  const table = [1, 2];
  let count = 0;
  await expect(
    par([5])
      .map((x) => table[x])
      .sum(),
  ).rejects.toThrow(/index 5 is out of range/);
  await expect(
    par([5])
      .map((x) => x + count++)
      .sum(),
  ).rejects.toThrow(/captured variable `count`/);
  const xs = await array.from([1]);
  xs.dispose();
  await expect(
    par(xs)
      .map((x) => x + count)
      .sum(),
  ).rejects.toThrow(/disposed/);
});
