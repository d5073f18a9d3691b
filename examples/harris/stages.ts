import { farm, pipeline, type Stage } from 'gangwork';

/** Some rows of an image, with one or more numbers for each pixel. Up to the last stage, floats hold them exactly. */
export interface Tile {
  readonly width: number;
  readonly height: number;
  readonly planes: readonly Float32Array[];
}

/** The two 3 x 3 filters each lose a pixel on every side. */
export const HALO = 2;

/** Correlates a plane with the mask whose rows are `across` times each of `down`. */
function filter(plane: Float32Array, { width, height }: Tile, across: number[], down: number[]): Float32Array {
  const out = new Float32Array((width - 2) * (height - 2));
  const [[west, centre, east], [north, middle, south]] = [across, down];
  for (let y = 1, next = 0; y < height - 1; y++) {
    let [left, here] = [0, 0];
    for (let x = 0, at = y * width; x < width; x++, at++) {
      const right = north * plane[at - width] + middle * plane[at] + south * plane[at + width];
      if (x >= 2) out[next++] = west * left + centre * here + east * right;
      left = here;
      here = right;
    }
  }
  return out;
}

function shrunk({ width, height }: Tile, planes: Float32Array[]): Tile {
  return { width: width - 2, height: height - 2, planes };
}

function product(a: Float32Array, b: Float32Array): Float32Array {
  const out = new Float32Array(a.length);
  for (let i = 0; i < out.length; i++) out[i] = a[i] * b[i];
  return out;
}

function gradient(tile: Tile): Tile {
  const [image] = tile.planes;
  return shrunk(tile, [filter(image, tile, [-1, 0, 1], [1, 2, 1]), filter(image, tile, [1, 2, 1], [-1, 0, 1])]);
}

function multiply(tile: Tile): Tile {
  const [x, y] = tile.planes;
  return { ...tile, planes: [product(x, x), product(x, y), product(y, y)] };
}

function smooth(tile: Tile): Tile {
  const binomial = [1 / 4, 2 / 4, 1 / 4];
  return shrunk(
    tile,
    tile.planes.map((plane) => filter(plane, tile, binomial, binomial)),
  );
}

function coarsity({ planes: [xx, xy, yy] }: Tile): Float64Array {
  const out = new Float64Array(xx.length);
  for (let i = 0; i < out.length; i++) out[i] = xx[i] * yy[i] - xy[i] * xy[i];
  return out;
}

/** Functions that are composed run on one location, with nothing copied between them. */
export const GROUPINGS: Readonly<Record<string, Stage<Tile, Float64Array>>> = {
  full: farm((tile: Tile) => coarsity(smooth(multiply(gradient(tile))))),
  half: farm(
    pipeline(
      (tile: Tile) => multiply(gradient(tile)),
      (tile) => coarsity(smooth(tile)),
    ),
  ),
  none: farm(pipeline(gradient, multiply, smooth, coarsity)),
};
