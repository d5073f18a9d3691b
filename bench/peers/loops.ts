/** The hand-written JavaScript loops. The plain peer gives one the whole range, and piscina a band for each thread. */

export interface Band {
  readonly start: number;
  readonly end: number;
}

/** A band of a sweep is a range along the first axis. Border cells keep their values. */
export interface Sweep {
  readonly from: Float64Array;
  readonly to: Float64Array;
  readonly side: number;
}

export function sweep5({ from, to, side, start, end }: Sweep & Band): void {
  for (let i = start; i < end; i++) {
    const first = i * side;
    const last = first + side - 1;
    if (i === 0 || i === side - 1) {
      to.set(from.subarray(first, last + 1), first);
      continue;
    }
    to[first] = from[first];
    for (let c = first + 1; c < last; c++) to[c] = 0.25 * (from[c - side] + from[c + side] + from[c - 1] + from[c + 1]);
    to[last] = from[last];
  }
}

export function sweep7({ from, to, side, start, end }: Sweep & Band): void {
  const plane = side * side;
  for (let i = start; i < end; i++) {
    for (let j = 0; j < side; j++) {
      const first = i * plane + j * side;
      const last = first + side - 1;
      if (i === 0 || i === side - 1 || j === 0 || j === side - 1) {
        for (let c = first; c <= last; c++) to[c] = from[c];
        continue;
      }
      to[first] = from[first];
      for (let c = first + 1; c < last; c++) {
        const around = from[c - plane] + from[c + plane] + from[c - side] + from[c + side] + from[c - 1] + from[c + 1];
        to[c] = 0.4 * from[c] + 0.1 * around;
      }
      to[last] = from[last];
    }
  }
}

export function sum({ xs, start, end }: { xs: Float64Array } & Band): number {
  let total = 0;
  for (let i = start; i < end; i++) total += xs[i];
  return total;
}

export function squaredDeviations({ xs, mean, start, end }: { xs: Float64Array; mean: number } & Band): number {
  let total = 0;
  for (let i = start; i < end; i++) total += (xs[i] - mean) * (xs[i] - mean);
  return total;
}

export function dot({ xs, ys, start, end }: { xs: Float64Array; ys: Float64Array } & Band): number {
  let total = 0;
  for (let i = start; i < end; i++) total += xs[i] * ys[i];
  return total;
}

/** piscina loads a module's default export when a worker starts. */
export default function increment(value: number): number {
  return value + 1;
}
