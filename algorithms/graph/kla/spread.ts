import type { Rows } from '../../../containers/graph/arcs.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Storage } from '../../../core/memory/storage.js';
import type { Operators } from './operators.js';

/** The storage that a traversal's members share. */
export interface Workspace {
  /** Two halves, each with room for every vertex: the frontier, and the next. */
  readonly queue: Storage;
  /**
   * 1 for a vertex in a frontier. Whoever sets it queues the vertex; whoever takes the vertex clears it before reading
   * its state. So a visitor that finds it set knows that its update will be seen.
   */
  readonly waiting: Storage;
  /** Cursors that hand out chunks of work, and the length of the next frontier. */
  readonly counters: Storage;
  /** A ring for each member, of the vertices that it has activated and will process in this superstep. */
  readonly ringVertices: Storage;
  readonly ringPayloads: Storage;
}

/** Where a member has got to in its ring. Entries before `hopEnd` are `hop` visits away from the frontier. */
export type RingState = [head: number, tail: number, hop: number, hopEnd: number];

export type Spread = (
  first: number,
  last: number,
  cursor: number,
  chunk: number,
  nextStart: number,
  nextLength: number,
  ringStart: number,
  k: number,
  ...ring: RingState
) => [
  isDone: number,
  scanned: number,
  activations: number,
  repeats: number,
  queued: number,
  queuedArcs: number,
  hubs: number,
  completedHops: number,
  ...ring: RingState,
];

export const SPREAD_ARGUMENTS = 12;

/** A call returns once it has scanned about this many arcs. */
const SLICE = 2 ** 16;

/**
 * One slice of a member's superstep. It takes chunks of `queue[first, last)` through the counter `cursor`, and then
 * empties its ring, hop by hop. A vertex activated `k` hops out joins the next frontier, as does one that has more than
 * `hubDegree` arcs or finds the ring full. `ringSize` is a power of two.
 */
export function spreading(
  { vertex, neighbour, superseded }: Operators,
  rows: Rows,
  workspace: Workspace,
  ringSize: number,
  hubDegree: number,
): Spread {
  const variables = {
    operators: { vertex, neighbour, superseded },
    limits: { ringSize, hubDegree, slice: SLICE },
    offsets: cellsOf(rows.offsets),
    targets: cellsOf(rows.targets),
    queue: cellsOf(workspace.queue),
    waiting: cellsOf(workspace.waiting),
    counters: cellsOf(workspace.counters),
    ringVertices: cellsOf(workspace.ringVertices),
    ringPayloads: cellsOf(workspace.ringPayloads),
  };
  return libraryKernel(
    variables,
    ({ operators, limits, offsets, targets, queue, waiting, counters, ringVertices, ringPayloads }): Spread =>
      (first, last, cursor, chunk, nextStart, nextLength, ringStart, k, head, tail, hop, hopEnd) => {
        const { vertex, neighbour, superseded } = operators;
        const { ringSize, hubDegree, slice } = limits;
        const batch = new Int32Array(256);
        let [scanned, activations, repeats, queued, queuedArcs, hubs, batched] = [0, 0, 0, 0, 0, 0, 0];
        let completedHops = 2 ** 30;

        const degreeOf = (v: number): number => offsets.at(v + 1) - offsets.at(v);
        // Degrees are read here, in a loop free of atomics, where their cache misses overlap.
        const flush = (): void => {
          const start = nextStart + counters.atomicAdd(nextLength, batched);
          for (let i = 0; i < batched; i++) {
            const degree = degreeOf(batch[i]);
            queue.put(start + i, batch[i]);
            queuedArcs += degree;
            if (degree > hubDegree) hubs++;
          }
          queued += batched;
          batched = 0;
        };
        const postpone = (v: number, hops: number): void => {
          if (hops < completedHops) completedHops = hops;
          if (waiting.atomicExchange(v, 1) === 1) return;
          batch[batched++] = v;
          if (batched === batch.length) flush();
        };
        const visitNeighbours = (v: number, payload: number): void => {
          const begin = offsets.at(v);
          const end = offsets.at(v + 1);
          scanned = (scanned + end - begin) >>> 0;
          for (let arc = begin; arc < end; arc++) {
            const u = targets.at(arc);
            const activation = neighbour(u, payload);
            if (activation === 0) continue;
            activations++;
            if (activation === 2) repeats++;
            if (hop + 1 < k && tail - head < ringSize) {
              const place = ringStart + (tail++ & (ringSize - 1));
              ringVertices.put(place, u);
              ringPayloads.put(place, payload);
            } else postpone(u, hop + 1);
          }
        };

        while (hop === 0 && scanned < slice) {
          const start = first + counters.atomicAdd(cursor, chunk);
          const end = Math.min(last, start + chunk);
          for (let i = start; i < end; i++) {
            const v = queue.at(i);
            waiting.atomicStore(v, 0);
            vertex(v, (payload) => visitNeighbours(v, payload));
          }
          if (end < last) continue;
          hop = 1;
          hopEnd = tail;
        }
        while (head < tail && scanned < slice) {
          if (head === hopEnd) {
            hop++;
            hopEnd = tail;
          }
          const place = ringStart + (head++ & (ringSize - 1));
          const v = ringVertices.at(place);
          const received = ringPayloads.at(place);
          if (hop >= k || degreeOf(v) > hubDegree) postpone(v, hop);
          else {
            vertex(v, (payload) => {
              // Asked after the operator has read the vertex, so that a newer state never travels with this hop count.
              if (!superseded || !superseded(v, received)) visitNeighbours(v, payload);
            });
          }
        }
        if (batched > 0) flush();
        const isDone = +(hop > 0 && head === tail);
        return [
          isDone,
          scanned,
          activations,
          repeats,
          queued,
          queuedArcs,
          hubs,
          completedHops,
          head,
          tail,
          hop,
          hopEnd,
        ];
      },
  );
}

export type Enlist = (startWord: number, endWord: number, nextStart: number, nextLength: number) => void;

/** Queues the vertices of a bitmap that starts at a multiple of `words`. */
export function enlisting(bitmaps: Storage, words: number, { queue, waiting, counters }: Workspace): Enlist {
  const [bits, queued, flags, lengths] = [bitmaps, queue, waiting, counters].map(cellsOf);
  return libraryKernel(
    { bits, words, queued, flags, lengths },
    ({ bits, words, queued, flags, lengths }): Enlist =>
      (startWord, endWord, nextStart, nextLength) => {
        let count = 0;
        for (let word = startWord; word < endWord; word++) {
          for (let left = bits.at(word); left !== 0; left &= left - 1) count++;
        }
        let place = nextStart + lengths.atomicAdd(nextLength, count);
        for (let word = startWord; word < endWord; word++) {
          for (let left = bits.at(word); left !== 0; left &= left - 1) {
            const v = ((word % words) << 5) | (31 - Math.clz32(left & ~(left - 1)));
            flags.put(v, 1);
            queued.put(place++, v);
          }
        }
      },
  );
}
