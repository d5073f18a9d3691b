import { readFile } from 'node:fs/promises';
import { array, defineView, par, run, wavefront } from 'gangwork';
import { ABSENT, mistake, wholeNumber, type Example } from './support/example.js';
import { measure } from './support/timing.js';

/**
 * Levenshtein's table by differences, so that nothing has to pass diagonally. The cell and its neighbours `above` and
 * `left` are counted from the cell diagonally before it. Along the table's edges, each difference is 1.
 */
const levenshtein = wavefront(
  (mismatch, above, left) => {
    // The least of mismatch, above + 1 and left + 1, none of which is negative. Math.min of doubles is slower.
    const cell = mismatch & +(above >= 0) & +(left >= 0);
    return [cell, cell - left, cell - above];
  },
  { inflow: 1, result: 'faces' },
);

/** The grid is a view and only its faces are kept, so memory is linear in the lengths. */
export async function editDistance(first: Int32Array, second: Int32Array): Promise<number> {
  const [a, b] = [await array.from(first), await array.from(second)];
  const mismatches = defineView({ shape: [a.size, b.size], read: (i, j) => +(a.at(i) !== b.at(j)) });
  const [bottom, right] = await run(levenshtein, [mismatches], { backend: 'wasm' });
  const distance = a.size + (await par(bottom).sum());
  for (const container of [a, b, bottom, right]) container.dispose();
  return distance;
}

export function plainEditDistance(a: Int32Array, b: Int32Array): number {
  const row = Int32Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    let diagonal = row[0]++;
    for (let j = 0; j < b.length; j++) {
      const above = row[j + 1];
      row[j + 1] = Math.min(diagonal + +(a[i] !== b[j]), above + 1, row[j] + 1);
      diagonal = above;
    }
  }
  return row[b.length];
}

function seededBases(length: number, seed: number): string {
  let state = seed;
  return Array.from({ length }, () => 'ACGT'[(state = (state * 48271) % 2147483647) % 4]).join('');
}

async function readText(path: string): Promise<string> {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(await readFile(path));
  } catch (error) {
    throw mistake(`${path}: ${(error as Error).message}`);
  }
}

async function textOf(name: string, text: string, path: string): Promise<string | undefined> {
  if (text !== ABSENT && path) throw mistake(`give --${name} or a file in its place, not both`);
  return path ? readText(path) : text === ABSENT ? undefined : text;
}

export const editDistanceExample: Example<'file-a' | 'file-b' | 'a' | 'b' | 'length'> = {
  summary: 'The Levenshtein distance of two UTF-8 files, of the texts --a and --b, or of two seeded strings',
  flags: { 'file-a': '', 'file-b': '', a: ABSENT, b: ABSENT, length: '10000' },
  operand: ['file-a', 'file-b'],
  async run(flags) {
    const length = wholeNumber(flags.length, 'length');
    const given = [await textOf('a', flags.a, flags['file-a']), await textOf('b', flags.b, flags['file-b'])];
    if ((given[0] === undefined) !== (given[1] === undefined)) throw mistake('give two texts, or none');
    const [a, b] = given.map((text, i) =>
      Int32Array.from(text ?? seededBases(length, i + 1), (character) => character.codePointAt(0)!),
    );

    const [distance, seconds] = await measure(1, () => editDistance(a, b));
    const [expected, plainSeconds] = await measure(1, () => plainEditDistance(a, b));
    const title = `Edit distance of texts of ${a.length} and ${b.length} characters: ${distance}`;
    return { title, verified: distance === expected, seconds, plainSeconds, distance, lengths: [a.length, b.length] };
  },
};
