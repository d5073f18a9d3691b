import { describe, expect, test } from 'vitest';
import { runCase } from '../../bench/harness/case.js';
import { contest, perOperation, timed } from '../../bench/harness/contest.js';
import { parseOptions } from '../../bench/harness/options.js';
import { markdownReport, textReport } from '../../bench/harness/report.js';
import { comparison, figure, skipped } from '../../bench/harness/rows.js';
import { timeShort } from '../../bench/harness/short.js';
import { summarise } from '../../bench/harness/statistics.js';
import { formatAmount } from '../../bench/harness/units.js';
import { closeTo, compensatedSum, digest, equalTo } from '../../bench/harness/verify.js';

/** A contestant whose times and results, round by round, are given. */
const scripted = (name, seconds, results = [], log = []) => ({
  name,
  trial: async (round) => (log.push(name), { seconds: seconds[round], result: results[round] ?? 1 }),
});
const standing = (name, ...samples) => ({ name, summary: summarise(samples) });
const absent = { name: 'C', skipped: 'no compiler' };

describe('a contest', () => {
  test('rotates the order of turns', async () => {
    const log = [];
    const contestants = [...'abc'].map((name) => scripted(name, [1, 1, 1, 1], [], log));
    await contest(contestants, equalTo(1), 3);
    expect(log.join('')).toBe('abc' + 'bca' + 'cab' + 'abc');
  });

  test('leaves out the warm-up, and keeps the absent in their places', async () => {
    const entrants = [scripted('a', [99, 3, 1, 2]), absent, perOperation(10, scripted('b', [99, 40, 40, 40]))];
    expect(await contest(entrants, equalTo(1), 3)).toEqual([
      { name: 'a', summary: { median: 2, spread: 0.5, samples: 3 } },
      absent,
      { name: 'b', summary: { median: 4, spread: 0, samples: 3 } },
    ]);
  });

  test.each([0, 1, 2])('fails on a wrong result in round %i, naming who gave it', async (round) => {
    const entrants = [scripted('a', [1, 1, 1]), scripted('b', [1, 1, 1], [1, 1, 1].with(round, 7))];
    await expect(contest(entrants, equalTo(1), 2)).rejects.toThrow('b gave a wrong result: expected 1, but got 7');
  });

  test('is given the finished output of timed work', async () => {
    const { result } = await timed('a', async (round) => round + 1, String).trial(4);
    expect(result).toBe('5');
  });
});

test.each([1, 2001])('a short operation fails on a wrong result in call %i', async (wrong) => {
  let calls = 0;
  await expect(timeShort(async () => (++calls === wrong ? 7 : 1), equalTo(1))).rejects.toThrow('but got 7');
});

test('a case that fails still releases what it holds, the last first', async () => {
  const released = [];
  const failing = async ({ onEnd }) => {
    onEnd(() => released.push('first'));
    onEnd(() => released.push('second'));
    throw new Error('wrong');
  };
  await expect(runCase(failing, {})).rejects.toThrow('wrong');
  expect(released).toEqual(['second', 'first']);
});

test('a summary has the median and the relative interquartile range', () => {
  expect(summarise([100, 9, 10, 2, 14])).toEqual({ median: 10, spread: 0.5, samples: 5 });
  expect(summarise([1, 3]).median).toBe(2);
  expect(summarise([5])).toEqual({ median: 5, samples: 1 });
  for (const samples of [[], [1, NaN]]) expect(() => summarise(samples)).toThrow('finite samples');
});

describe('verification', () => {
  test('a sum may differ by rounding, and by nothing more', () => {
    expect(() => closeTo(-1e6)(-1e6 - 1e-4)).not.toThrow();
    for (const wrong of [1e6 + 0.01, -1e6, NaN, Infinity]) expect(() => closeTo(1e6)(wrong)).toThrow('expected');
  });

  test('the reference sum keeps what a plain one loses', () => {
    expect(compensatedSum(1001, (i) => (i === 0 ? 2 ** 53 : 1))).toBe(2 ** 53 + 1000);
  });

  test('a digest changes with any one or two bits', () => {
    const bytes = new Uint8Array(Float64Array.of(0, 1.5, 1.5).buffer);
    const flip = (from, bit) => from.with(bit >> 3, from[bit >> 3] ^ (1 << (bit & 7)));
    const original = digest(bytes);
    const unnoticed = [];
    for (let first = 0; first < 8 * bytes.length; first++) {
      const once = flip(bytes, first);
      if (digest(once) === original) unnoticed.push([first]);
      for (let second = 0; second < first; second++)
        if (digest(flip(once, second)) === original) unnoticed.push([first, second]);
    }
    expect(unnoticed).toEqual([]);
  });

  test('a digest changes with order and length, and covers only its view', () => {
    const grids = [[1, 2], [2, 1], [1, 2, 0], [0], [0, 0]];
    expect(new Set(grids.map((grid) => digest(Float64Array.from(grid)))).size).toBe(grids.length);
    expect(digest(Float64Array.of(9, 1, 2, 9).subarray(1, 3))).toBe(digest(Float64Array.of(1, 2)));
  });
});

describe('targets', () => {
  test.each([
    [{ atMost: 2 }, 2, true],
    [{ atMost: 2 }, 2.01, false],
    [{ atLeast: 2 }, 2, true],
    [{ atLeast: 2 }, 1.99, false],
  ])('%j with a figure of %d: met is %s', (limit, value, met) => {
    expect(figure('x', 'seconds', summarise([value]), limit).target.met).toBe(met);
  });

  test.each([
    [{ timesAtMost: 1.25 }, 5, 4, true],
    [{ timesAtMost: 1.25 }, 5.1, 4, false],
    [{ speedupAtLeast: 1.7 }, 1, 1.8, true],
    [{ speedupAtLeast: 1.7 }, 1, 1.6, false],
  ])('%j with %d s against %d s: met is %s', (target, own, peer, met) => {
    expect(comparison('x', [standing('gangwork', own), standing('C', peer)], target)[0].target.met).toBe(met);
  });

  test("a skipped peer's target is not met, and does not pass to the next peer", () => {
    const rows = comparison('x', [standing('gangwork', 1), absent, standing('plain', 9)], { timesAtMost: 1.25 });
    expect(rows.map(({ target }) => target)).toEqual([{ text: '≤ 1.25x' }, undefined]);
  });
});

describe('the report', () => {
  const rows = [
    ...comparison('Sum', [standing('gangwork', 1, 2, 3), standing('C', 1, 1), standing('plain', 8)], {
      timesAtMost: 1,
    }),
    ...comparison('Dot', [standing('gangwork', 1), absent], { timesAtMost: 1 }),
    figure('Calls', 'per second', summarise([6e6]), { atLeast: 5e6 }),
    skipped('Huge', 'no memory'),
  ];

  test('is a Markdown table under the hardware', () => {
    const [machine, , , rule, ...body] = markdownReport('A machine', rows).split('\n');
    expect(machine).toBe('A machine');
    expect(rule).toMatch(/^(\| -+ ){8}\|$/);
    expect(body.slice(0, 5).map((line) => line.replace(/ *\| */g, '|'))).toEqual([
      '|Sum|2 s|C|1 s|2x|50%, 0%|≤ 1x|missed|',
      '|||plain|8 s|0.25x|50%|||',
      '|Dot|1 s|C||||≤ 1x|skipped: no compiler|',
      '|Calls|6 M/s|||||≥ 5 M/s|met|',
      '|Huge|||||||skipped: no memory|',
    ]);
  });

  test('lines up its columns as text', () => {
    const [headings, first] = textReport('A machine', rows).split('\n');
    expect(first.indexOf('missed')).toBe(headings.indexOf('Result'));
  });

  test.each([
    [1.2345e-6, 'seconds', '1.23 µs'],
    [0.99996, 'seconds', '1 s'],
    [-2.5e6, 'bytes', '-2.5 MB'],
    [0, 'bytes', '0 B'],
  ])('gives %d %s as %s', (value, unit, text) => expect(formatAmount(value, unit)).toBe(text));
});

describe('the command line', () => {
  const parse = (line) => parseOptions(line.split(' ').filter(Boolean), ['a', 'b']);

  test('chooses cases, all by default', () => {
    expect(parse('')).toMatchObject({ names: ['a', 'b'], format: 'text', locations: undefined });
    const chosen = { names: ['b'], format: 'markdown', locations: 3, trials: 2, targetsOnly: true };
    expect(parse('b b --markdown --locations 3 --trials=2 --targets-only')).toMatchObject(chosen);
  });

  test.each([
    ['c', "there is no case 'c'; the cases are a, b"],
    ['--locations 0', '--locations must be a whole number'],
    ['--trials 1.5', '--trials must be a whole number'],
    ['--json --markdown', 'choose one'],
    ['--fast', "Unknown option '--fast'"],
  ])('refuses %s', (line, message) => expect(() => parse(line)).toThrow(message));
});
