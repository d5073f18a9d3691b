import fc from 'fast-check';
import { array, explain, kernel, map, run, spmd } from 'gangwork';
import { expect, test } from 'vitest';

/** Nests whose results differ if their iterations are reordered or repeated, for some of the pitches tried. */
const NESTS = {
  'a product of matrices':
    ({ xs, out, rows, columns, depth, pitch, start }) =>
    () => {
      for (let i = 0; i < rows; i++) {
        for (let j = 0; j < columns; j++) {
          let sum = 0;
          for (let k = 0; k < depth; k++) sum += xs.at(i * depth + k) * xs.at((k + 1) * columns + j);
          out.put(start + i * pitch + j, sum);
        }
      }
      return 0;
    },
  'a product that is added in place':
    ({ xs, out, rows, columns, depth, pitch, start }) =>
    () => {
      for (let i = rows - 1; i >= 0; i--) {
        for (let j = 0; j < columns; j++) {
          let sum = out.at(start + i * pitch + j);
          for (let k = 0; k < depth; k++) sum += xs.at(i * depth + k) * xs.at((k + 1) * columns + j);
          out.put(start + i * pitch + j, sum);
        }
      }
      return 0;
    },
  'a recurrence along each row':
    ({ xs, out, rows, columns, depth, pitch, start }) =>
    () => {
      const back = depth & 1;
      for (let i = 0; i < rows; i++) {
        let carried = i;
        for (let j = 0; j < columns; j++) {
          const place = start + i * pitch + (back * (columns - 1) + j - 2 * back * j);
          carried = carried / 2 + xs.at((i + 1) * columns + j) + out.at(place);
          out.put(place, carried);
        }
      }
      return 0;
    },
  'rows that read the row before':
    ({ xs, out, rows, columns, depth, pitch, start }) =>
    () => {
      for (let i = 0; i < rows; i++)
        for (let j = 0; j < columns; j++)
          out.put(start + (i + 1) * pitch + j, out.at(start + i * pitch + j) * depth + xs.at(j));
      return 0;
    },
};

const SIZE = 240;
const values = Array.from({ length: SIZE }, (_, i) => Math.sin(i));

function checked(items) {
  const within = (i) => {
    if (items[i] === undefined) throw new RangeError(`index ${i} is out of range for size ${SIZE}`);
    return i;
  };
  return { at: (i) => items[within(i)], put: (i, value) => void (items[within(i)] = value) };
}

const shapes = fc
  .record({
    rows: fc.constantFrom(1, 2, 4, 5, 8),
    columns: fc.constantFrom(3, 4, 8, 9, 13),
    depth: fc.integer({ min: 1, max: 4 }),
    padding: fc.constantFrom(0, 0, 1, -1, -2, -3),
    spare: fc.constantFrom(0, -1, 20, 40),
  })
  .map(({ rows, columns, depth, padding, spare }) => {
    const pitch = columns + padding;
    return { rows, columns, depth, pitch, start: SIZE - spare - (rows - 1) * pitch - columns };
  });

test.each(Object.keys(NESTS))('%s runs in lanes, and is exact where rows overlap or pass the end', async (name) => {
  const [xs, out] = [await array.from(values), await array.from(values)];
  const messageOf = (work) => work().then(String, (error) => error.message);
  await fc.assert(
    fc.asyncProperty(shapes, async (shape) => {
      const wanted = [...values];
      const plain = NESTS[name]({ ...shape, xs: checked(values), out: checked(wanted) });
      const skeleton = map(kernel({ ...shape, xs, out }, NESTS[name]));
      await out.assign(values);
      expect(await messageOf(async () => (await run(skeleton, [[0]], { backend: 'wasm' })).get(0))).toBe(
        await messageOf(async () => plain()),
      );
      expect(await out.toArray()).toEqual(wanted);
      expect(explain(skeleton, [[0]]).passes[0].vectorised).toBe(true);
    }),
    { seed: 1, numRuns: 80 },
  );
});

test.each([
  ['the whole nest', () => 5],
  ['its inner loop', (i) => 11 * i],
])('a load that is fixed in %s stays there if a store may reach it by another name', async (_, placeOf) => {
  const nest =
    ({ xs, out, placeOf, rows, columns }) =>
    () => {
      for (let i = 0; i < rows; i++)
        for (let j = 0; j < columns; j++) out.put(i * columns + j, xs.at(placeOf(i)) + j + 1);
      return 0;
    };
  const shape = { placeOf, rows: 8, columns: 10 };
  const cells = await array.from(values);
  // The compiler knows one handle under two names for one buffer, but not a handle that has been sent back.
  const [again] = await spmd(() => cells);
  const wanted = [...values];
  nest({ ...shape, xs: checked(wanted), out: checked(wanted) })();
  await run(map(kernel({ ...shape, xs: cells, out: again }, nest)), [[0]], { backend: 'wasm' });
  expect(await cells.toArray()).toEqual(wanted);
});
