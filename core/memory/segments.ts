import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { membership } from '../cluster/membership.js';
import { Order, tellOthers } from '../cluster/orders.js';
import { MAX_LOCATIONS } from '../runtime/self.js';

/**
 * The shared heap is a list of WebAssembly memories. Only the caller adds to it; every thread sees the same list.
 * Under MPI each process has such a list, with the same addresses, and touches only the parts that it uses.
 */

export const PAGE_BYTES = 2 ** 16;
export const SEGMENT_PAGES = 2 ** 16;
/** Each segment starts with this much for every endpoint, for kernels' local arrays. */
export const SCRATCH_BYTES = 2 ** 15;
/** Then comes this much for each, for windows of other segments (`../compiler/ferry.ts`). */
export const FERRY_BYTES = 2 ** 18;
const FERRY_START = Math.ceil(((MAX_LOCATIONS + 1) * SCRATCH_BYTES) / PAGE_BYTES) * PAGE_BYTES;
/** Under MPI, processes copy each other's elements in pages of this size. Two tables of them come next. */
export const CACHE_PAGE_BYTES = 2 ** 12;
export const CACHE_PAGES = (SEGMENT_PAGES * PAGE_BYTES) / CACHE_PAGE_BYTES;
export const READ_TABLE = FERRY_START + (MAX_LOCATIONS + 1) * FERRY_BYTES;
export const WRITE_TABLE = READ_TABLE + 8 * CACHE_PAGES;
export const HEAP_START = WRITE_TABLE + 8 * CACHE_PAGES;
export const GROWTH_BYTES = 2 ** 25;
/** The last page is left out, so that an address just past a block still fits in 32 bits. */
export const HEAP_END = (SEGMENT_PAGES - 1) * PAGE_BYTES;

/** Tests make segments hold only 8 MiB, to try with small containers what happens past 4 GiB. */
const isShrunk = process.env.GANGWORK_TEST_SMALL_SEGMENTS === '1';
export const MAX_BLOCK_BYTES = isShrunk ? 2 ** 23 : HEAP_END - HEAP_START;
/** Storage too large for one segment is cut into pieces of this many elements. */
export const PIECE_LENGTH = isShrunk ? 2 ** 18 : 2 ** 27;

const memories: WebAssembly.Memory[] = [];
let subscribers: readonly MessagePort[] = [];
let source: MessagePort | undefined;

export function scratchAddress(endpoint: number): number {
  return (endpoint + 1) * SCRATCH_BYTES;
}

export function ferryAddress(endpoint: number): number {
  return FERRY_START + (endpoint + 1) * FERRY_BYTES;
}

export function addSegment(): number {
  const memory = new WebAssembly.Memory({ initial: HEAP_START / PAGE_BYTES, maximum: SEGMENT_PAGES, shared: true });
  for (const port of subscribers) port.postMessage(memory);
  if (membership()?.rank === 0) tellOthers(Order.AddSegment, memories.length);
  return memories.push(memory) - 1;
}

/** On the caller: sends every segment, now and to come, to these ports. */
export function publishSegments(ports: readonly MessagePort[]): void {
  memoryOf(0);
  subscribers = ports;
  for (const port of ports) for (const memory of memories) port.postMessage(memory);
}

export function subscribeToSegments(port: MessagePort): void {
  source = port;
}

/** A segment is posted before any block in it is handed out, so only a location in another process may have to wait. */
export function memoryOf(segment: number): WebAssembly.Memory {
  while (segment >= memories.length) {
    const posted = source && receiveMessageOnPort(source);
    if (posted) memories.push(posted.message as WebAssembly.Memory);
    else if (!source) addSegment();
  }
  return memories[segment];
}

const knownBytes: number[] = [];

/** In another process than the caller's, any thread grows a segment. If two do so at once, one may overshoot its end. */
function catchUp(memory: WebAssembly.Memory, end: number): void {
  const wanted = Math.min(HEAP_END, Math.ceil(end / GROWTH_BYTES) * GROWTH_BYTES);
  const known = memory.buffer.byteLength;
  if (known >= end) return;
  try {
    memory.grow((wanted - known) / PAGE_BYTES);
  } catch (error) {
    if (memory.grow(0) * PAGE_BYTES === known) throw error;
    if (memory.buffer.byteLength < end) catchUp(memory, end);
  }
}

/** Makes sure that this thread's view of a segment, compiled code's included, reaches `end`. */
export function bufferCovering(segment: number, end: number): SharedArrayBuffer {
  const memory = memoryOf(segment);
  if (!(knownBytes[segment] >= end)) {
    // Growing by nothing picks up another thread's growth.
    if (memory.buffer.byteLength < end) memory.grow(0);
    if (memory.buffer.byteLength < end) catchUp(memory, end);
    knownBytes[segment] = memory.buffer.byteLength;
  }
  return memory.buffer;
}
