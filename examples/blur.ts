import { compose, multiarray, run, stencil } from 'gangwork';
import { mistake, wholeNumber, type Example } from './support/example.js';
import { readPicture, writePicture, type Picture } from './support/picture.js';
import { measure } from './support/timing.js';

/** A Gaussian blur, as one stencil across and one down. Colours are weighted by opacity, so hidden ones do not bleed. */

const ALPHA = 3;
const MAX_RADIUS = 1000;

/** The bell curve, out to three standard deviations on each side. */
function gaussian(radius: number): number[] {
  const bell = Array.from({ length: 2 * radius + 1 }, (_, i) => Math.exp(-4.5 * (i / radius - 1) ** 2));
  const total = bell.reduce((a, b) => a + b);
  return bell.map((height) => height / total);
}

export async function blur({ width, height, data }: Picture, radius: number): Promise<Picture> {
  const weights = gaussian(radius);
  const across = stencil(
    (at) => {
      let sum = 0;
      for (let d = -radius; d <= radius; d++) sum += weights[d + radius] * at(0, 0, d);
      return sum;
    },
    { boundary: 'clamped' },
  );
  const down = stencil(
    (at) => {
      let sum = 0;
      for (let d = -radius; d <= radius; d++) sum += weights[d + radius] * at(0, d, 0);
      return sum;
    },
    { boundary: 'clamped' },
  );

  const strictly = { backend: 'wasm' } as const;
  using pixels = await multiarray.from(data, [height, width, 4]);
  // A plane of floats for each channel makes the rows long, and lets them vectorise.
  const weighted = (c: number, y: number, x: number): number =>
    (c === ALPHA ? 1 : pixels.at(y, x, c)) * pixels.at(y, x, ALPHA);
  using planes = await multiarray.generate('f32', [4, height, width], weighted, strictly);
  using soft = await run(compose(across, down), [planes], strictly);
  const unweighted = (y: number, x: number, c: number): number =>
    soft.at(c, y, x) / (c === ALPHA ? 1 : soft.at(ALPHA, y, x));
  using result = await multiarray.generate('u8clamped', [height, width, 4], unweighted, strictly);
  return { width, height, data: (await result.toTypedArray()) as Uint8ClampedArray };
}

function plainBlur({ width, height, data }: Picture, radius: number): Uint8ClampedArray {
  const weights = gaussian(radius);
  const pass = (from: Float32Array, length: number, stride: number): Float32Array => {
    const to = new Float32Array(from.length);
    for (let i = 0; i < from.length; i++) {
      const place = Math.floor(i / stride) % length;
      let sum = 0;
      for (let d = -radius; d <= radius; d++)
        sum += weights[d + radius] * from[i + stride * Math.max(-place, Math.min(d, length - 1 - place))];
      to[i] = sum;
    }
    return to;
  };
  const weighted = new Float32Array(data.length);
  for (let i = 0; i < data.length; i++) weighted[i] = (i % 4 === ALPHA ? 1 : data[i]) * data[i | ALPHA];
  const soft = pass(pass(weighted, width, 4), height, 4 * width);
  const result = new Uint8ClampedArray(data.length);
  for (let i = 0; i < data.length; i++) result[i] = soft[i] / (i % 4 === ALPHA ? 1 : soft[i | ALPHA]);
  return result;
}

function tartan(width: number, height: number): Picture {
  const shade = (x: number, y: number, c: number): number => (c === ALPHA || (x ^ y) & (16 << c) ? 255 : 0);
  const data = new Uint8Array(4 * width * height).map((_, i) => shade((i >> 2) % width, (i >> 2) / width, i & 3));
  return { width, height, data };
}

export const blurExample: Example<'file' | 'radius' | 'out'> = {
  summary: 'A Gaussian blur of a PNG, or of a generated tartan; saves a PNG',
  flags: { file: '', radius: '6', out: 'blurred.png' },
  operand: 'file',
  async run({ file, out, ...flags }) {
    const radius = wholeNumber(flags.radius, 'radius');
    if (radius > MAX_RADIUS) throw mistake(`--radius is at most ${MAX_RADIUS}`);
    const picture = file ? await readPicture(file) : tartan(1200, 800);
    const { width, height } = picture;

    const [blurred, seconds] = await measure(3, () => blur(picture, radius));
    await writePicture(out, blurred);

    const [expected, plainSeconds] = await measure(1, () => plainBlur(picture, radius));
    const verified = expected.every((value, i) => value === blurred.data[i]);
    const title = `Blur of ${width} x ${height} pixels, with a radius of ${radius}: saved as ${out}`;
    return { title, verified, seconds, plainSeconds, width, height, radius };
  },
};
