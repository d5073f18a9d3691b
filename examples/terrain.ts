import { fromNdarray, multiarray, par, readNpy, repeat, run, stencil, toNdarray, type MultiArray } from 'gangwork';
import { mistake, wholeNumber, type Example } from './support/example.js';
import { savePicture } from './support/picture.js';
import { measure } from './support/timing.js';

const RATE = 0.2;

function plainDiffusion(start: ArrayLike<number>, [rows, columns]: readonly number[], steps: number): Float64Array {
  let [now, next] = [new Float64Array(start), new Float64Array(start)];
  for (let step = 0; step < steps; step++) {
    for (let row = 0, i = 0; row < rows; row++) {
      const [up, down] = [row > 0 ? columns : 0, row < rows - 1 ? columns : 0];
      for (let column = 0; column < columns; column++, i++) {
        const around =
          now[i - up] + now[i + down] + now[column > 0 ? i - 1 : i] + now[column < columns - 1 ? i + 1 : i];
        next[i] = now[i] + RATE * (around - 4 * now[i]);
      }
    }
    [now, next] = [next, now];
  }
  return now;
}

/** The plane of a file's first two axes that are longer than 1. With fewer, it is one row. */
async function planeOf(file: string): Promise<MultiArray<number>> {
  const { data, shape, stride } = await toNdarray(await readNpy(file, { type: 'f64' }));
  if (data.length === 0) throw mistake(`${file}: the array has no elements`);
  const [first, second] = [...shape.keys()].filter((axis) => shape[axis] > 1);
  if (second === undefined) return await fromNdarray({ data, shape: [1, data.length] });
  return await fromNdarray({ data, shape: [shape[first], shape[second]], stride: [stride[first], stride[second]] });
}

const hills = (i: number, j: number): number =>
  600 + 300 * Math.sin(i / 41) * Math.cos(j / 57) + 90 * Math.abs(Math.sin((i + 2 * j) / 23));

export const terrainExample: Example<'file' | 'steps' | 'out'> = {
  summary: 'Heat diffusing over the array in a .npy file, or over generated hills; saves a PNG',
  flags: { file: '', steps: '50', out: 'terrain.png' },
  operand: 'file',
  async run({ file, out, ...flags }) {
    const steps = wholeNumber(flags.steps, 'steps');
    const terrain = file ? await planeOf(file) : await multiarray.generate('f64', [600, 800], hills);
    const { shape } = terrain;
    // Clamped edges let no heat out, so the mean stays as it is.
    const diffuse = stencil((at) => at(0, 0) + RATE * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1) - 4 * at(0, 0)), {
      boundary: 'clamped',
    });

    const [smooth, seconds] = await measure(3, () => run(repeat(diffuse, steps), [terrain]));

    const start = await terrain.toTypedArray();
    const [expected, plainSeconds] = await measure(3, () => plainDiffusion(start, shape, steps));
    const found = await smooth.toTypedArray();
    const verified = expected.every((value, i) => Object.is(value, found[i]));
    await savePicture(out, found, shape);
    const mean = (await par(smooth).sum()) / smooth.size;
    const title = `Heat diffusion over ${file || 'generated hills'} (${shape.join(' x ')}), ${steps} steps: saved ${out}`;
    return { title, verified, seconds, plainSeconds, shape, steps, mean, out };
  },
};
