import fc from 'fast-check';
import { expect, it } from 'vitest';
import { IdMap } from '../../core/id-map.js';

it('behaves as a Map does', () => {
  const keys = fc.oneof(
    fc.integer({ min: -1, max: 60 }),
    fc.nat(40).map((k) => k * 2 ** 17),
    fc.nat(9).map((k) => k * 2 ** 40),
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.boolean(), keys), { maxLength: 400, size: 'max' }), (operations) => {
      const [map, model] = [new IdMap(), new Map()];
      for (const [isSet, key] of operations) {
        const value = { key };
        for (const target of [map, model]) {
          if (isSet) target.set(key, value);
          else target.delete(key);
        }
      }
      for (const [, key] of operations) expect(map.get(key)).toBe(model.get(key));
      expect([map.size, new Set(map.values())]).toEqual([model.size, new Set(model.values())]);
    }),
    { seed: 1, numRuns: 100 },
  );
});
