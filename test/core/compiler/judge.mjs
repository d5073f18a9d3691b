// Reads a list of kernels' texts, and prints a verdict on each as soon as it has one, so that a crash shows its cause.
import process from 'node:process';
import { json } from 'node:stream/consumers';
import { parse } from 'acorn';
import { full } from 'acorn-walk';
import { explain, kernel, map, run } from 'gangwork';
import MagicString from 'magic-string';

const XS = [0, 1, 2, 3, -1, 2.5, -0, 7, 40, NaN, 4, 5];
const VARIABLES = { table: [3, 1.5, -2], options: { scale: 3 }, helper: (y, z = 2) => y * z };
/** Refusals that a direct call has no counterpart for. */
const OWN_ERRORS = ['ERR_GANGWORK_INDEX', 'ERR_GANGWORK_CAPTURE', 'ERR_GANGWORK_LIMIT'];
const FUEL = 20_000;

const factoryOf = (text) =>
  new Function(
    `'use strict'; return ({ table, options, helper }) => { const f = ${text}; return (x, i) => +f(x, i); }`,
  )();

/** The same function, but each iteration of a loop burns fuel. */
function metered(text) {
  const edited = new MagicString(text);
  full(parse(text, { ecmaVersion: 'latest' }), ({ type, body }) => {
    if (/^(For|While|DoWhile)/.test(type))
      edited.prependRight(body.start, '{ if (--globalThis.fuel < 0) throw 0; ').appendLeft(body.end, '}');
  });
  return edited.toString();
}

async function outcomeOf(compute) {
  try {
    return { values: await compute() };
  } catch (error) {
    return { error };
  }
}

const isOverflow = (error) => /^Maximum call stack/.test(error?.message);
const shown = ({ values, error }) => values?.map((x) => (Object.is(x, -0) ? '-0' : x)).join() ?? `${error?.name}`;

/** Gives the back end that ran it, or why none did; or throws. */
async function judge({ text, mayNotEnd }) {
  globalThis.fuel = FUEL;
  const expected = await outcomeOf(() => XS.map(factoryOf(mayNotEnd ? metered(text) : text)({ ...VARIABLES })));
  const planned = await outcomeOf(() => {
    const skeleton = map(kernel(VARIABLES, factoryOf(text)), { type: 'f64' });
    return [skeleton, explain(skeleton, [XS]).passes[0]];
  });
  if (OWN_ERRORS.includes(planned.error?.code)) return 'refused';
  if (planned.error && isOverflow(expected.error)) return 'beyond JavaScript';
  if (planned.error) throw planned.error;
  const [skeleton, { backend, reason }] = planned.values;
  if (backend === 'js' && !/\^\n {2}To compile it, /.test(reason)) throw new Error(`nothing is pointed at: ${reason}`);
  if (globalThis.fuel < 0 || isOverflow(expected.error)) return 'endless';

  const actual = await outcomeOf(async () => (await run(skeleton, [XS], { levels: ['seq'] })).toArray());
  if (OWN_ERRORS.includes(actual.error?.code)) return 'refused';
  // The JavaScript back end rewrites the code that V8 quotes in its messages.
  const isSameMessage = backend === 'js' || actual.error?.message === expected.error?.message;
  if (shown(actual) === shown(expected) && isSameMessage) return backend;
  const [got, wanted] = [actual, expected].map((outcome) => `${shown(outcome)} ${outcome.error?.message ?? ''}`);
  throw new Error(`${backend} gave ${got}, not ${wanted}`);
}

// A mutant may call an async function that throws.
process.on('unhandledRejection', () => {});
for (const trial of await json(process.stdin)) {
  const before = process.cpuUsage();
  const { values: verdict, error } = await outcomeOf(() => judge(trial));
  const { user, system } = process.cpuUsage(before);
  process.stdout.write(
    `${JSON.stringify({ verdict, fault: error?.message.slice(0, 400), seconds: (user + system) / 1e6 })}\n`,
  );
}
