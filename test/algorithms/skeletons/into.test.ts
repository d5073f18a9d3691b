import {
  add,
  array,
  configure,
  map,
  multiarray,
  nested,
  overlap,
  reduce,
  reverse,
  run,
  scan,
  stats,
  wavefront,
  zip,
} from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectFailure } from '../../support/failures.js';

const grid = () => multiarray.nested('f64', [3], [2], (i, j) => 10 * i + j);

async function bytesAllocatedBy(work) {
  const before = (await stats()).heap.allocatedBytes;
  await work();
  return (await stats()).heap.allocatedBytes - before;
}

describe.each([1, 3])('a nested result goes into a nested collection, on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));
  const levels = ['par', 'par'];

  test('in place, with no buffer, if each element comes from its own', async () => {
    const rows = await multiarray.nested('f64', [4], [5000], () => 1);
    const bytes = await bytesAllocatedBy(() =>
      run(wavefront(zip((x, above) => x + above)), [rows], { levels, into: rows }),
    );
    expect((await rows.toArray()).map((row) => [...new Set(row)])).toEqual([[1], [2], [3], [4]]);
    expect(bytes).toBeLessThan(2 * 5000 * 8);
  });

  test('as if the inputs were read first, however they overlap it', async () => {
    const [mirrored, captured, scanned] = [await grid(), await grid(), await grid()];
    await run(map(map((x) => x + 1)), [reverse(mirrored)], { levels, into: mirrored });
    await run(map(map((x) => x + captured.at(0).at(1))), [captured], { levels, into: captured });
    expect(await run(scan(zip(add)), [scanned], { levels, into: scanned })).toBe(scanned);
    expect([await mirrored.toArray(), await captured.toArray(), await scanned.toArray()].map(String)).toEqual([
      '21,22,11,12,1,2',
      '1,2,11,12,21,22',
      '0,1,10,12,30,33',
    ]);
  });

  test('that is ragged, or a view, and rounds as its type does', async () => {
    const [rows, bytes] = [await array.nested('f64', [1, 3], () => 1.5), await multiarray.filled('u8', [3, 2], 0)];
    await run(map(scan(add)), [rows], { levels, into: rows });
    await run(map(map((x) => x / 4)), [await grid()], { levels, into: nested(bytes, [1, 1]) });
    expect([await rows.toArray(), await bytes.toArray()]).toEqual([
      [[1.5], [1.5, 3, 4.5]],
      [0, 0, 2, 2, 5, 5],
    ]);
  });

  test('unless it does not fit, or cannot be written', async () => {
    const [rows, sums] = [await grid(), map(scan(add))];
    await expectFailure(
      run(sums, [rows], { into: await multiarray.nested('f64', [3], [4], () => 0) }),
      'SHAPE',
      /level 2/,
    );
    await expectFailure(run(sums, [rows], { into: await array.nested('f64', [2, 2, 1], () => 0) }), 'SHAPE', /level 2/);
    await expectFailure(run(map(reduce(add)), [rows], { into: rows }), 'SHAPE', /has 2 levels, but the result has 1/);
    await expectFailure(run(sums, [rows], { into: overlap(await array.from([1, 2, 3, 4]), { left: 1 }) }), 'READ_ONLY');
    await expectFailure(run(sums, [rows], { into: await array.nested('value', [2, 2, 2], () => 0) }), 'ELEMENT');
    expect(String(await rows.toArray())).toBe('0,1,10,11,20,21');
  });
});
