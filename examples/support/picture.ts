import { readFile, writeFile } from 'node:fs/promises';
import { PNG } from 'pngjs';
import { mistake } from './example.js';

export interface Picture {
  readonly width: number;
  readonly height: number;
  /** The red, green, blue and opacity of each pixel, row by row, from 0 to 255. */
  readonly data: Uint8Array | Uint8ClampedArray;
}

export async function readPicture(path: string): Promise<Picture> {
  try {
    return PNG.sync.read(await readFile(path));
  } catch (error) {
    throw mistake(`${path} cannot be used as a PNG picture: ${(error as Error).message}`);
  }
}

export async function writePicture(path: string, { width, height, data }: Picture): Promise<void> {
  const png = new PNG({ width, height });
  png.data.set(data);
  await writeFile(path, PNG.sync.write(png));
}

/** Saves a grid as a PNG: black for the least value, through red and yellow, to white. What is not finite is transparent. */
export async function savePicture(
  path: string,
  values: ArrayLike<number>,
  [height, width]: readonly number[],
): Promise<void> {
  const finite = Float64Array.from(values).filter(Number.isFinite);
  const least = finite.reduce((a, b) => Math.min(a, b), Infinity);
  const span = finite.reduce((a, b) => Math.max(a, b), -Infinity) - least || 1;
  const pixels = new Uint8ClampedArray(4 * width * height);
  for (let i = 0; i < values.length; i++) {
    const heat = (3 * 255 * (values[i] - least)) / span;
    if (Number.isFinite(heat)) pixels.set([heat, heat - 255, heat - 2 * 255, 255], 4 * i);
  }
  await writePicture(path, { width, height, data: pixels });
}
