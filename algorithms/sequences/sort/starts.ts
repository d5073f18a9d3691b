/**
 * Where each share's elements of each bucket start: after all earlier buckets, and after the earlier shares' part of that
 * bucket. `counts` and the result have a row for each share, so the first row says where the buckets themselves start.
 */
export function startsOf(counts: ArrayLike<number>, buckets: number): number[] {
  const starts = Array<number>(counts.length);
  for (let bucket = 0, before = 0; bucket < buckets; bucket++) {
    for (let cell = bucket; cell < counts.length; cell += buckets) {
      starts[cell] = before;
      before += counts[cell];
    }
  }
  return starts;
}
