import { inspect } from 'node:util';
import { array, explain, kernel, map, run, stats } from 'gangwork';
import { describe, expect, test } from 'vitest';
import { nestCase, scalarCase, streamCase } from './generate-kernels.js';
import { rectangleCase } from './generate-rectangles.js';
import { Random } from './random.js';

/** GANGWORK_FUZZ_KERNELS sets how many kernels each test compares, and GANGWORK_FUZZ_SEED the first seed. */
const COUNT = Number(process.env.GANGWORK_FUZZ_KERNELS ?? 35);
const FIRST_SEED = Number(process.env.GANGWORK_FUZZ_SEED ?? 1);

/** The oracle's container: a typed array with checked indices. */
function plainContainer(data) {
  const checked = (index) => {
    if (data[index] === undefined) throw new RangeError(`index ${index} is out of range for size ${data.length}`);
    return index;
  };
  const container = { size: data.length, at: (i) => data[checked(i)], put: (i, x) => void (data[checked(i)] = x) };
  for (const name of ['Load', 'Store', 'Add', 'Sub', 'And', 'Or', 'Xor', 'Exchange', 'CompareExchange']) {
    const operate = Atomics[name[0].toLowerCase() + name.slice(1)];
    container[`atomic${name}`] = (i, ...operands) => operate(data, checked(i), ...operands);
  }
  return container;
}

function variablesOf({ aliases = {}, ...values }, containers) {
  const standIns = Object.entries(aliases).map(([name, other]) => [name, containers[other]]);
  return { ...values, ...containers, ...Object.fromEntries(standIns) };
}

async function resultOf(compute) {
  try {
    return { result: await compute() };
  } catch (error) {
    return { error: [`${error.name}: ${error.message}`] };
  }
}

async function callDirectly({ size, containers }, factory, values) {
  const arrays = Object.entries(containers).map(([name, { data }]) => [name, data.slice()]);
  const fn = factory(
    variablesOf(values, Object.fromEntries(arrays.map(([name, data]) => [name, plainContainer(data)]))),
  );
  const outcome = await resultOf(() => Array.from({ length: size }, (_, i) => fn(i)));
  return { ...outcome, ...Object.fromEntries(arrays) };
}

async function runOn(backend, { size, containers }, factory, values) {
  const live = {};
  for (const [name, { data }] of Object.entries(containers)) live[name] = await array.from(data);
  const indices = await array.from(Int32Array.from({ length: size }, (_, i) => i));
  const skeleton = map(kernel({ fn: kernel(variablesOf(values, live), factory) }, byIndex), { type: 'f64' });
  const [{ vectorised }] = explain(skeleton, [indices]).passes;
  // One location, so that the elements are visited in order.
  const outcome = await resultOf(async () => {
    const result = await run(skeleton, [indices], { backend, levels: ['seq'] });
    return result.toArray().finally(() => result.dispose());
  });
  for (const [name, container] of Object.entries(live)) outcome[name] = await container.toTypedArray();
  for (const container of [indices, ...Object.values(live)]) container.dispose();
  return { outcome, vectorised };
}

const byIndex =
  ({ fn }) =>
  (_, i) =>
    fn(i);

function differenceOf(actual, expected) {
  for (const name of new Set([...Object.keys(actual), ...Object.keys(expected)])) {
    if (!actual[name] || !expected[name]) return `error: ${actual.error}, but expected ${expected.error}`;
    const at = expected[name].findIndex((value, i) => !Object.is(value, actual[name][i]));
    if (at >= 0) return `${name}[${at}] is ${inspect(actual[name][at])}, not ${inspect(expected[name][at])}`;
  }
  return undefined;
}

async function compiledBindings() {
  const { caller, locations } = await stats();
  return [caller, ...locations].reduce((sum, { kernels }) => sum + kernels.wasm, 0);
}

describe('both back ends give, bit for bit, what calling the function gives', () => {
  test.each([
    ['any numeric code', scalarCase, 'general', 0],
    ['integer code', scalarCase, 'integer', 0],
    ['branches in SIMD lanes', scalarCase, 'lanes', 0.7],
    ['loops over containers', streamCase, 'general', 0],
    ['loops over containers, in integers', streamCase, 'integer', 0],
    ['loops over containers, in SIMD lanes', streamCase, 'lanes', 0.4],
    ['loops within loops, in SIMD lanes', nestCase, 'lanes', 0.25],
    ['rectangular nests', rectangleCase, 'general', 0],
    ['rectangular nests, in lanes and tiles', rectangleCase, 'lanes', 0.4],
  ])('%s', { timeout: 60_000 + 200 * COUNT }, async (_, generate, style, vectorisedShare) => {
    const tally = { runs: 0, vectorised: 0, thrown: 0 };
    const faults = [];
    const bindingsBefore = await compiledBindings();
    for (let seed = FIRST_SEED; seed < FIRST_SEED + COUNT && faults.length < 3; seed++) {
      const generated = generate(new Random(Math.imul(seed, 0x2c9277b5)), style);
      const factory = new Function(`'use strict'; return ${generated.factory}`)();
      for (const values of generated.runs) {
        const expected = await callDirectly(generated, factory, values);
        for (const backend of ['wasm', 'js']) {
          const { outcome, vectorised } = await runOn(backend, generated, factory, values);
          const difference = differenceOf(outcome, expected);
          if (difference)
            faults.push(`seed ${seed} on ${backend}: ${difference}\n${inspect(values)}\n${generated.factory}`);
          if (backend === 'wasm' && vectorised) tally.vectorised++;
        }
        tally.runs++;
        if (expected.error) tally.thrown++;
      }
    }
    expect(faults.sort((a, b) => a.length - b.length)[0]).toBeUndefined();
    expect((await compiledBindings()) - bindingsBefore).toBeGreaterThanOrEqual(tally.runs);
    expect(tally.vectorised / tally.runs).toBeGreaterThanOrEqual(vectorisedShare);
    expect(tally.thrown / tally.runs).toBeLessThan(0.5);
    if (generate !== scalarCase) expect(tally.thrown).toBeGreaterThan(0);
  });
});
