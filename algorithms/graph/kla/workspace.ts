import { literal } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';

/** The memory of a traversal, and where things lie in it. Each process has its own, and uses its members' parts. */
export interface Workspace {
  /** Member m owns the vertices from `bounds[m]` up to `bounds[m + 1]`, and those parts of `marks` and `list`. */
  readonly bounds: readonly number[];
  /** A vertex's `MARK` bits. */
  readonly marks: Storage;
  /**
   * The vertices to be processed in this superstep. A member has room for its own twice over, and `QUEUE_SLACK` more.
   * It moves them back to the start once the gap there is as long as they are, so a short queue stays in the cache.
   */
  readonly queue: Storage;
  /** The vertices that have been postponed to a later one. */
  readonly list: Storage;
  /** A `BLOCK` for each member, and then the fence's counters. */
  readonly control: Storage;
  /** For even supersteps and for odd ones, a `TALLY` for each member. */
  readonly tallies: Storage;
  /** A ring of `capacity` letters for each pair of members: four integers here, and a number in `payloads`. */
  readonly letters: Storage;
  readonly payloads: Storage;
  readonly capacity: number;
  /** The lengths of a block, and of one of its rows. */
  readonly block: number;
  readonly row: number;
}

/**
 * A vertex that has never been active has the mark 0. A QUEUED one is in the queue, with its hop in the high bits. A
 * WAITING one is due in a later superstep. A LISTED one is in the list, even if it has been processed since.
 */
export const MARK = { SEEN: 1, QUEUED: 2, WAITING: 4, LISTED: 8, HOP_SHIFT: 4 };

/** Words that different members write lie this far apart, on different cache lines. */
export const LINE = 32;

/**
 * Positions in a member's block. Only the bell and the first of three rows are written by others. The rows count
 * letters, and have a word for each peer: those it has published here, those taken from it, and those written for it.
 */
export const BLOCK = {
  BELL: 0,
  /** The ends of the queue, counted from the start of the member's room for it. */
  HEAD: LINE,
  TAIL: LINE + 1,
  LIST_LENGTH: LINE + 2,
  /** Letters that have been read, and that the fence still counts. */
  RECEIVED: LINE + 3,
  /** Across processes: the superstep that the member's letters belong to. */
  STEP: LINE + 4,
  ROWS: 2 * LINE,
};

/** Positions in a member's tally. The last three describe a visit of a hub's, while it is handed to a gang. */
export const TALLY = {
  EARLIEST: 0,
  SCANNED: 1,
  ACTIVATIONS: 2,
  REPEATS: 3,
  POSTPONED: 4,
  POSTPONED_ARCS: 5,
  HUBS: 6,
  FINISHES: 7,
  HUB_VERTEX: 8,
  HUB_HOP: 9,
  HUB_PAYLOAD: 10,
};
export const TALLY_LENGTH = 16;

/** Later than any hop or bucket. */
export const NEVER = 2 ** 31 - 1;
export const QUEUE_SLACK = 2 ** 12;
export const FENCE_COUNTERS = 3;

/** This process's elements of a workspace's storage. */
export function viewOf<T>(storage: Storage): T {
  return storage.viewOf(storage.extents[0]) as T;
}

/** Makes compile-time constants of a library kernel's variables. */
export function literals<T extends Record<string, number>>(numbers: T): T {
  return Object.fromEntries(Object.entries(numbers).map(([name, value]) => [name, literal(value)])) as T;
}

export async function allocateWorkspace(job: Job, bounds: readonly number[]): Promise<Workspace> {
  const members = bounds.length - 1;
  const vertices = bounds[members];
  const row = LINE * Math.ceil(members / LINE);
  const block = BLOCK.ROWS + 3 * row;
  // Rings shrink as they multiply.
  const capacity = 2 ** Math.max(4, Math.min(12, 19 - 2 * Math.ceil(Math.log2(members))));
  const control = await job.allocateInEach('i32', members * block + FENCE_COUNTERS * LINE);
  if (!job.crossesProcesses) control.copyIn(new Int32Array(control.size).fill(members, members * block));
  return {
    bounds,
    marks: await job.allocateInEach('i32', vertices),
    queue: await job.allocateInEach('i32', 2 * vertices + members * QUEUE_SLACK),
    list: await job.allocateInEach('i32', vertices),
    control,
    tallies: await job.allocateInEach('f64', 2 * members * TALLY_LENGTH),
    letters: await job.allocateInEach('u32', 4 * members * members * capacity),
    payloads: await job.allocateInEach('f64', members * members * capacity),
    capacity,
    block,
    row,
  };
}
