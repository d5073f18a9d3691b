import { writeFile } from 'node:fs/promises';
import { PNG } from 'pngjs';

/** Saves a grid as a PNG: black for the least value, through red and yellow, to white. What is not finite is transparent. */
export async function savePicture(
  path: string,
  values: ArrayLike<number>,
  [height, width]: readonly number[],
): Promise<void> {
  const finite = Float64Array.from(values).filter(Number.isFinite);
  const least = finite.reduce((a, b) => Math.min(a, b), Infinity);
  const span = finite.reduce((a, b) => Math.max(a, b), -Infinity) - least || 1;
  const picture = new PNG({ width, height });
  const pixels = new Uint8ClampedArray(picture.data.buffer, picture.data.byteOffset, picture.data.length);
  for (let i = 0; i < values.length; i++) {
    const heat = (3 * 255 * (values[i] - least)) / span;
    if (Number.isFinite(heat)) pixels.set([heat, heat - 255, heat - 2 * 255, 255], 4 * i);
  }
  await writeFile(path, PNG.sync.write(picture));
}
