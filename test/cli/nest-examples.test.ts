import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { configure, stats } from 'gangwork';
import { describe, expect, it } from 'vitest';
import { editDistance, editDistanceExample, plainEditDistance } from '../../examples/edit-distance.js';
import { nasExample } from '../../examples/nas.js';
import { ep, EP_CLASSES } from '../../examples/nas/ep.js';
import { is, IS_CLASSES, misplaced } from '../../examples/nas/is.js';
import { jump } from '../../examples/nas/random.js';
import { EXAMPLES } from '../support/examples.js';
import { sandbox } from './helpers.js';

const { pathOf, execute } = sandbox();
const example = (...args) => execute(process.execPath, [EXAMPLES, ...args]);
const report = (...args) => JSON.parse(example(...args, '--json').stdout);
const failed = ({ checks }) => checks.filter(({ passed }) => !passed).map(({ name }) => name);

/** Runs `work` on so many locations, and requires that each of them ran compiled kernels, and no others. */
async function compiledOn(locations, work) {
  configure({ locations });
  const before = await stats();
  const result = await work();
  const after = await stats();
  expect(after.locations).toHaveLength(locations);
  for (const [id, { kernels }] of after.locations.entries()) {
    expect(kernels.wasm).toBeGreaterThan(before.locations[id]?.kernels.wasm ?? 0);
    expect(kernels.js).toBe(before.locations[id]?.kernels.js ?? 0);
  }
  return result;
}

describe('nas', { timeout: 60_000 }, () => {
  it('jumps to the states that bigints give', () => {
    expect(jump(271828183, 1)).toBe(32883653486115);
    const states = fc.integer({ min: 1, max: 2 ** 46 - 1 });
    const property = fc.property(states, fc.nat(500), (seed, steps) => {
      expect(BigInt(jump(seed, steps))).toBe((BigInt(seed) * 5n ** BigInt(13 * steps)) % 2n ** 46n);
    });
    fc.assert(property, { seed: 1 });
  });

  it('verifies EP, class S', () => {
    expect(report('nas', 'ep', 'S')).toMatchObject({
      verified: true,
      sx: expect.closeTo(-3247.83465203474, 6),
      sy: expect.closeTo(-6958.407078382297, 6),
      pairs: 13176389,
      counts: [6140517, 5865300, 1100361, 68546, 1648, 17, 0, 0, 0, 0],
    });
  });

  it('verifies IS, class S, and prints its 51 checks', () => {
    const { stdout, status } = example('nas', 'is', 'S');
    expect(status).toBe(0);
    expect(stdout.match(/rank of key/g)).toHaveLength(50);
    expect(stdout).toMatch(
      /iteration 10, rank of key 4431: 65453\n +keys out of order: 0\n.*Mop\/s\n +verified: all 51/,
    );
  });

  it.each([1, 2, 3, 5])('verifies IS with compiled kernels on %i locations', async (locations) => {
    const { verified, ranks } = await compiledOn(locations, () => is(IS_CLASSES.S));
    expect(verified).toBe(true);
    expect(ranks[0]).toEqual([1, 19, 347, 64916, 65462]);
  });

  it('fails EP on a sum that is off by 2e-8, and on a count that is off by one', async () => {
    const { S } = EP_CLASSES;
    const wrong = { ...S, sx: S.sx * (1 + 2e-8), sy: S.sy * (1 + 5e-9), counts: S.counts.with(5, 18) };
    const found = await compiledOn(3, () => ep(wrong));
    expect(found.verified).toBe(false);
    expect(failed(found)).toEqual(['sx', 'pairs in ring 5']);
  });

  it('fails IS on one rank that is off by one, and says which', async () => {
    const { S } = IS_CLASSES;
    const found = await is({ ...S, ranks: (it) => (it === 7 ? S.ranks(it).with(2, 354) : S.ranks(it)) });
    expect(found.verified).toBe(false);
    expect(nasExample.describe(found).filter((line) => /should|WRONG|verified/.test(line))).toEqual([
      'iteration 7, rank of key 23627: 353, but should be 354',
      'WRONG: 1 of 51 checks fail',
    ]);
  });

  it('fails the full verification of IS if any key has a wrong rank', () => {
    const property = fc.property(
      fc.array(fc.nat(9), { minLength: 1 }),
      fc.nat(),
      fc.constantFrom(-2, -1, 1, 2),
      (keys, pick, error) => {
        const rankOf = (key) => keys.filter((other) => other < key).length;
        expect(misplaced(keys, rankOf)).toBe(0);
        expect(misplaced(keys, (key) => rankOf(key) + (key === keys[pick % keys.length] ? error : 0))).toBeGreaterThan(
          0,
        );
      },
    );
    fc.assert(property, { seed: 2 });
    expect(misplaced([5, 7], (key) => (key === 5 ? 1 : 0))).toBe(1);
  });

  it('names a benchmark or a class that there is not', async () => {
    expect(example('nas', 'is', 'Z')).toMatchObject({
      status: 1,
      stderr: 'nas needs a class, one of S, W, A, not "Z"\n',
    });
    await expect(nasExample.run(nasExample.flags)).rejects.toThrow('nas needs a benchmark, one of ep, is');
  });
});

describe('edit-distance', { timeout: 60_000 }, () => {
  const codes = (text) => Int32Array.from(text, (character) => character.codePointAt(0));

  it.each([
    ['kitten', 'sitting', 3],
    ['intention', 'execution', 5],
    ['same', 'same', 0],
    ['abc', '', 3],
    ['', 'abcd', 4],
    ['', '', 0],
  ])('finds that "%s" and "%s" are %i apart', async (a, b, distance) => {
    expect(await editDistance(codes(a), codes(b))).toBe(distance);
    expect(plainEditDistance(codes(a), codes(b))).toBe(distance);
  });

  it.each([1, 2, 3, 5])('equals the plain loop on %i locations', async (locations) => {
    const texts = (minLength, maxLength) => fc.int32Array({ min: 0, max: 3, minLength, maxLength, size: 'max' });
    const agrees = async (a, b) => (await editDistance(a, b)) === plainEditDistance(a, b);
    const options = { seed: locations, numRuns: 4, endOnFailure: true };
    await compiledOn(locations, () =>
      fc.assert(fc.asyncProperty(texts(1000, 2000), texts(1000, 2000), agrees), options),
    );
    await fc.assert(fc.asyncProperty(texts(0, 3), texts(0, 300), agrees), options);
    await fc.assert(fc.asyncProperty(texts(0, 300), texts(0, 3), agrees), options);
  });

  it('needs no memory for the table', async () => {
    const before = (await stats()).heap;
    expect(await editDistance(codes('ab'.repeat(2500)), codes('ba'.repeat(2500)))).toBe(2);
    const after = (await stats()).heap;
    expect(after.allocatedBytes - before.allocatedBytes).toBeLessThan(32 * (5000 + 5000));
    expect(after.bytes).toBeLessThanOrEqual(before.bytes);
  });

  it('takes seeded strings, files and flags, and counts a character beyond the BMP once', () => {
    expect(report('edit-distance', '--length', '500')).toMatchObject({ verified: true, lengths: [500, 500] });
    writeFileSync(pathOf('a.txt'), 'a😀b𝒳');
    expect(report('edit-distance', 'a.txt', '--b', 'ab')).toMatchObject({
      verified: true,
      distance: 2,
      lengths: [4, 2],
    });
    expect(report('edit-distance', '--a', '', '--file-b', 'a.txt')).toMatchObject({ verified: true, distance: 4 });
  });

  it('refuses one text alone, a text given twice, and a file that is missing or not UTF-8', async () => {
    const given = (flags) => editDistanceExample.run({ ...editDistanceExample.flags, ...flags });
    writeFileSync(pathOf('latin.txt'), Uint8Array.of(0x63, 0xe9, 0x20));
    await expect(given({ a: 'x' })).rejects.toThrow('give two texts, or none');
    await expect(given({ a: 'x', 'file-a': 'x' })).rejects.toThrow('not both');
    await expect(given({ 'file-a': pathOf('none.txt'), b: '' })).rejects.toThrow(/none.txt.*no such file/);
    await expect(given({ 'file-a': pathOf('latin.txt'), b: '' })).rejects.toThrow(/latin.txt.*utf-8/);
  });
});
