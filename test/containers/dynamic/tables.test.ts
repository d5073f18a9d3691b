import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HashTable, SortedTable } from '../../../containers/dynamic/tables.js';

const sorted = (entries) => [...entries].sort(([a], [b]) => a - b);

const TABLES = {
  'a hash table of many shards': () => new HashTable({}, 3),
  'a hash table whose keys collide': () => new HashTable({ hash: (key) => key % 7 }, 3),
  'a sorted table of many chunks': () => new SortedTable((a, b) => a - b, 4),
};

test.each(Object.keys(TABLES))('%s acts as a Map', (name) => {
  const steps = fc.array(fc.tuple(fc.constantFrom('set', 'set', 'delete', 'get'), fc.nat(40)), { minLength: 150 });
  const property = fc.property(steps, fc.nat(40), fc.nat(40), (steps, from, below) => {
    const [table, model] = [TABLES[name](), new Map()];
    for (const [i, [step, key]] of steps.entries()) {
      if (step === 'set') expect(table.set(key, i)).toBe(model.size < model.set(key, i).size);
      else expect(table[step](key)).toBe(model[step](key));
    }
    expect([table.size, sorted(table)]).toEqual([model.size, sorted(model)]);
    if (table instanceof HashTable) return void expect(table.shards.every(({ size }) => size <= 3)).toBe(true);
    expect(table.chunks.every(({ length }) => length >= 1 && length <= 4)).toBe(true);
    expect(sorted(model).map((_, rank) => table.keyAt(rank))).toEqual(sorted(model).map(([key]) => key));
    expect(table.range({ from, below })).toEqual(sorted(model).filter(([key]) => key >= from && key < below));
  });
  fc.assert(property, { seed: 20, numRuns: 30 });
});
