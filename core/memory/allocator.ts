import { membership } from '../cluster/membership.js';
import { failure } from '../errors.js';
import {
  addSegment,
  CACHE_PAGE_BYTES,
  GROWTH_BYTES,
  HEAP_END,
  HEAP_START,
  MAX_BLOCK_BYTES,
  memoryOf,
  PAGE_BYTES,
} from './segments.js';

/** A cache line, so that no two containers share one; or under MPI, a page. */
const ALIGNMENT = 64;

export interface Block {
  readonly segment: number;
  readonly offset: number;
  readonly bytes: number;
}

/** The free spans of an address range, in order. Taking the lowest that fits reuses pages that are already resident. */
export class FreeList {
  private readonly spans: { start: number; end: number }[];

  constructor(start: number, end: number) {
    this.spans = [{ start, end }];
  }

  take(bytes: number): number | undefined {
    const index = this.spans.findIndex(({ start, end }) => end - start >= bytes);
    if (index < 0) return undefined;
    const span = this.spans[index];
    span.start += bytes;
    if (span.start === span.end) this.spans.splice(index, 1);
    return span.start - bytes;
  }

  give(start: number, bytes: number): void {
    const { spans } = this;
    let index = 0;
    for (let high = spans.length; index < high;) {
      const middle = (index + high) >> 1;
      if (spans[middle].start < start) index = middle + 1;
      else high = middle;
    }
    const [before, after] = [spans[index - 1], spans[index]];
    const [joinsBefore, joinsAfter] = [index > 0 && before.end === start, after?.start === start + bytes];
    if (joinsBefore) before.end = joinsAfter ? spans.splice(index, 1)[0].end : start + bytes;
    else if (joinsAfter) after.start = start;
    else spans.splice(index, 0, { start, end: start + bytes });
  }
}

const freeLists: FreeList[] = [];
const committedBytes: number[] = [];

function takeFrom(segment: number, bytes: number): Block | undefined {
  const offset = freeLists[segment].take(bytes);
  if (offset === undefined) return undefined;
  const block = { segment, offset, bytes };
  if (offset + bytes > committedBytes[segment]) {
    const size = Math.min(HEAP_END, Math.ceil((offset + bytes) / GROWTH_BYTES) * GROWTH_BYTES);
    try {
      memoryOf(segment).grow((size - committedBytes[segment]) / PAGE_BYTES);
    } catch (error) {
      freeBlock(block);
      throw error;
    }
    committedBytes[segment] = size;
  }
  return block;
}

/** On the caller only. Prefers the segment `near`, as compiled code addresses one segment at a time. */
export function allocateBlock(wanted: number, near = 0): Block {
  const alignment = membership() ? CACHE_PAGE_BYTES : ALIGNMENT;
  const bytes = Math.max(1, Math.ceil(wanted / alignment)) * alignment;
  try {
    let block = near < freeLists.length ? takeFrom(near, bytes) : undefined;
    for (let segment = 0; !block; segment++) {
      if (segment === freeLists.length) {
        if (segment === 0) memoryOf(0);
        else addSegment();
        freeLists.push(new FreeList(HEAP_START, HEAP_START + MAX_BLOCK_BYTES));
        committedBytes.push(HEAP_START);
      }
      block = takeFrom(segment, bytes);
    }
    return block;
  } catch (error) {
    throw failure('MEMORY', `out of memory: the system refused ${wanted} more bytes for the shared heap`, error);
  }
}

export function freeBlock({ segment, offset, bytes }: Block): void {
  freeLists[segment].give(offset, bytes);
}
