import type { Span } from '../../core/memory/ownership.js';
import { wrapped } from './nearby.js';

/**
 * Runs several steps of a repeated stencil over one part of the grid while that part is in cache, with the same two
 * buffers and the same bits. A step reads at most `reach` places to each side, so each may trail the one before by that.
 *
 * Within a round, a member first does a trapezoid: its span, narrowed by `reach` at each end with every step, which
 * depends on no other member. Once its neighbours have too, it fills the triangle left at its span's start. A step overwrites what the
 * step before last wrote only where the one between has already read it, in both phases.
 *
 * A cut between processes has no triangle. Each side fetches a halo deep enough for the whole round, and widens its
 * trapezoid over that. These ghost cells are computed twice, and nothing is written from one process to another.
 */
export interface TimeTiling {
  readonly reach: number;
  /** How many steps a round has. */
  readonly depth: number;
  /** Whether the ends of the grid read each other, and so leave a triangle between them too. */
  readonly wraps: boolean;
}

/** Computes `[start, end)` at one step of the round. */
export type Advance = (step: number, start: number, end: number) => void;

/** A member's share of this size stays in its core's own cache without tiling. */
const OWN_CACHE_BYTES = 2 ** 19;
/** The elements in flight should fit in a core's share of the last cache; or, where slices are large, in more of it. */
const NEAR_CACHE_BYTES = 2 ** 21;
const FAR_CACHE_BYTES = 2 ** 23;
const MAX_DEPTH = 32;
const MIN_NEAR_DEPTH = 8;
const MIN_TILE = 2 ** 14;

/** Undefined where tiling would gain nothing: the grid is in cache anyway, or a member's span is too short. */
export function timeTilingFor(
  size: number,
  bytesEach: number,
  members: number,
  reach: number,
  wraps: boolean,
  crossesProcesses: boolean,
): TimeTiling | undefined {
  const share = Math.floor(size / members);
  if (2 * share * bytesEach <= OWN_CACHE_BYTES) return undefined;
  const depthIn = (bytes: number): number =>
    Math.floor((bytes / (2 * bytesEach) - Math.max(MIN_TILE, reach)) / reach) - 1;
  const cached = depthIn(NEAR_CACHE_BYTES) >= MIN_NEAR_DEPTH ? depthIn(NEAR_CACHE_BYTES) : depthIn(FAR_CACHE_BYTES);
  // The ghost cells at the two ends of a span must not share a page.
  const depth = Math.min(MAX_DEPTH, cached, Math.floor(share / ((crossesProcesses ? 4 : 2) * reach)));
  return depth >= 2 ? { reach, depth, wraps } : undefined;
}

/** Whether the member before this one, and the one after it, are in another process. */
export function cutsAround(processes: readonly number[], member: number, wraps: boolean): [boolean, boolean] {
  const isCut = (other: number): boolean =>
    (wraps || other in processes) && processes.at(other % processes.length) !== processes[member];
  return [isCut(member - 1), isCut(member + 1)];
}

/** Goes through a member's trapezoid in slanted tiles, yielding after each. */
export function* trapezoid(
  { reach, wraps }: TimeTiling,
  steps: number,
  span: Span,
  size: number,
  advance: Advance,
): Generator<void> {
  const tile = Math.max(MIN_TILE, reach);
  const [low, high] = [wraps || span.start > 0 ? reach : 0, wraps || span.end < size ? reach : 0];
  for (let front = span.start; front - (steps - 1) * reach < span.end; front += tile) {
    for (let step = 0; step < steps; step++) {
      const start = Math.max(front - step * reach, span.start + step * low);
      const end = Math.min(front + tile - step * reach, span.end - step * high);
      if (start >= end) continue;
      if (start >= 0 && end <= size) advance(step, start, end);
      else for (const part of wrapped({ start, end }, size)) advance(step, part.start, part.end);
    }
    yield;
  }
}

/** Fills what the trapezoids left around the start of `span`, yielding after each step. */
export function* triangle(
  { reach, wraps }: TimeTiling,
  steps: number,
  { start }: Span,
  size: number,
  advance: Advance,
): Generator<void> {
  if (start === 0 && !wraps) return;
  for (let step = 1; step < steps; step++) {
    advance(step, (start || size) - step * reach, start || size);
    advance(step, start, start + step * reach);
    yield;
  }
}
