import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { MAX_LOCATIONS } from '../runtime/self.js';

/** The shared heap is a list of WebAssembly memories. Only the caller adds to it; every thread sees the same list. */

export const PAGE_BYTES = 2 ** 16;
export const SEGMENT_PAGES = 2 ** 16;
/** Each segment starts with this much for every endpoint, for kernels' local arrays. */
export const SCRATCH_BYTES = 2 ** 15;
export const HEAP_START = Math.ceil(((MAX_LOCATIONS + 1) * SCRATCH_BYTES) / PAGE_BYTES) * PAGE_BYTES;
/** The last page is left out, so that an address just past a block still fits in 32 bits. */
export const HEAP_END = (SEGMENT_PAGES - 1) * PAGE_BYTES;

const memories: WebAssembly.Memory[] = [];
let subscribers: readonly MessagePort[] = [];
let source: MessagePort | undefined;

export function scratchAddress(endpoint: number): number {
  return (endpoint + 1) * SCRATCH_BYTES;
}

export function addSegment(): number {
  const memory = new WebAssembly.Memory({ initial: HEAP_START / PAGE_BYTES, maximum: SEGMENT_PAGES, shared: true });
  for (const port of subscribers) port.postMessage(memory);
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

/** A segment is posted before any block in it is handed out, so a location never has to wait for one. */
export function memoryOf(segment: number): WebAssembly.Memory {
  while (segment >= memories.length) {
    if (source) memories.push(receiveMessageOnPort(source)!.message as WebAssembly.Memory);
    else addSegment();
  }
  return memories[segment];
}

const knownBytes: number[] = [];

/** Makes sure that this thread's view of a segment, compiled code's included, reaches `end`. */
export function bufferCovering(segment: number, end: number): SharedArrayBuffer {
  const memory = memoryOf(segment);
  if (!(knownBytes[segment] >= end)) {
    // Growing by nothing picks up another thread's growth.
    if (memory.buffer.byteLength < end) memory.grow(0);
    knownBytes[segment] = memory.buffer.byteLength;
  }
  return memory.buffer;
}
