import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { array, configure, multiarray, readNpy, stats, strided, writeNpy } from 'gangwork';
import { beforeAll, describe, expect, test } from 'vitest';
import { isBig, range, TYPED } from '../../algorithms/skeletons/oracle.js';
import { sandbox } from '../../cli/helpers.js';
import { expectFailure } from '../../support/failures.js';
import { hasShared, sharedPath } from '../../support/shared.js';

const { pathOf } = sandbox();
const out = pathOf('out.npy');
beforeAll(() => configure({ locations: 3 }));

function withHeader(text, data = []) {
  const header = Buffer.from(`\x93NUMPY\x01\x00..${text}\n`, 'latin1');
  header.writeUInt16LE(text.length + 1, 8);
  return Buffer.concat([header, Buffer.from(data)]);
}
const npy = (descr, shape, data) =>
  withHeader(`{'descr': ${descr}, 'fortran_order': False, 'shape': ${shape}, }`, data);
const read = async (...args) => (await readNpy(...args)).toArray();

describe.skipIf(!hasShared)('the reference files', () => {
  const expected = hasShared ? JSON.parse(readFileSync(sharedPath('data/arrays/expected.json'), 'utf8')) : {};
  const names = hasShared ? readdirSync(sharedPath('data/arrays')).filter((name) => name.endsWith('.npy')) : [];

  test.each(names)('%s reads as expected.json says, and is written back with the same bytes', async (name) => {
    const path = sharedPath('data/arrays', name);
    const { descr, shape, valuesRowMajor, dataOffset, ...facts } = expected[name];
    if (descr.includes('c')) return expectFailure(readNpy(path), 'NPY_FILE', /complex \("<c16"\) is unsupported/);
    const grid = await readNpy(path);
    const values = (await grid.toArray()).map(Number);
    expect([grid.shape, grid.type]).toEqual([
      shape.length > 0 ? shape : [1],
      descr[1].replace('b', 'u') + 8 * descr[2],
    ]);
    if (valuesRowMajor) expect(values).toEqual(valuesRowMajor.map(Number));
    else {
      const [min, max, sum] = [Math.min, Math.max, (a, b) => a + b].map((fold) => values.reduce((a, b) => fold(a, b)));
      expect(facts).toMatchObject({ min, max, sum, firstRowMajor: values.slice(0, 8), lastRowMajor: values.slice(-8) });
    }

    await writeNpy(out, grid);
    expect(await read(out)).toEqual(await grid.toArray());
    if (descr[0] === '>' || descr[1] === 'b' || shape.length === 0) return;
    // Writers differ in their padding, and in the last comma.
    const [original, written] = [readFileSync(path), readFileSync(out)];
    const dictOf = (bytes) => /\{.*\)/.exec(bytes.toString('latin1'))[0].replace('L', '');
    expect([dictOf(written), written.subarray(128).equals(original.subarray(dataOffset))]).toEqual([
      dictOf(original),
      true,
    ]);
  });
});

test('the header is padded as NumPy pads it', async () => {
  await writeNpy(out, await array.from([1, 258], 'i16'));
  const dict = "{'descr': '<i2', 'fortran_order': False, 'shape': (2,), }";
  expect(readFileSync(out)).toEqual(withHeader(dict.padEnd(117), [1, 0, 2, 1]));
});

test('every type, shape and order makes the round trip, from a container or a view', () => {
  const layouts = fc
    .array(fc.nat(4), { minLength: 1, maxLength: 4 })
    .chain((shape) =>
      fc.tuple(fc.constant(shape), fc.shuffledSubarray(range(shape.length), { minLength: shape.length })),
    );
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.keys(TYPED)),
    layouts,
    fc.boolean(),
    async (type, [shape, order], isView) => {
      const values = range(shape.reduce((a, b) => a * b)).map((i) =>
        isBig(type) ? BigInt(i) * 0x123456789abcdefn : i * 77.7 - 99,
      );
      const grid = await multiarray.from(values, shape, { type, order });
      const source = isView ? strided(grid, { step: 2 }) : grid;
      await writeNpy(pathToFileURL(out), source);
      const copy = await readNpy(isView ? readFileSync(out) : pathToFileURL(out));
      expect([copy.type, copy.shape, await copy.toArray()]).toEqual([
        type.replace('clamped', ''),
        source.shape,
        await source.toArray(),
      ]);
    },
  );
  return fc.assert(property, { seed: 1, numRuns: 100 });
});

test('an array of many chunks is read straight into its one allocation', async () => {
  const xs = await array.generate('f64', 300_001, (i) => i / 3);
  const expected = Buffer.from((await xs.toTypedArray()).buffer);
  await writeNpy(out, xs);
  const before = (await stats()).heap.allocatedBytes;
  const copy = await readNpy(out, { distribution: 'cyclic', on: [2, 1] });
  expect([(await stats()).heap.allocatedBytes - before, copy.locationOf([1])]).toEqual([expected.length, 1]);
  const swapped = await readNpy(npy("'>f8'", '(300001,)', Buffer.from(expected).swap64()));
  await writeNpy(out, strided(xs, { step: 1 }));
  for (const each of [copy, swapped, await readNpy(out)])
    expect(expected.equals(Buffer.from((await each.toTypedArray()).buffer))).toBe(true);
});

test('float16 is widened exactly, in both byte orders', async () => {
  const bits = Buffer.from(Uint16Array.of(0x3c00, 0xc000, 0x7bff, 1, 0x3ff, 0x400, 0x8000, 0xfc00, 0x7e00).buffer);
  const expected = [1, -2, 65504, 2 ** -24, 1023 * 2 ** -24, 2 ** -14, -0, -Infinity, NaN];
  expect(await read(npy("'<f2'", '(9,)', bits))).toEqual(expected);
  expect(await read(npy("'>f2'", '(9,)', bits.swap16()))).toEqual(expected);
});

test('the type option converts', async () => {
  const longs = npy("'<i8'", '(2,)', BigInt64Array.of(-3n, 2n ** 40n).buffer);
  expect([await read(longs), await read(longs, { type: 'f64' })]).toEqual([
    [-3n, 2n ** 40n],
    [-3, 2 ** 40],
  ]);
  expect(await read(npy("'|b1'", '(3,)', [0, 1, 255]), { type: 'u64' })).toEqual([0n, 1n, 1n]);
  await expectFailure(readNpy(npy("'<f4'", '()', Float32Array.of(0.5).buffer), { type: 'i64' }), 'ELEMENT', /0.5/);
});

test.each([
  `{"shape":(2,),"fortran_order":False,"descr":"u1"}`,
  `{u'descr': u'=u1', u'fortran_order': True, u'shape': (1L, 2L)}  `,
  `{ 'descr' : '>u1' ,\n 'fortran_order' : False , 'shape' : [ 2 ] }`,
])('the header %s is read, and what follows the array is not', async (text) => {
  expect(await read(Uint8Array.from(withHeader(text, [7, 8, 9])).buffer)).toEqual([7, 8]);
});

test('a file cut at any byte is refused as truncated', async () => {
  const whole = npy("'<i2'", '(3,)', [1, 0, 2, 0, 3, 0]);
  for (let length = 1; length < whole.length; length++) {
    writeFileSync(out, whole.subarray(0, length));
    await expectFailure(readNpy(out), 'NPY_FILE', /out\.npy: the file is truncated/);
  }
});

test.skipIf(process.platform === 'win32')('a pipe is read, and its early end is noticed', async () => {
  const pipe = pathOf('pipe');
  execFileSync('mkfifo', [pipe]);
  const through = async (bytes) => (await Promise.all([read(pipe), writeFile(pipe, bytes)]))[0];
  expect(await through(npy("'|u1'", '(2,)', [4, 5]))).toEqual([4, 5]);
  await expectFailure(through(npy("'|u1'", '(3,)', [4, 5])), 'NPY_FILE', /needs 3 bytes, but 2/);
  await expectFailure(through(npy("'<f8'", '(1000000000000,)')), 'MEMORY');
});

const latin1 = (text) => Buffer.from(text, 'latin1');
test.each([
  [/structured/, npy("[('x', '<f8'), ('y', '<i4', (2,))]", '(1,)')],
  [/Python object \("\|O"\)/, npy("'|O'", '(1,)')],
  [/Unicode string \("<U5"\)/, npy("'<U5'", '(1,)')],
  [/byte string/, npy("'|S3'", '(1,)')],
  [/datetime64/, npy("'<M8[ns]'", '(1,)')],
  [/complex/, npy("'>c8'", '(1,)')],
  [/long double/, npy("'<f16'", '(1,)')],
  [/"<i3" is unsupported/, npy("'<i3'", '(1,)')],
  [/descr must name/, npy('8', '(1,)')],
  [/truncated.*needs 8e\+24 bytes, but 0/, npy("'<f8'", '(1000000000000, 1000000000000)')],
  [/shape must be/, npy("'<f8'", '(-1,)')],
  [/shape must be/, npy("'<f8'", `(${'9'.repeat(400)},)`)],
  [/at most 32 axes/, npy("'<f8'", `(${'1,'.repeat(33)})`)],
  [/"process" is out of place/, npy('process.exit(1)', '(1,)')],
  [/"\*" is out of place/, npy("'<f8'", '(2*3,)')],
  [/other axes span more than the limit/, npy("'<f8'", '(9007199254740991, 0)')],
  [/nests deeper than the limit of 64/, npy("'<f8'", '('.repeat(60_000))],
  [/malformed/, withHeader(`{'descr': '${"\\'".repeat(30_000)}`)],
  [/stops short/, withHeader("{'descr': '<f8',")],
  [/must be a dict/, withHeader("{'descr': '<f8', 'shape': ()}")],
  [/True or False/, withHeader("{'descr': '<f8', 'fortran_order': 'no', 'shape': ()}")],
  [/damaged/, latin1(npy("'|u1'", '(1,)', [1]).toString('latin1').replace('}\n', '}\r\n'))],
  [/saving it as text/, Buffer.from(npy("'|u1'", '(1,)', [1]).toString('latin1'), 'utf8')],
  [/version 4.0/, latin1('\x93NUMPY\x04\x00....')],
  [/claims 4294967295 bytes/, latin1('\x93NUMPY\x02\x00\xff\xff\xff\xff')],
  [/\.npz/, latin1('PK\x03\x04 and more')],
  [/gzip/, latin1('\x1f\x8b\x08')],
  [/text, not a \.npy/, latin1('1,2,3\n4,5,6\n')],
  [/empty/, latin1('')],
  [/missing\.npy: no such file/, pathOf('missing.npy')],
  [/directory/, pathOf('.')],
  [/only local files/, new URL('data:,x')],
])('the reader says %s', (message, source) => expectFailure(readNpy(source), 'NPY_FILE', message));

test('bad arguments are refused, and leave the file as it was', async () => {
  const xs = await array.from([1, 2]);
  await writeNpy(out, xs);
  await expectFailure(readNpy(7), 'ARGUMENT', /not 7/);
  await expectFailure(readNpy(out, { type: 'value' }), 'ARGUMENT', /"value"/);
  await expect(readNpy(out, { signal: AbortSignal.abort() })).rejects.toThrow(/aborted/);
  await expectFailure(writeNpy(out, [1]), 'ARGUMENT', /container or a view/);
  await expectFailure(writeNpy(out, await array.from(['a'])), 'ELEMENT', /JavaScript values/);
  await expectFailure(writeNpy(out, await array.filled({ x: 'f64' }, 1, { x: 1 })), 'ELEMENT', /records/);
  await expectFailure(writeNpy(pathOf('no/folder.npy'), xs), 'NPY_FILE', /no such directory/);
  xs.dispose();
  await expectFailure(writeNpy(out, xs), 'DISPOSED');
  expect(await read(out)).toEqual([1, 2]);
});
