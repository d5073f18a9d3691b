/** The ith of a sample of `[0, size)`. Steps of the golden ratio fall in with no pattern of a graph's. */
export function samplePlace(i: number, size: number): number {
  return Math.floor((((i + 1) * 0.6180339887) % 1) * size);
}
