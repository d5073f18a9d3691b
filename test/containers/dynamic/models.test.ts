import { createRequire } from 'node:module';
import fc from 'fast-check';
import { add, configure, hashMap, hashSet, list, orderedMap, orderedSet, par, spmd, vector } from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectIdle, ids } from '../../support/idle.js';

const check = (property, numRuns = 12) => fc.assert(property, { seed: 20, numRuns });
const commands = (names, fields) =>
  fc.array(fc.record({ name: fc.constantFrom(...names), ...fields }), { minLength: 15, maxLength: 40 });

/** In the default order. */
const KEYS = [-Infinity, -3n, -1.5, 0, 1, 1n, 2, 7, 2 ** 60, 2n ** 70n, NaN, '', '1', 'NaN', '__proto__', 'a', 'é'];
const rank = (key) => KEYS.findIndex((other) => [other].includes(key));
const byKey = (entries) => [...entries].sort(([a], [b]) => rank(a) - rank(b));
const key = fc.constantFrom(...KEYS, -0);
const keys = fc.array(key, { maxLength: 8 });

describe.each([1, 2, 3, 5])('on %i locations', (locations) => {
  beforeAll(() => configure({ locations }));
  const gang = fc.shuffledSubarray(ids(locations), { minLength: 1 });

  test.each(['hashMap', 'orderedMap'])('%s acts as a Map, with no call awaited before the next', async (kind) => {
    const names = ['set', 'set', 'setMany', 'get', 'getMany', 'has', 'delete', 'deleteMany', 'apply', 'applyMany'];
    const all = [...names, ...names, 'size', 'toArray', 'clear', 'redistribute', 'range', 'pause'];
    const steps = commands(all, { key, other: key, keys, value: fc.nat(99), on: gang });
    await check(
      fc.asyncProperty(keys, steps, async (first, steps) => {
        const model = new Map(first.map((key, i) => [key, i]));
        const map = await { hashMap, orderedMap }[kind].from(model);
        const [actual, expected] = [[], []];
        const both = (promise, value) => actual.push(promise) && expected.push(value);
        for (const { name, key, other, keys, value, on } of steps) {
          const update = (old = 0) => 2 * old + value;
          const applied = (key) => model.set(key, update(model.get(key))).get(key);
          if (name === 'get' || name === 'has' || name === 'delete') both(map[name](key), model[name](key));
          else if (name === 'getMany') both(map.getMany(keys), keys.map(model.get, model));
          else if (name === 'deleteMany') both(map.deleteMany(keys), keys.map(model.delete, model));
          else if (name === 'set') both(map.set(key, value), void model.set(key, value));
          else if (name === 'apply') both(map.apply(key, update), applied(key));
          else if (name === 'applyMany') both(map.applyMany(keys, update), keys.map(applied));
          else if (name === 'size') both(map.size(), model.size);
          else if (name === 'clear') both(map.clear(), model.clear());
          else if (name === 'redistribute') both(map.redistribute({ on }).then(Boolean), true);
          else if (name === 'pause') await actual.at(-1);
          else if (name === 'toArray') both(map.toArray().then(kind === 'hashMap' ? byKey : null), byKey(model));
          else if (name === 'setMany') {
            const entries = keys.map((key, i) => [key, value + i]);
            both(map.setMany(entries), void entries.map(([key, value]) => model.set(key, value)));
          } else if (kind === 'orderedMap') {
            const within = byKey(model).filter(([at]) => rank(at) >= rank(key) && rank(at) < rank(other));
            both(map.range({ from: key, below: other, limit: value % 7 }), within.slice(0, value % 7));
          }
        }
        expect(await Promise.all(actual)).toEqual(expected);
        expect(byKey(await map.toArray())).toEqual(byKey(model));
        map.dispose();
      }),
    );
  });

  test.each(['hashSet', 'orderedSet'])('%s acts as a Set', async (kind) => {
    await check(
      fc.asyncProperty(keys, commands(['add', 'has', 'delete'], { keys }), gang, async (first, steps, on) => {
        const model = new Set(first);
        const set = await { hashSet, orderedSet }[kind].from(first, { on });
        for (const { name, keys } of steps) {
          const expected = keys.map((key) => (name === 'add' ? model.size < model.add(key).size : model[name](key)));
          const actual = keys.length % 2 ? set[`${name}Many`](keys) : Promise.all(keys.map((key) => set[name](key)));
          expect(await actual).toEqual(expected);
        }
        const seen = [];
        for await (const key of set) seen.push(key);
        if (kind === 'hashSet') seen.sort((a, b) => rank(a) - rank(b));
        expect(seen).toEqual(KEYS.filter((key) => model.has(key)));
        set.dispose();
      }),
      5,
    );
  });

  const ELEMENTS = {
    i32: ['i32', (n) => n],
    records: [{ x: 'f64', id: 'i64' }, (n) => ({ x: n / 2, id: BigInt(n) })],
    values: ['value', (n) => ({ text: `#${n}` })],
  };
  test.each(Object.keys(ELEMENTS))('a vector of %s acts as an Array, with no call awaited', async (elements) => {
    const [type, make] = ELEMENTS[elements];
    const names = ['push', 'push', 'pop', 'insert', 'erase', 'resize', 'get', 'set', 'apply', 'toArray', 'snapshot'];
    const steps = commands(names, { at: fc.nat(), count: fc.constantFrom(0, 1, 2, 9, 300), n: fc.nat(999) });
    await check(
      fc.asyncProperty(steps, gang, async (steps, on) => {
        const [model, actual, expected] = [[], [], []];
        const both = (promise, value) => actual.push(promise) && expected.push(value);
        const xs = await vector.empty(type, { on });
        for (const { name, at, count, n } of steps) {
          const values = ids(count).map((i) => make(n + i));
          const [gap, index] = [at % (model.length + 1), at % model.length];
          if (name === 'push') both(xs.pushMany(values), model.push(...values));
          else if (name === 'pop') both(xs.pop(), model.pop());
          else if (name === 'insert') both(xs.insert(gap, ...values), model.splice(gap, 0, ...values) && model.length);
          else if (name === 'erase') both(xs.erase(gap, model.splice(gap, count).length), undefined);
          else if (name === 'toArray') both(xs.toArray(), [...model]);
          else if (name === 'snapshot') expect(await (await xs.snapshot()).toArray()).toEqual(model);
          else if (name === 'resize') {
            both(xs.resize(n, make(n)), undefined);
            for (model.splice(n); model.length < n;) model.push(make(n));
          } else if (model.length === 0) both(xs.size(), 0);
          else if (name === 'get') both(xs.getMany([index, 0]), [model[index], model[0]]);
          else if (name === 'set') both(xs.set(index, make(n)), void (model[index] = make(n)));
          else {
            const update = (_, i) => make(i + n);
            both(xs.apply(index, update), (model[index] = make(index + n)));
          }
          // Element writes show in a copy that is still being made.
          if (name === 'toArray') await actual.at(-1);
        }
        expect(await Promise.all(actual)).toEqual(expected);
        expect(await xs.toArray()).toEqual(model);
        xs.dispose();
      }),
      5,
    );
  });

  test('a list acts as an Array, and its cursors stay with their elements', async () => {
    const names = [
      'pushFront',
      'pushBack',
      'insertBefore',
      'insertAfter',
      'erase',
      'erase',
      'set',
      'apply',
      'previous',
    ];
    await check(
      fc.asyncProperty(fc.nat(7), commands(names, { at: fc.nat(), n: fc.nat(99) }), async (size, steps) => {
        const [model, cursors] = [ids(size), []];
        const items = await list.from(model);
        for (let at = await items.first(); at; at = await items.next(at)) cursors.push(at);
        for (const { name, at, n } of steps) {
          const i = at % model.length;
          const put = (index, cursor) => model.splice(index, 0, n) && cursors.splice(index, 0, cursor);
          if (name === 'pushFront') put(0, await items.pushFront(n));
          else if (name === 'pushBack' || model.length === 0) put(model.length, await items.pushBack(n));
          else if (name === 'insertBefore') put(i, await items.insertBefore(cursors[i], n));
          else if (name === 'insertAfter') put(i + 1, await items.insertAfter(cursors[i], n));
          else if (name === 'erase') expect(await items.erase(cursors.splice(i, 1)[0])).toBe(model.splice(i, 1)[0]);
          else if (name === 'set') await items.set(cursors[i], (model[i] = n));
          else if (name === 'apply') expect(await items.apply(cursors[i], (x) => x + n)).toBe((model[i] += n));
          else expect(await items.previous(cursors[i])).toEqual(cursors[i - 1]);
        }
        expect([await items.toArray(), await items.getMany(cursors)]).toEqual([model, model]);
        expect([await items.size(), await items.last()]).toEqual([model.length, cursors.at(-1)]);
        await items.setMany(cursors, ids(model.length));
        expect(await items.applyMany(cursors, (x) => x + 1)).toEqual(model.map((_, i) => i + 1));
        items.dispose();
      }),
      8,
    );
  });

  test.each(['hashMap', 'orderedMap'])(
    '%s keeps every update and its order while all members write and redistribute',
    async (kind) => {
      const scripts = fc.array(fc.array(fc.nat(9), { minLength: 30, maxLength: 60 }), { minLength: 5, maxLength: 5 });
      await check(
        fc.asyncProperty(scripts, gang, async (scripts, on) => {
          const logs = await { hashMap, orderedMap }[kind].empty();
          const counts = await spmd(async (here) => {
            for (const [step, key] of scripts[here.id].entries()) {
              const event = [here.id, step];
              const done = logs.apply(key, (log = []) => [...log, event]);
              if (step % 4 === 0) await done;
              if (step % 16 === 3 * here.id) void logs.redistribute({ on: step % 2 ? on : ids(here.size) });
            }
            await here.fence();
            return (await logs.values().toArray()).flat().length;
          });
          const sent = scripts.slice(0, locations);
          expect(counts).toEqual(sent.map(() => sent.flat().length));
          for (const [key, log] of await logs.toArray()) {
            const stepsOf = (id) => log.filter(([from]) => from === id).map(([, step]) => step);
            expect(ids(locations).map(stepsOf)).toEqual(sent.map((s) => ids(s.length).filter((i) => s[i] === key)));
          }
          logs.dispose();
        }),
        3,
      );
      await expectIdle();
    },
  );

  test.each(['f64', 'value'])('a vector of %s loses nothing that all members push at once', async (type) => {
    const xs = await vector.from([0], type);
    const sizes = await spmd(async (here) => {
      for (let i = 0; i < 150; i++) void xs.push(1000 * (here.id + 1) + i);
      for (let i = 0; i < 10; i++) void xs.apply(0, (x) => x + 1);
      await here.fence();
      return xs.size();
    });
    expect(sizes).toEqual(ids(locations).map(() => 150 * locations + 1));
    const [count, ...all] = await xs.toArray();
    expect(count).toBe(10 * locations);
    for (const id of ids(locations))
      expect(all.filter((x) => Math.floor(x / 1000) === id + 1).map((x) => x % 1000)).toEqual(ids(150));
    expect(await par(xs, { levels: ['par'] }).sum()).toBe(all.reduce(add, count));
  });

  test('members append to their own stretches of a list, and one of them wins each key of a set', async () => {
    const [items, seen] = [await list.empty(), await hashSet.empty()];
    const wins = await spmd(async (here) => {
      const cursors = [0, 1, 2].map((i) => items.pushLocal(3 * here.id + i));
      if (items.locationOf(cursors[0]) !== here.location) throw new Error('not local');
      return (await seen.addMany(ids(50))).filter(Boolean).length;
    });
    expect(await items.toArray()).toEqual(ids(3 * locations));
    expect(wins.reduce(add)).toBe(50);
  });

  test('elements live on the locations that locationOf names, and all locations have some', async () => {
    const thread = () => createRequire(process.execPath)('node:worker_threads').threadId;
    const threads = await spmd(thread);
    const places = ids(40).map((i) => 40 * i);
    const entries = places.map((key) => [key, 0]);
    const [items, cursors] = [await list.from(places), []];
    for (let at = await items.first(); at; at = await items.next(at)) cursors.push(at);
    for (const [container, names] of [
      [await hashMap.from(entries), places],
      [await orderedMap.from(entries), places],
      [await vector.from(ids(1600), 'value'), places],
      [items, cursors],
    ]) {
      const owners = names.map((name) => container.locationOf(name));
      expect(await container.applyMany(names, thread)).toEqual(owners.map((owner) => threads[owner]));
      expect(new Set(owners).size).toBe(locations);
    }
  });
});
