import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { anyMonster, monster, MONSTERS } from './monsters.js';
import { mutant } from './mutate.js';
import { Random } from './random.js';

/**
 * Whatever its syntax and size, a kernel compiles or has a reason, within these caps, and gives what a direct call does.
 * GANGWORK_FUZZ_KERNELS sets how many mutants there are, and also brings in every monster at its greatest size.
 */
const [HEAP_MEGABYTES, CPU_SECONDS] = [512, 10];
const IS_LONG = 'GANGWORK_FUZZ_KERNELS' in process.env;
const COUNT = Number(process.env.GANGWORK_FUZZ_KERNELS ?? 100);
const SEED = Number(process.env.GANGWORK_FUZZ_SEED ?? 1);
const TIMEOUT = IS_LONG ? 3_600_000 : 120_000;
/** A thread keeps the functions that it has parsed, so each process gets only this much text. */
const BATCH_LENGTH = 400_000;

/** Tries the kernels in processes of their own, and gives how often each verdict came. */
function judged(trials) {
  const results = [];
  while (results.length < trials.length) {
    let length = 0;
    const batch = trials
      .slice(results.length)
      .filter(({ text }, k) => (length += text.length) < BATCH_LENGTH || k === 0);
    const { stdout, stderr, status, signal } = spawnSync(
      process.execPath,
      [`--max-old-space-size=${HEAP_MEGABYTES}`, fileURLToPath(new URL('judge.mjs', import.meta.url))],
      {
        input: JSON.stringify(batch),
        encoding: 'utf8',
        timeout: TIMEOUT,
        env: { ...process.env, GANGWORK_LOCATIONS: '1' },
      },
    );
    results.push(
      ...stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    );
    if (status !== 0) results.push({ fault: `ended by ${signal ?? status}: ${/.*Error.*/i.exec(stderr)}` });
  }
  const faults = results.flatMap(({ fault, seconds }, k) =>
    fault || seconds > CPU_SECONDS ? `${trials[k].name ?? trials[k].text}: ${fault ?? `took ${seconds} s`}` : [],
  );
  const tally = {};
  for (const { verdict } of results) tally[verdict] = (tally[verdict] ?? 0) + 1;
  if (IS_LONG) {
    const timed = results.map(({ seconds }, k) => [seconds, trials[k].name]).sort(([a], [b]) => b - a);
    console.log(tally, `slowest: ${timed.slice(0, 8).join('; ')}`);
  }
  expect(faults.sort((a, b) => a.length - b.length).slice(0, 20)).toEqual([]);
  return tally;
}

/** Each of these once gave a result where JavaScript throws, or a wrong one. */
const MISTAKEN = [
  'for (let k = 0; k < 2; k++) { if (k) x += t; const t = i; }',
  'for (let k = 0; k < 2; k++) for (const y of k ? [y] : [i]) x += y;',
  'for (const [p = q, q] of [[1, 2], []]) x += p;',
  'for (let k = 0, f = () => k; k < 3; k++) x += f();',
  'x = ((y, f = () => y) => { var y = 7; return f(); })(x);',
  'const unused = missing;',
  'const unused = Math.no.such;',
  'const {} = null;',
  'x = [[x].map][0]((y) => y)[0];',
  'x = 1 / new Int8Array(-0).length + (new Int8Array(true).length === 1);',
].map((body) => ({ text: `(x, i) => { ${body} return x; }` }));

/** Each of these once ran out of memory or time, or made a module that V8 refuses. */
const OVERGROWN = [
  ['a tuple spread often', 50_000],
  ['a tuple assigned often', 5000],
  ['a long string that doubles', 11],
].map(([name, size]) => ({ name, text: monster(name, size) }));

test('mutants, and those that once found a fault', { timeout: TIMEOUT }, () => {
  const random = new Random(SEED);
  const { wasm, js } = judged([...MISTAKEN, ...random.list(COUNT, () => ({ text: mutant(random), mayNotEnd: true }))]);
  expect(Math.min(wasm, js)).toBeGreaterThan(COUNT / 5);
});

test('monsters, and those that once found a fault', { timeout: TIMEOUT }, () => {
  const random = new Random(SEED);
  const greatest = IS_LONG ? Object.keys(MONSTERS).map((name) => ({ name, text: monster(name) })) : OVERGROWN;
  const { wasm, js } = judged([
    ...random.list(IS_LONG ? COUNT / 40 : 6, () => anyMonster(random, IS_LONG ? Infinity : 150)),
    ...greatest,
  ]);
  expect(Math.min(wasm, js)).toBeGreaterThan(0);
});
