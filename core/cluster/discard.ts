import { koffi } from '../dependencies.js';
import { addressOf } from './mpi.js';
import { heapBytes } from './remote-heap.js';

/** Less than this is kept, as it is likely to be wanted again, and faulting it back in costs more than it saves. */
const MIN_BYTES = 2 ** 26;
/** A multiple of any system's page. */
const ALIGNMENT = 2 ** 16;
const MADV_DONTNEED = 4;

type Advise = (address: number, bytes: number, advice: number) => number;

let advise: Advise | undefined;

/** Gives a stretch of the heap back to Linux. This process may have had part of an earlier container there. */
export function discardPages(segment: number, start: number, end: number, least = MIN_BYTES): void {
  if (end - start < Math.max(least, 2 * ALIGNMENT) || process.platform !== 'linux') return;
  advise ??= koffi().load(null).func('madvise', 'int', ['intptr_t', 'size_t', 'int']) as Advise;
  const [first, last] = [Math.ceil(start / ALIGNMENT) * ALIGNMENT, end - (end % ALIGNMENT)];
  advise(addressOf(heapBytes(segment, first, last)), last - first, MADV_DONTNEED);
}
