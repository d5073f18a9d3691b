import type { Rows } from '../../../containers/graph/arcs.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { weightReader } from '../../../containers/graph/weights.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import { mailOf, type Deliver } from './mail.js';
import type { Operators } from './operators.js';
import { BLOCK, literals, MARK, NEVER, TALLY, type Workspace } from './workspace.js';

/** Why a call returned: no work is left; time is up; a peer's ring is full; or a hub's visit needs a gang. */
export const STATUS = { IDLE: 0, BUSY: 1, BLOCKED: 2, AT_HUB: 3 };

/** `fence` and `tally` are positions in the workspace. Only the kernel for hubs is given visits. */
export type Work = (
  me: number,
  fence: number,
  tally: number,
  k: number,
  bucket: number,
  ...visits: Parameters<Deliver> | []
) => number;

export interface Degrees {
  /** A vertex with more arcs than this waits for the start of a superstep. */
  readonly avoided: number;
  /** One with more than this has its arcs on other locations. */
  readonly spread: number;
}

/** A call returns once it has handled about this many arcs and vertices. */
const SLICE = 2 ** 14;
/** Letters are read and published once in this many vertices. */
const BATCH = 64;
/** Hops are counted up to here, so a larger k never postpones anything. */
const MAX_HOP = 2 ** 26;

const CONSTANTS = literals({ ...MARK, ...BLOCK, ...TALLY, ...STATUS, NEVER, SLICE, BATCH, MAX_HOP });

/**
 * A slice of one member's superstep: it applies the letters that have come, and processes its queue. A vertex that is
 * activated `k` hops out, or for a bucket beyond `bucket`, is postponed. The kernel for hubs makes the visits that it is
 * given instead, and leaves what they activate in the queue.
 */
export function working(
  { vertex, neighbour, bucketOf }: Operators,
  rows: Rows,
  workspace: Workspace,
  degrees: Degrees,
  isForHubs: boolean,
): Work {
  const bounds = Int32Array.from(workspace.bounds);
  const variables = {
    ...CONSTANTS,
    operators: { vertex, neighbour, bucketOf },
    mail: mailOf(workspace, rows.targets, bounds),
    degrees,
    isForHubs,
    bounds,
    block: workspace.block,
    offsets: cellsOf(rows.offsets),
    targets: cellsOf(rows.targets),
    weightOf: weightReader(rows.weights),
    marks: cellsOf(workspace.marks),
    queue: cellsOf(workspace.queue),
    list: cellsOf(workspace.list),
    control: cellsOf(workspace.control),
    tallies: cellsOf(workspace.tallies),
  };
  return libraryKernel(variables, (given): Work => (member, fence, tally, reach, lastBucket, ...visits) => {
    const { SEEN, QUEUED, WAITING, LISTED, HOP_SHIFT, HEAD, QUEUE_LENGTH, LIST_LENGTH, SLICE } = given;
    const { operators, mail, degrees, bounds, offsets, targets, weightOf, marks, queue, list, control, tallies } =
      given;
    const { vertex, neighbour, bucketOf } = operators;
    const [me, k, bucket] = [member & 0xffff, reach | 0, lastBucket | 0];
    const [low, high, own] = [bounds[me], bounds[me + 1], me * given.block];
    let head = (low + control.at(own + HEAD)) | 0;
    let queued = control.at(own + QUEUE_LENGTH);
    let listed = control.at(own + LIST_LENGTH);
    let [scanned, processed, activations, repeats, postponedArcs, hubs, finishes] = [0, 0, 0, 0, 0, 0, 0];
    let earliest = given.NEVER;

    const finish = (): void => {
      finishes = 1;
    };
    const postpone = (v: number, hop: number, mark: number): void => {
      earliest = Math.min(earliest, bucketOf ? bucketOf(v) : hop);
      marks.put(v, SEEN | WAITING | LISTED);
      if (mark & LISTED) return;
      list.put(low + listed, v);
      listed = (listed + 1) | 0;
      if (bucketOf) return;
      const degree = offsets.at(v + 1) - offsets.at(v);
      postponedArcs = (postponedArcs + degree) >>> 0;
      if (degree > (degrees.avoided | 0)) hubs++;
    };
    const activate = (v: number, hop: number): void => {
      const mark = marks.at(v);
      activations++;
      repeats += mark & SEEN;
      if (mark & QUEUED) {
        // The smaller hop counts, so that every chain of k visits runs in one superstep.
        if (hop < mark >> HOP_SHIFT) marks.put(v, (hop << HOP_SHIFT) | (mark & LISTED) | QUEUED | SEEN);
      } else if (bucketOf ? bucketOf(v) <= bucket : hop < k) {
        marks.put(v, (hop << HOP_SHIFT) | (mark & LISTED) | QUEUED | SEEN);
        const tail = head + queued;
        queue.put(tail < high ? tail : tail - high + low, v);
        queued = (queued + 1) | 0;
      } else postpone(v, hop, mark);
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
      if (targets.at(begin) < low || targets.at(end - 1) >= high)
        [ownBegin, ownEnd] = mail.send(me, begin, end, from, hop, payload);
      deliver(ownBegin, ownEnd, from, hop, payload);
    };
    /** False if it has left a hub's visit in the tally. */
    const processNext = (): boolean => {
      const v = queue.at(head);
      head = head + 1 < high ? (head + 1) | 0 : low;
      queued = (queued - 1) | 0;
      processed++;
      const mark = marks.at(v);
      const [hop, begin, end] = [mark >> HOP_SHIFT, offsets.at(v), offsets.at(v + 1)];
      if (!bucketOf && hop > 0 && (hop >= k || end - begin > (degrees.avoided | 0))) {
        postpone(v, hop, mark);
        return true;
      }
      marks.put(v, (mark & LISTED) | SEEN);
      let [isVisiting, payload] = [false, 0];
      const visit = (value: number): void => {
        if (isVisiting) throw new Error('a vertex operator may call visit only once');
        [isVisiting, payload] = [true, value];
      };
      vertex(v, visit, finish);
      if (!isVisiting || begin === end) return true;
      const nextHop = Math.min(hop + 1, given.MAX_HOP);
      if (end - begin <= (degrees.spread | 0)) {
        spread(begin, end, v, nextHop, payload);
        return true;
      }
      tallies.put(tally + given.HUB_VERTEX, v);
      tallies.put(tally + given.HUB_HOP, nextHop);
      tallies.put(tally + given.HUB_PAYLOAD, payload);
      return false;
    };

    const hasTime = (): boolean => scanned + processed < SLICE;
    let status = given.BUSY;
    if (given.isForHubs) {
      const [begin, end, from, hop, payload] = visits as Parameters<Deliver>;
      if (mail.room(me) === 0) status = given.BLOCKED;
      else spread(begin, end, from | 0, hop | 0, payload);
      mail.publish(me, fence);
    } else {
      while (status === given.BUSY && hasTime()) {
        mail.receive(me, hasTime, deliver);
        const room = Math.min(given.BATCH, mail.room(me));
        if (queued === 0) status = given.IDLE;
        else if (room === 0) status = given.BLOCKED;
        for (let turn = 0; turn < room && queued > 0 && hasTime(); turn++) {
          if (processNext()) continue;
          status = given.AT_HUB;
          break;
        }
        mail.publish(me, fence);
      }
    }

    const add = (field: number, amount: number): void => tallies.put(tally + field, tallies.at(tally + field) + amount);
    tallies.put(tally + given.EARLIEST, Math.min(earliest, tallies.at(tally + given.EARLIEST)));
    tallies.put(tally + given.POSTPONED, listed);
    add(given.SCANNED, scanned);
    add(given.ACTIVATIONS, activations);
    add(given.REPEATS, repeats);
    add(given.POSTPONED_ARCS, postponedArcs);
    add(given.HUBS, hubs);
    add(given.FINISHES, finishes);
    control.put(own + HEAD, head - low);
    control.put(own + QUEUE_LENGTH, queued);
    control.put(own + LIST_LENGTH, listed);
    return status;
  });
}
