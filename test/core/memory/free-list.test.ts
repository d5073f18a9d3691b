import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FreeList } from '../../../core/memory/allocator.js';
import { balancedPart, runAt } from '../../../core/memory/ownership.js';

const SIZE = 64;

test('the free list gives the lowest span that fits, as a map of every byte does', () => {
  const actions = fc.array(fc.record({ takes: fc.boolean(), n: fc.integer({ min: 1, max: 20 }) }), {
    maxLength: 80,
    size: 'max',
  });
  const property = fc.property(actions, (steps) => {
    const list = new FreeList(0, SIZE);
    const model = new Array(SIZE).fill('.');
    const taken = [];
    for (const { takes, n } of steps) {
      if (takes || taken.length === 0) {
        const start = model.join('').indexOf('.'.repeat(n));
        expect(list.take(n) ?? -1).toBe(start);
        if (start < 0) continue;
        model.fill('#', start, start + n);
        taken.push([start, n]);
      } else {
        const [[start, bytes]] = taken.splice(n % taken.length, 1);
        list.give(start, bytes);
        model.fill('.', start, start + bytes);
      }
    }
    for (const block of taken) list.give(...block);
    expect(list.take(SIZE)).toBe(0);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('balanced parts cover every index once, and agree with its owner', () => {
  for (let size = 0; size < 20; size++) {
    for (let parts = 1; parts < 8; parts++) {
      const owners = Array.from({ length: parts }, (_, part) => balancedPart(size, parts, part)).flatMap(
        ({ start, end }, part) => new Array(end - start).fill(part),
      );
      expect(owners).toEqual(
        Array.from({ length: size }, (_, i) => runAt({ size, members: parts, rule: undefined }, i).member),
      );
    }
  }
});
