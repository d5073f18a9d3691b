import { expect, it } from 'vitest';
import { BoundedCache } from '../../core/bounded-cache.js';

it('forgets the oldest entries until the weight of the rest fits, but keeps the newest however heavy', () => {
  const cache = new BoundedCache<string, number>(5, (key) => key.length);
  let made = 0;
  const obtain = (key: string): number => cache.obtain(key, () => ++made);
  expect(['a', 'bb', 'cc', 'a', 'dd', 'cc', 'bb', 'dd'].map(obtain)).toEqual([1, 2, 3, 1, 4, 3, 5, 4]);
  expect(['too heavy', 'too heavy', 'dd', 'too heavy'].map(obtain)).toEqual([6, 6, 7, 8]);
});
