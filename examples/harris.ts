import type { Stage } from 'gangwork';
import { GROUPINGS, HALO, type Tile } from './harris/stages.js';
import { mistake, type Example, type Report } from './support/example.js';
import { readPicture, savePicture } from './support/picture.js';
import { measure, milliseconds } from './support/timing.js';

/** Whole numbers from 0 to 255, row by row. */
export interface Image {
  readonly width: number;
  readonly height: number;
  readonly grey: Float32Array;
}

const TILE_PIXELS = 2 ** 15;
const MIN_TILE_ROWS = 8;

function* tilesOf({ width, height, grey }: Image, rows: number): Generator<Tile> {
  for (let top = 0; top + 2 * HALO < height; top += rows) {
    const bottom = Math.min(height, top + rows + 2 * HALO);
    yield { width, height: bottom - top, planes: [grey.subarray(top * width, bottom * width)] };
  }
}

/** The corner response of every pixel but the outer two on each side. */
export async function harris(
  image: Image,
  detector: Stage<Tile, Float64Array>,
  tileRows?: number,
): Promise<Float64Array> {
  const response = new Float64Array((image.width - 2 * HALO) * (image.height - 2 * HALO));
  const tiles = tilesOf(image, tileRows ?? Math.max(MIN_TILE_ROWS, Math.floor(TILE_PIXELS / image.width)));
  let filled = 0;
  for await (const part of detector.run(tiles)) {
    response.set(part, filled);
    filled += part.length;
  }
  return response;
}

export function plainHarris({ width: w, height, grey: g }: Image): Float64Array {
  const [xx, xy, yy] = [0, 1, 2].map(() => new Float64Array(g.length));
  for (let i = w + 1; i < g.length - w - 1; i++) {
    const x = g[i - w + 1] + 2 * g[i + 1] + g[i + w + 1] - g[i - w - 1] - 2 * g[i - 1] - g[i + w - 1];
    const y = g[i + w - 1] + 2 * g[i + w] + g[i + w + 1] - g[i - w - 1] - 2 * g[i - w] - g[i - w + 1];
    xx[i] = x * x;
    xy[i] = x * y;
    yy[i] = y * y;
  }
  const smooth = (p: Float64Array, i: number): number =>
    (4 * p[i] +
      2 * (p[i - 1] + p[i + 1] + p[i - w] + p[i + w]) +
      p[i - w - 1] +
      p[i - w + 1] +
      p[i + w - 1] +
      p[i + w + 1]) /
    16;
  const response = new Float64Array((w - 2 * HALO) * (height - 2 * HALO));
  for (let y = HALO, next = 0; y < height - HALO; y++) {
    for (let i = y * w + HALO; i < (y + 1) * w - HALO; i++)
      response[next++] = smooth(xx, i) * smooth(yy, i) - smooth(xy, i) ** 2;
  }
  return response;
}

async function readImage(path: string): Promise<Image> {
  const { width, height, data } = await readPicture(path);
  const luma = (i: number): number => Math.round(0.299 * data[i] + 0.587 * data[i + 1] + 0.114 * data[i + 2]);
  if (Math.min(width, height) <= 2 * HALO)
    throw mistake(`${path} cannot be used as a PNG picture: it is ${width} x ${height}, and must be at least 5 x 5`);
  return { width, height, grey: new Float32Array(width * height).map((_, pixel) => luma(4 * pixel)) };
}

function chequers(size: number): Image {
  const shade = (x: number, y: number): number => (((0.8 * x + 0.6 * y) ^ (0.8 * y - 0.6 * x + size)) & 64 ? 200 : 40);
  return {
    width: size,
    height: size,
    grey: new Float32Array(size ** 2).map((_, i) => shade(i % size, Math.floor(i / size))),
  };
}

export const harrisExample: Example<'file' | 'grouping' | 'out', Report & { groupings: Record<string, number> }> = {
  summary:
    'The Harris corner response of a PNG, or of generated chequers, with its four stages grouped full, half or none',
  flags: { file: '', grouping: 'all', out: '' },
  operand: 'file',
  async run({ file, grouping, out }) {
    const names = Object.keys(GROUPINGS).filter((name) => grouping === 'all' || grouping === name);
    if (names.length === 0) throw mistake(`--grouping is full, half, none or all, not "${grouping}"`);
    const image = file ? await readImage(file) : chequers(2048);
    const { width, height } = image;

    const [expected, plainSeconds] = await measure(3, () => plainHarris(image));
    const groupings: Record<string, number> = {};
    let [response, verified] = [expected, true];
    for (const name of names) {
      [response, groupings[name]] = await measure(3, () => harris(image, GROUPINGS[name]));
      verified &&= expected.every((value, i) => value === response[i]);
    }

    const [sum, max] = [response.reduce((a, b) => a + b), response.reduce((a, b) => Math.max(a, b))];
    const [at, columns] = [response.indexOf(max), width - 2 * HALO];
    const strongest = { x: HALO + (at % columns), y: HALO + Math.floor(at / columns) };
    if (out) await savePicture(out, response.map(Math.sqrt), [height - 2 * HALO, columns]);
    const title = `Harris corners of ${width} x ${height} pixels: the strongest is at x ${strongest.x}, y ${strongest.y}`;
    const seconds = Math.min(...Object.values(groupings));
    return { title, verified, seconds, plainSeconds, groupings, width, height, sum, max, strongest };
  },
  describe: ({ groupings, plainSeconds, verified }) => [
    Object.entries({ ...groupings, 'plain loop': plainSeconds! })
      .map(([name, seconds]) => `${name} ${milliseconds(seconds)}`)
      .join(' | '),
    verified ? 'verified: equal to the plain loop' : 'WRONG: the results differ',
  ],
};
