import type { Span } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { fetchValues, foreignSpans, Part } from '../../core/memory/value-parts.js';

/** What a member reads beyond its own elements. */

/** Spans with `halo` more places on each side, wrapping round, merged and in order. */
export function widened(spans: readonly Span[], halo: number, size: number): readonly Span[] {
  if (halo === 0) return spans;
  const merged: { start: number; end: number }[] = [];
  const shifted = [-size, 0, size].flatMap((shift) =>
    spans.map(({ start, end }) => ({
      start: Math.max(0, start + shift - halo),
      end: Math.min(size, end + shift + halo),
    })),
  );
  for (const span of shifted.filter(({ start, end }) => start < end)) {
    const last = merged.at(-1);
    if (last && span.start <= last.end) last.end = Math.max(last.end, span.end);
    else merged.push(span);
  }
  return merged;
}

/** Copies of the values in `spans` that other locations own, if there are any. */
export async function copiesOf({ allocation }: Storage, spans: readonly Span[]): Promise<Part | undefined> {
  const foreign = foreignSpans(allocation, spans);
  return foreign.length > 0 ? new Part(foreign, await fetchValues(allocation, foreign)) : undefined;
}

/** Lets this location read every value of these storages, whose handles are the run's own. */
export async function copyHere(storages: readonly Storage[]): Promise<void> {
  for (const storage of storages) {
    const copies = await copiesOf(storage, [{ start: 0, end: storage.size }]);
    if (copies) storage.addCopies(copies);
  }
}
