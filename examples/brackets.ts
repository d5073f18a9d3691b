import { readFile } from 'node:fs/promises';
import { accumulate, add, array, min, par, run, type DistArray } from 'gangwork';
import { wholeNumber, type Example } from './support/example.js';
import { measure } from './support/timing.js';

const [OPENERS, CLOSERS] = ['([{', ')]}'].map((brackets) => [...Buffer.from(brackets)]);
/** For each byte: its kind of bracket, from 1, which is negative if it closes. Other bytes have 0. */
const KINDS = new Int8Array(256).map((_, byte) => OPENERS.indexOf(byte) - CLOSERS.indexOf(byte));

const stepOf = (byte: number): number => Math.sign(KINDS[byte]);

/** Whether the depth never falls below 0, and ends there: the least of each depth, and of minus the last. */
const lowestDepth = accumulate({
  initial: 0,
  change: stepOf,
  advance: add,
  emit: (_, depth) => depth,
  finish: (depth) => -Math.abs(depth),
  combine: min,
});

/** The places of the brackets, each opener followed by its closer; or undefined if they do not match. */
async function matchBrackets(text: DistArray<number>): Promise<DistArray<number> | undefined> {
  if ((await run(lowestDepth, [text])) < 0) return undefined;
  using depths = await par(text).map(stepOf).scan(add).collect();
  // A stable sort by the depth inside each bracket leaves the two of a pair side by side.
  const pairs = await par(text)
    .keys()
    .filter((place) => stepOf(text.at(place)) !== 0)
    .sortBy((place) => depths.at(place) + +(stepOf(text.at(place)) < 0))
    .collect();
  const kindAt = (k: number): number => KINDS[text.at(pairs.at(k))];
  if (await par(pairs).every((_, k) => k % 2 === 1 || kindAt(k) === -kindAt(k + 1))) return pairs;
  pairs.dispose();
  return undefined;
}

/** The place of each closer's opener, with a stack. */
function plainMatch(text: Uint8Array): Int32Array | undefined {
  const [openerOf, stack] = [new Int32Array(text.length).fill(-1), [] as number[]];
  for (let place = 0; place < text.length; place++) {
    const kind = KINDS[text[place]];
    if (kind > 0) stack.push(place);
    else if (kind < 0 && (stack.length === 0 || KINDS[text[(openerOf[place] = stack.pop()!)]] !== -kind))
      return undefined;
  }
  return stack.length === 0 ? openerOf : undefined;
}

/** Seeded, and well formed. */
function randomText(length: number): Uint8Array {
  const stack: number[] = [];
  let state = 1;
  return new Uint8Array(length).map((_, place) => {
    const choice = ((state = Math.imul(state, 1664525) + 1013904223) >>> 8) % 8;
    const room = length - place - stack.length;
    if (choice < 3 && room >= 2) return (stack.push(choice), OPENERS[choice]);
    return stack.length > 0 && (choice < 6 || room === 0) ? CLOSERS[stack.pop()!] : 'x'.charCodeAt(0);
  });
}

export const bracketsExample: Example<'file' | 'length'> = {
  summary: 'Pairs the round, square and curly brackets of a file, or of a generated text',
  flags: { file: '', length: '4000000' },
  operand: 'file',
  async run(flags) {
    const bytes = flags.file ? await readFile(flags.file) : randomText(wholeNumber(flags.length, 'length'));
    const text = await array.from(bytes);
    const [found, seconds] = await measure(
      3,
      () => matchBrackets(text),
      (earlier) => earlier?.dispose(),
    );
    const [openerOf, plainSeconds] = await measure(3, () => plainMatch(bytes));
    const places: ArrayLike<number> = (await found?.toTypedArray()) ?? [];
    const foundOpeners = new Int32Array(bytes.length).fill(-1);
    for (let k = 0; k < places.length; k += 2) foundOpeners[places[k + 1]] = places[k];
    const verified = openerOf ? !!found && openerOf.every((opener, i) => opener === foundOpeners[i]) : !found;
    const [matched, pairs] = [!!found, places.length / 2];
    const title = `Brackets in ${bytes.length} bytes: ${matched ? `${pairs} pairs` : 'they do not match'}`;
    return { title, verified, seconds, plainSeconds, matched, pairs };
  },
};
