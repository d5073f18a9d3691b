import { describe, expect, it } from 'vitest';
import { consecutiveIds } from '../../../containers/formats/vertex-ids.js';
import { read } from './helpers.js';

describe('vertex ids', () => {
  it('consecutive ids map both ways', () => {
    const ids = consecutiveIds(1, 3);
    expect([1, '2', 3n].map((id) => ids.indexOf(id))).toEqual([0, 1, 2]);
    expect(ids.idOf(2)).toBe('3');
    expect(() => ids.idOf(3)).toThrow(RangeError);
  });

  it.each([-1, 3, 1.5, NaN, '', ' ', '0x1', '1e0', 'a', 2n ** 70n])('consecutive ids do not include %o', (id) => {
    expect(consecutiveIds(0, 3).indexOf(id)).toBe(-1);
  });

  it('ids of a file are found as strings, numbers and bigints, but not as rounded numbers', async () => {
    const { ids } = await read('source target\n9007199254740992 50\n9007199254740993 5000000000\n');
    expect([50, '50', 2n ** 53n, 2n ** 53n + 1n, 5e9].map((id) => ids.indexOf(id))).toEqual([0, 0, 1, 2, 3]);
    expect([2 ** 53, 0, 51, '', 'source'].map((id) => ids.indexOf(id))).toEqual([-1, -1, -1, -1, -1]);
    expect(() => ids.idOf(4)).toThrow(RangeError);
  });
});
