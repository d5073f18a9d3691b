// Compiled, never run, by types.test.ts.
import { add, defineContainer, hashMap, hashSet, list, map, orderedMap, orderedSet, par } from 'gangwork';
import { reduce, run, strided, vector } from 'gangwork';
import type { Cursor, DistArray, HashMap, Vector } from 'gangwork';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Wanted>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Wanted> extends true ? [] : [Actual]
) => void;

const xs = await vector.from([1, 2, 3]);
is<Vector<number>>()(xs);
is<number>()(await par(xs).sum());
is<number[]>()(await strided(await xs.snapshot(), { step: 2 }).toArray());
is<{ x: number; id: bigint } | undefined>()(await (await vector.empty({ x: 'f64', id: 'i64' })).pop());

const ages = await hashMap.from([['ada', 36]]);
is<HashMap<string, number>>()(ages);
is<number>()(await ages.apply('ada', (age = 0, name) => age + name.length));
is<string[]>()(
  await par(ages)
    .map(([name, age]) => name + age)
    .toArray(),
);
for await (const name of ages.keys()) is<string>()(name);

const groups = await orderedMap.from([['a', xs]], { compare: (a, b) => a.localeCompare(b) });
is<[string, Vector<number>][]>()(await groups.range({ from: 'a' }));
is<DistArray<number>>()(await run(map(reduce(add)), [groups.values()]));
is<bigint[]>()(await (await orderedSet.from([1n])).range({}));
is<boolean>()(await (await hashSet.from([{ x: 1 }], { hash: (point) => point.x })).add({ x: 2 }));

const words = await list.from(['a']);
is<Cursor>()(await words.pushBack('b'));
is<string>()(await words.apply(await words.pushFront('c'), (word) => word.toUpperCase()));

const tallies = await defineContainer({ local: () => new Map<string, number>() }).empty();
is<number | undefined>()(await tallies.call('get', 'a'));
is<boolean[]>()(await tallies.callMany('has', [['a'], ['b']]));
is<[string, number][]>()(await tallies.toArray());

// @ts-expect-error: it holds numbers
await xs.push('four');
// @ts-expect-error: its keys are strings
await ages.get(1);
// @ts-expect-error: a list has no indices
await words.get(0);
// @ts-expect-error: no such method
await tallies.call('add', 'a');
