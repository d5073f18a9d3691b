import type { Span } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { fetchValues, foreignSpans, Part } from '../../core/memory/value-parts.js';

/** What a member reads beyond its own elements. */

/** The parts of a span that may stick out of the grid, and then goes on at its other end. */
export function wrapped({ start, end }: Span, size: number): Span[] {
  return [size, 0, -size]
    .map((shift) => ({ start: Math.max(0, start + shift), end: Math.min(size, end + shift) }))
    .filter((part) => part.start < part.end);
}

/** Spans with `halo` more places on each side, wrapping round, merged and in order. */
export function widened(spans: readonly Span[], halo: number, size: number): readonly Span[] {
  if (halo === 0) return spans;
  const merged: { start: number; end: number }[] = [];
  const parts = spans.flatMap(({ start, end }) => wrapped({ start: start - halo, end: end + halo }, size));
  for (const span of parts.sort((a, b) => a.start - b.start)) {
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

/** Lets this location read these spans of a storage, whose handle is the run's own. */
export async function copyNearby(storage: Storage, spans: readonly Span[]): Promise<void> {
  const copies = await copiesOf(storage, spans);
  if (copies) storage.addCopies(copies);
}

/** The same, for every value of these storages. */
export async function copyHere(storages: readonly Storage[]): Promise<void> {
  for (const storage of storages) await copyNearby(storage, [{ start: 0, end: storage.size }]);
}
