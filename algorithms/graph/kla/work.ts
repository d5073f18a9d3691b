import type { Rows } from '../../../containers/graph/arcs.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { weightReader } from '../../../containers/graph/weights.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import { failure } from '../../../core/errors.js';
import { HEADER, type Batches } from './batches.js';
import { mailOf, type Deliver } from './mail.js';
import type { Operators } from './operators.js';
import { BLOCK, literals, MARK, NEVER, QUEUE_SLACK, TALLY, type Workspace } from './workspace.js';

/** Why a call returned: no work is left; time is up; a peer's ring is full; or a hub's visit needs a gang. */
export const STATUS = { IDLE: 0, BUSY: 1, BLOCKED: 2, AT_HUB: 3 };

/** `fence` and `tally` are positions in the workspace. The kernel for hubs is given visits, and that for batches a length. */
export type Work = (
  me: number,
  fence: number,
  tally: number,
  k: number,
  bucket: number,
  ...visits: Parameters<Deliver> | [length: number] | []
) => number;

/** What a kernel works on: the member's queue and letters, part of a hub's row, or a batch from another process. */
export type Source = 'queue' | 'hub' | Batches;

export interface Limits {
  /** A vertex with more arcs than this waits for the start of a superstep. */
  readonly avoidedDegree: number;
  /** One with more than this has its arcs on other locations. */
  readonly hubDegree: number | undefined;
  /** Under an unbounded k, every visit is at hop 0. */
  readonly countsHops: boolean;
}

/** A call returns once it has handled about this many arcs and vertices. */
const SLICE = 2 ** 14;
/** Letters are read and published once in this many vertices. */
const BATCH = 256;
/** The rows of this many vertices are brought into the cache together. */
const LOOK_AHEAD = 32;

const CONSTANTS = literals({
  ...MARK,
  ...BLOCK,
  ...TALLY,
  ...STATUS,
  ...HEADER,
  NEVER,
  SLICE,
  BATCH,
  LOOK_AHEAD,
  QUEUE_SLACK,
});

/**
 * A slice of one member's superstep: it applies the letters that have come, and processes its queue. A vertex that is
 * activated `k` hops out, or for a bucket beyond `bucket`, is postponed. The kernels for hubs and for batches make the
 * visits that they are given instead, and leave what those activate in the queue.
 */
export function working(
  { vertex, neighbour, tagOf, bucketOf }: Operators,
  rows: Rows,
  workspace: Workspace,
  { avoidedDegree, hubDegree, countsHops }: Limits,
  source: Source,
): Work {
  const batches = typeof source === 'object' ? source : undefined;
  const bounds = Int32Array.from(workspace.bounds);
  const variables = {
    ...CONSTANTS,
    operators: { vertex, neighbour, tagOf, bucketOf },
    mail: mailOf(workspace, rows.targets, bounds),
    avoidedDegree,
    hubDegree,
    hopStep: +countsHops,
    hasPeers: bounds.length > 2,
    isForHubs: source === 'hub',
    batch: batches && { room: batches.room, payloads: cellsOf(batches.payloads) },
    failure,
    bounds,
    block: workspace.block,
    offsets: cellsOf(rows.offsets),
    targets: cellsOf((batches ?? rows).targets),
    weightOf: weightReader((batches ?? rows).weights),
    marks: cellsOf(workspace.marks),
    queue: cellsOf(workspace.queue),
    list: cellsOf(workspace.list),
    control: cellsOf(workspace.control),
    tallies: cellsOf(workspace.tallies),
  };
  return libraryKernel(variables, (given): Work => (member, fence, tally, reach, lastBucket, ...visits) => {
    const { SEEN, QUEUED, WAITING, LISTED, HOP_SHIFT, HEAD, TAIL, LIST_LENGTH, SLICE, QUEUE_SLACK } = given;
    const { operators, mail, bounds, offsets, targets, weightOf, marks, queue, list, control, tallies } = given;
    const { vertex, neighbour, tagOf, bucketOf } = operators;
    const [me, k, bucket] = [member & 0xffff, reach | 0, lastBucket | 0];
    const [low, high, own] = [bounds[me], bounds[me + 1], me * given.block];
    const front = (2 * low + me * QUEUE_SLACK) | 0;
    // What is in the queue beyond hop 0 when k falls to 1 is postponed, as hubs are.
    const avoidedDegree = k === 1 ? -1 : given.avoidedDegree | 0;
    let head = (front + control.at(own + HEAD)) | 0;
    let tail = (front + control.at(own + TAIL)) | 0;
    // The loop below has few registers to spare, so what is seldom counted goes straight to memory.
    const add = (field: number, amount: number): void => tallies.put(tally + field, tallies.at(tally + field) + amount);
    const rare = new Int32Array(8);
    const [LISTED_NOW, UNQUEUED, REPEATED, LISTED_ARCS, HUBS_LISTED, FIRST_DUE, FETCHED] = [0, 1, 2, 3, 4, 5, 6];
    rare[LISTED_NOW] = control.at(own + LIST_LENGTH);
    rare[FIRST_DUE] = given.NEVER;
    let [scanned, processed] = [0, 0];
    const queuedBefore = tail - head;

    const finish = (): void => add(given.FINISHES, 1);
    const postpone = (v: number, hop: number, mark: number): void => {
      rare[FIRST_DUE] = Math.min(rare[FIRST_DUE], bucketOf ? bucketOf(v) : hop);
      marks.put(v, SEEN | WAITING | LISTED);
      if (mark & LISTED) return;
      list.put(low + rare[LISTED_NOW]++, v);
      if (bucketOf) return;
      const degree = offsets.at(v + 1) - offsets.at(v);
      rare[LISTED_ARCS] += degree;
      if (degree > (given.avoidedDegree | 0)) rare[HUBS_LISTED]++;
    };
    const activate = (v: number, hop: number): void => {
      const mark = marks.at(v);
      const queuedMark = (hop << HOP_SHIFT) | QUEUED | SEEN;
      if (mark !== 0) {
        rare[REPEATED]++;
        if (mark & QUEUED) {
          rare[UNQUEUED]++;
          // The smaller hop counts, so that every chain of k visits runs in one superstep.
          if (queuedMark < mark) marks.put(v, queuedMark | (mark & LISTED));
          return;
        }
      }
      if (bucketOf ? bucketOf(v) <= bucket : hop < k) {
        marks.put(v, queuedMark | (mark & LISTED));
        queue.put(tail, v);
        tail = (tail + 1) | 0;
      } else {
        rare[UNQUEUED]++;
        postpone(v, hop, mark);
      }
    };
    const deliver: Deliver = (begin, end, from, hop, payload) => {
      scanned = (scanned + end - begin) | 0;
      for (let arc = begin; arc < end; arc++) {
        const target = targets.at(arc);
        if (neighbour(target, payload, weightOf(arc), from, finish)) activate(target, hop);
      }
    };
    const spread: Deliver = (begin, end, from, hop, payload) => {
      let [ownBegin, ownEnd] = [begin, end];
      if (given.hasPeers && ((targets.at(begin) - low) | (high - 1 - targets.at(end - 1))) < 0)
        [ownBegin, ownEnd] = mail.send(me, begin, end, from, hop, payload);
      deliver(ownBegin, ownEnd, from, hop, payload);
    };
    let status = given.BUSY;
    const process = (v: number): void => {
      const mark = marks.at(v);
      const [hop, begin, end] = [bucketOf ? 0 : mark >> HOP_SHIFT, offsets.at(v), offsets.at(v + 1)];
      if (!bucketOf) if (end - begin > avoidedDegree) if (hop > 0) return postpone(v, hop, mark);
      marks.put(v, (mark & LISTED) | SEEN);
      let [isVisiting, payload] = [false, 0];
      const visit = (value: number): void => {
        if (isVisiting) throw given.failure('STATE', 'a vertex operator may call visit only once');
        [isVisiting, payload] = [true, value];
      };
      vertex(v, visit, finish);
      if (!isVisiting) return;
      if (begin === end) return;
      const nextHop = bucketOf ? 0 : (hop + (given.hopStep | 0)) | 0;
      if (given.hubDegree !== undefined && end - begin > (given.hubDegree | 0)) {
        tallies.put(tally + given.HUB_VERTEX, v);
        tallies.put(tally + given.HUB_HOP, nextHop);
        tallies.put(tally + given.HUB_PAYLOAD, payload);
        status = given.AT_HUB;
        scanned = (scanned + SLICE) | 0;
      } else spread(begin, end, tagOf ? tagOf(v) : v, nextHop, payload);
    };
    // WebAssembly has no prefetch. This loop has no branch to mispredict, so its cache misses overlap.
    const fetchAhead = (first: number, last: number): void => {
      if (targets.size === 0) return;
      let bits = 0;
      for (let place = first; place < last; place++)
        bits ^= targets.at(Math.min(offsets.at(queue.at(place)), targets.size - 1));
      rare[FETCHED] = bits;
    };

    if (given.isForHubs) {
      const [begin, end, from, hop, payload] = visits as Parameters<Deliver>;
      if (mail.room(me) === 0) status = given.BLOCKED;
      else spread(begin, end, from | 0, hop | 0, payload);
      mail.publish(me, fence);
    } else if (given.batch) {
      const first = Math.imul(me, given.batch.room);
      const last = (first + (visits as [number])[0]) | 0;
      for (let at = first, letter = first; at < last; letter++) {
        const begin = (at + given.HEADER_LENGTH) | 0;
        const end = (begin + targets.at(at + given.ARCS)) | 0;
        deliver(begin, end, targets.at(at + given.FROM), targets.at(at + given.HOP), given.batch.payloads.at(letter));
        at = end;
      }
    } else {
      const hasTime = (): boolean => scanned < SLICE;
      while (status === given.BUSY && scanned + processed < SLICE) {
        if (head - front >= Math.max(tail - head, QUEUE_SLACK / 2)) {
          for (let place = head; place < tail; place++) queue.put(place - head + front, queue.at(place));
          [head, tail] = [front, (tail - head + front) | 0];
        }
        if (given.hasPeers) mail.receive(me, hasTime, deliver);
        const room = given.hasPeers ? Math.min(given.BATCH, mail.room(me)) : given.BATCH;
        if (head === tail) status = given.IDLE;
        else if (room === 0) status = given.BLOCKED;
        const [first, last] = [head, (head + room) | 0];
        while (head < Math.min(tail, last) && hasTime()) {
          const stop = Math.min(tail, last, (head + given.LOOK_AHEAD) | 0);
          fetchAhead(head, stop);
          for (; head < stop; head = (head + 1) | 0) {
            if (!hasTime()) break;
            process(queue.at(head));
          }
        }
        processed = (processed + head - first) | 0;
        if (given.hasPeers) mail.publish(me, fence);
      }
    }

    tallies.put(tally + given.EARLIEST, Math.min(rare[FIRST_DUE], tallies.at(tally + given.EARLIEST)));
    tallies.put(tally + given.POSTPONED, rare[LISTED_NOW]);
    add(given.SCANNED, status === given.AT_HUB ? scanned - SLICE : scanned);
    add(given.ACTIVATIONS, rare[UNQUEUED] + processed + tail - head - queuedBefore);
    add(given.REPEATS, rare[REPEATED]);
    add(given.POSTPONED_ARCS, rare[LISTED_ARCS] >>> 0);
    add(given.HUBS, rare[HUBS_LISTED]);
    control.put(own + HEAD, head - front);
    control.put(own + TAIL, tail - front);
    control.put(own + LIST_LENGTH, rare[LISTED_NOW]);
    return status;
  });
}
