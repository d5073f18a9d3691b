import { failure } from '../errors.js';
import type { Home } from '../memory/homes.js';
import { self } from '../runtime/self.js';
import { membership } from './membership.js';
import { ABSENT, pageFrom, pageOf, pageTableOf, stampOf, TWINNED } from './page-table.js';
import { heapBytes, RemoteWrites } from './remote-heap.js';
import { answerRequests, isSending, waitUntil, type Answer } from './requests.js';

/**
 * When this thread's reads and writes of other processes' memory take effect. What it has written goes home before it
 * sends a message, and what it has fetched is fetched again after it has taken one. See README.md in this folder.
 */

/** Bytes of another process's, as they were before this thread began to write its copy of them. */
interface Twin {
  readonly rank: number;
  readonly segment: number;
  readonly start: number;
  readonly before: Uint8Array;
  /** The bytes of an element. */
  readonly width: number;
}

/** A fetch that has been asked for. `finish` marks its pages as fetched. */
interface Fetch {
  readonly answers: readonly Answer[];
  readonly finish: () => void;
}

let heard = 0;
/** What `heard` was when `fresh` was worked out. */
let freshAt = -1;
let fresh = 0;
let holds = 0;
let twins: Twin[] = [];
let underWay: Fetch | undefined;

/** To be called for each message that is taken. */
export function noteHeard(): void {
  heard++;
}

/** What this thread has learnt of other processes is good for as long as this stays the same. */
export function timesHeard(): number {
  return heard;
}

/** The greatest stamp that this thread accepts. Compiled code keeps it, so nothing may be heard while that runs. */
export function freshness(): number {
  if (freshAt === heard) return fresh;
  writeBack();
  freshAt = heard;
  return (fresh = stampOf(Atomics.load(membership()!.fetches, 0) + 1n));
}

export function allowance(): number {
  return twins.length > 0 ? TWINNED : 0;
}

/** The lock is also held for as long as this thread has twins, or a fetch under way. */
function lock(): void {
  const { pagingLock } = membership()!;
  waitUntil(() => {
    if (self.link?.board.isInterrupted(self.id)) throw failure('CANCELLED', 'the gang has been cancelled');
    return holds > 0 || Atomics.compareExchange(pagingLock, 0, 0, 1) === 0;
  });
  holds++;
}

function unlock(): void {
  if (--holds === 0) Atomics.store(membership()!.pagingLock, 0, 0);
}

/** Runs `change` while no other thread of this process changes its copies, and no fetch is under way. */
export function exclusively<T>(change: () => T): T {
  lock();
  try {
    finishFetch();
    return change();
  } finally {
    unlock();
  }
}

/** Within `exclusively`: asks for pages, whose stamp must be taken first. They arrive while this thread goes on. */
export function startFetch(request: (stamp: number) => Fetch): void {
  underWay = request(stampOf(Atomics.add(membership()!.fetches, 0, 1n) + 1n));
  holds++;
}

export function finishFetch(): void {
  if (!underWay) return;
  const { answers, finish } = underWay;
  underWay = undefined;
  for (const answer of answers) answer.take();
  // This orders the pages before their stamps.
  Atomics.add(membership()!.fetches, 0, 0n);
  finish();
  unlock();
}

/** Within `exclusively`: notes what another process's bytes are, before this thread writes its copy of them. */
export function addTwin({ rank, start, end }: Home, segment: number, width: number): void {
  if (twins.push({ rank, segment, start, width, before: heapBytes(segment, start, end).slice() }) > 1) return;
  holds++;
  queueMicrotask(writeBack);
}

/** What this thread's twin has for an element of a page that has one. */
export function twinAt(segment: number, address: number): Uint8Array {
  const { start, before, width } = twins.findLast(
    (twin) => twin.segment === segment && twin.start <= address && address < twin.start + twin.before.length,
  )!;
  return before.subarray(address - start, address - start + width);
}

/** Shows `visit` each run of elements that differ, as bytes. Those between may be another writer's. */
function forEachChange(
  before: Uint8Array,
  now: Uint8Array,
  width: number,
  visit: (start: number, end: number) => void,
): void {
  const unit = width === 1 ? Uint8Array : width === 2 ? Uint16Array : Uint32Array;
  const bytes = unit.BYTES_PER_ELEMENT;
  const [old, young] = [before, now].map(
    (view) => new unit(view.buffer as never, view.byteOffset, view.length / bytes),
  );
  const step = width / bytes;
  for (let at = 0; at < old.length; at += step) {
    const start = at;
    while (at < old.length && (old[at] !== young[at] || old[at + step - 1] !== young[at + step - 1])) at += step;
    if (at > start) visit(start * bytes, at * bytes);
  }
}

/** Sends home what this thread has changed in its copies. Compiled code keeps its allowance, so none may be running. */
export function writeBack(): void {
  if (twins.length === 0) return;
  const written = twins;
  twins = [];
  const homes = new Map<string, RemoteWrites>();
  try {
    for (const { rank, segment, start, before, width } of written) {
      const key = `${rank} ${segment}`;
      const writes = homes.get(key) ?? homes.set(key, new RemoteWrites(rank, segment)).get(key)!;
      const now = heapBytes(segment, start, start + before.length);
      forEachChange(before, now, width, (from, to) => writes.add(start + from, now.subarray(from, to)));
      pageTableOf(segment).permits.fill(ABSENT, pageOf(start), pageFrom(start + before.length));
    }
    for (const writes of homes.values()) writes.finish();
  } finally {
    unlock();
  }
}

/**
 * Leaves this thread with no twin, no fetch and no lock. It comes before whatever may let another thread go on to read
 * the elements or to reuse their addresses, and before any wait for another thread.
 */
export function settle(): void {
  finishFetch();
  writeBack();
}

/** Makes a task's atomic operation order its other accesses, as a message does. The task may be spinning on it. */
export function likeMessage<T>(operate: () => T): T {
  settle();
  answerRequests();
  const found = operate();
  // Only the copies are distrusted: asking about disposal again would cost each operation a round trip.
  freshAt = -1;
  return found;
}

/** Does what is due without waiting, and gives whether another process had asked for anything. */
export function tendMemory(): boolean {
  if (underWay?.answers.every(({ hasCome }) => hasCome)) finishFetch();
  return answerRequests();
}

/** Whether this thread must keep calling `tendMemory`. */
export function isMemoryBusy(): boolean {
  return underWay !== undefined || isSending();
}
