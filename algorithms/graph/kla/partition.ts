import type { Rows } from '../../../containers/graph/arcs.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Cells } from '../../../core/memory/cells.js';
import type { Span } from '../../../core/memory/ownership.js';

/** Which member of a traversal runs the operators of each vertex. */
export interface Partition {
  /** Member m's share of an array with room for each vertex is from `bounds[m]` up to `bounds[m + 1]`. */
  readonly bounds: readonly number[];
  /** If set, blocks of `2 ** shift` vertices are dealt round. Otherwise a member's vertices are its share. */
  readonly shift?: number;
  /** The most runs of vertices that one member has. */
  readonly runs: number;
}

const SAMPLES = 64;
const [MOST_RUNS, FEWEST_RUNS] = [32, 4];
/** Blocks are dealt round only if at most this share of the rows lead out of their block. */
const MOST_CROSSING = 0.2;

export function spansOf({ bounds, shift }: Partition, member: number): Span[] {
  if (shift === undefined) return [{ start: bounds[member], end: bounds[member + 1] }];
  const [members, vertices] = [bounds.length - 1, bounds.at(-1)!];
  const spans: Span[] = [];
  for (let start = member << shift; start < vertices; start += members << shift)
    spans.push({ start, end: Math.min(vertices, start + (1 << shift)) });
  return spans;
}

/**
 * On roads and meshes a frontier stays within one long run for many levels, and leaves the other members idle. Where
 * neighbours have nearby indices, short runs share it out, and few visits cross between them.
 */
export function interleaved(rows: Rows, members: number, mostRuns: number): Partition | undefined {
  const [offsets, targets] = [rows.offsets.cells() as Cells, rows.targets.cells() as Cells];
  const vertices = offsets.size - 1;
  if (members === 1 || vertices < 2 * FEWEST_RUNS * members) return undefined;
  // For each sampled row, the log of the smallest block that holds both it and its vertex.
  const reaches: number[] = [];
  for (let i = 0; i < SAMPLES; i++) {
    const v = samplePlace(i, vertices);
    const [begin, end] = [offsets.at(v), offsets.at(v + 1)];
    if (begin < end) reaches.push(32 - Math.clz32((targets.at(begin) ^ v) | (targets.at(end - 1) ^ v)));
  }
  if (reaches.length === 0) return undefined;
  const reach = reaches.sort((a, b) => b - a)[Math.floor(MOST_CROSSING * reaches.length)];
  const shift = Math.max(reach, Math.ceil(Math.log2(vertices / members / Math.min(MOST_RUNS, mostRuns))));
  const runs = Math.ceil(vertices / 2 ** shift / members);
  if (runs < FEWEST_RUNS) return undefined;
  const round = members << shift;
  const [rounds, rest] = [Math.floor(vertices / round), vertices % round];
  const bounds = Array.from({ length: members + 1 }, (_, m) => rounds * (m << shift) + Math.min(rest, m << shift));
  return { bounds, shift, runs };
}

/** The ith of a sample of `[0, size)`. Steps of the golden ratio fall in with no pattern of a graph's. */
export function samplePlace(i: number, size: number): number {
  return Math.floor((((i + 1) * 0.6180339887) % 1) * size);
}

/** A partition, as kernels. `low` and `high` are the bounds of the share of the member `me`. */
export interface Locator {
  /** The owner of a vertex, which is not before `earliest` if each has one run; and the end of the run. */
  readonly runOf: (vertex: number, earliest: number) => [owner: number, end: number];
  /** Whether `first` and `last` lie in the same run of the member's as its vertex `own`. */
  readonly isNear: (own: number, first: number, last: number, low: number, high: number) => boolean;
  readonly owns: (vertex: number, me: number, low: number, high: number) => boolean;
  /** The vertex for which a place in the member's share has room. */
  readonly vertexAt: (place: number, me: number, low: number) => number;
}

export function locatorOf({ bounds, shift }: Partition): Locator {
  if (shift === undefined) {
    return {
      runOf: libraryKernel({ bounds: Int32Array.from(bounds) }, ({ bounds }): Locator['runOf'] => (v, earliest) => {
        let owner = earliest;
        while (v >= bounds[owner + 1]) owner = (owner + 1) | 0;
        return [owner, bounds[owner + 1]];
      }),
      isNear: libraryKernel({}, (): Locator['isNear'] => (_own, first, last, low, high) => {
        return ((first - low) | (high - 1 - last)) >= 0;
      }),
      owns: libraryKernel({}, (): Locator['owns'] => (v, _me, low, high) => v >= low && v < high),
      vertexAt: libraryKernel({}, (): Locator['vertexAt'] => (place) => place),
    };
  }
  const variables = { shift, members: bounds.length - 1 };
  return {
    runOf: libraryKernel(variables, ({ shift, members }): Locator['runOf'] => (v) => {
      return [((v >>> shift) % members) | 0, ((v >>> shift) + 1) << shift];
    }),
    isNear: libraryKernel(variables, ({ shift }): Locator['isNear'] => (own, first, last) => {
      return ((own ^ first) | (own ^ last)) >> shift === 0;
    }),
    owns: libraryKernel(
      variables,
      ({ shift, members }): Locator['owns'] =>
        (v, me) =>
          (v >>> shift) % members === me,
    ),
    vertexAt: libraryKernel(variables, ({ shift, members }): Locator['vertexAt'] => (place, me, low) => {
      const run = (place - low) >> shift;
      return (((Math.imul(run, members) + me - run) << shift) + place - low) | 0;
    }),
  };
}
