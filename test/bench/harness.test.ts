import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { chart } from '../../bench/figures/chart.js';
import { pages, writePages } from '../../bench/figures/pages.js';
import { readFigures, reasonNotToSave, writeFigures } from '../../bench/figures/saved.js';
import { runCase } from '../../bench/harness/case.js';
import { contest, perOperation, timed } from '../../bench/harness/contest.js';
import { parseOptions } from '../../bench/harness/options.js';
import { markdownTable, reportCells, textReport } from '../../bench/harness/report.js';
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

  test('gives a contestant no more warm-up than it needs', async () => {
    const log = [];
    const entrants = [undefined, 1, 0].map((warmUps, i) => ({ ...scripted('abc'[i], [1, 1], [], log), warmUps }));
    await contest(entrants, equalTo(1), 1, 3);
    expect(log.join('')).toBe('a' + 'a' + 'ab' + 'bca');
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

  const outcomes = { sums: { machine: 'A machine', peakBytes: 5e6, rows } };

  test('is a Markdown table', () => {
    const [, rule, ...body] = markdownTable(reportCells(outcomes)).split('\n');
    expect(rule).toMatch(/^(\| -+ ){10}\|$/);
    expect(body.slice(0, 5).map((line) => line.replace(/ *\| */g, '|'))).toEqual([
      '|Sum|2 s|C|1 s|2x|50%, 0%|≤ 1x|missed|5 MB|sums|',
      '|||plain|8 s|0.25x|50%|||||',
      '|Dot|1 s|C||||≤ 1x|skipped: no compiler|||',
      '|Calls|6 M/s|||||≥ 5 M/s|met|||',
      '|Huge|||||||skipped: no memory|||',
    ]);
  });

  test('lines up its columns as text', () => {
    const [headings, first] = textReport(outcomes).split('\n');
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
    expect(parse('')).toMatchObject({ names: ['a', 'b'], save: false, locations: undefined });
    const chosen = { names: ['b'], json: true, locations: 3, trials: 2, targetsOnly: true };
    expect(parse('b b --json --locations 3 --trials=2 --targets-only')).toMatchObject(chosen);
  });

  test('saves if told to, unless also told not to', () => {
    expect([parse('--save').save, parse('--save a --no-save').save]).toEqual([true, false]);
  });

  test.each([
    ['c', "there is no case 'c'; the cases are a, b"],
    ['--locations 0', '--locations must be a whole number'],
    ['--trials 1.5', '--trials must be a whole number'],
    ['--fast', "Unknown option '--fast'"],
  ])('refuses %s', (line, message) => expect(() => parse(line)).toThrow(message));
});

describe('the saved figures', () => {
  const names = Object.keys(JSON.parse(readFileSync('bench/figures/current.json', 'utf8')));
  const figures = readFigures('.', names);
  const against = (peer) => comparison('A | <b> & c', [standing('gangwork', 3), peer]);
  const outcome = { machine: 'Other; 4 locations.', trials: 7, seconds: 1, rows: against(standing('GAPBS', 2)) };

  function copyOfPages() {
    const root = mkdtempSync(join(tmpdir(), 'gangwork-figures-'));
    onTestFinished(() => rmSync(root, { recursive: true }));
    for (const path of ['README.md', 'docs/performance.md', 'bench/figures'])
      cpSync(path, join(root, path), { recursive: true });
    return root;
  }

  test('are what the pages show; if not, run the bench with --redraw', () => {
    for (const [path, text] of Object.entries(pages('.', figures))) expect(readFileSync(path, 'utf8')).toBe(text);
  });

  test('change only in the case that ran, which names its own hardware and command', () => {
    const root = copyOfPages();
    writeFigures(root, { ...figures, bfs: outcome }, names);
    expect(readFigures(root, names)).toEqual({ ...figures, bfs: outcome });
    writePages(root, readFigures(root, names));
    const [readme, page] = ['README.md', 'docs/performance.md'].map((path) => readFileSync(join(root, path), 'utf8'));
    for (const text of [readme, page]) expect(text).toMatch(/^\| A \\\| \\<b> & c +\| 3 s +\| GAPBS +\| 2 s +\| 1.5x/m);
    expect(page).toContain('`npm run bench -- bfs --trials 7` on Other; 4 locations.');
    const outside = (text) => text.replace(/figures:start[^]*figures:end/, '');
    expect(outside(readme)).toBe(outside(readFileSync('README.md', 'utf8')));
  });

  test('are not written into a page without its markers', () => {
    const root = copyOfPages();
    writeFileSync(join(root, 'README.md'), 'Words');
    expect(() => writePages(root, figures)).toThrow('README.md needs the line <!-- figures:start -->');
  });

  test('are not replaced by a partial run', () => {
    const [whole, partial] = [
      { shrink: 1, targetsOnly: false },
      { ...outcome, rows: against(absent) },
    ];
    expect(reasonNotToSave(outcome, whole, outcome)).toBeUndefined();
    expect(reasonNotToSave(partial, whole, undefined)).toBeUndefined();
    expect(reasonNotToSave(partial, whole, outcome)).toContain('no compiler');
    expect(reasonNotToSave(outcome, { ...whole, shrink: 2 })).toContain('--shrink');
    expect(reasonNotToSave(outcome, { ...whole, targetsOnly: true })).toContain('--targets-only');
  });

  test('are charted on a logarithmic axis, with their text as text', () => {
    const svg = chart(
      [4, 0.25, 2].map((ratio) => ({ title: '<a&b>', peer: { name: '"' }, ratio })),
      '<script>',
    );
    const bars = [...svg.matchAll(/<rect x="(\d+)" y="\d+" width="(\d+)" height="\d+" class="(\w+)"/g)];
    const [quarter, twice, fourfold] = bars.map(([, x, width, kind]) => ({ x: +x, width: +width, kind }));
    expect([quarter.kind, twice.kind, fourfold.kind]).toEqual(['win', 'loss', 'loss']);
    expect([quarter.x + quarter.width, quarter.width, 2 * twice.width]).toEqual([
      twice.x,
      fourfold.width,
      fourfold.width,
    ]);
    expect(svg).toContain('>&#60;a&#38;b&#62;<');
    expect(svg).not.toContain('<script');
  });
});
