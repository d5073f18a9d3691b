// Loads one graph, and prints its size, the memory that it holds, and the peak of resident memory while it was loaded.
// The source is one for readGraph, or `memory:FILE` for the ends of edges in a file of 32-bit integers.
import { readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { graphFrom, readGraph, stats } from 'gangwork';
import { ownPeakBytes } from '../harness/memory.js';
import type { Footprint } from '../problems/footprints.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;

/** The shared heap, and this thread's buffers, among which are the id tables. */
async function bytesHeld(): Promise<number> {
  for (let round = 0; round < 3; round++) {
    collectGarbage();
    await nextTurn();
  }
  return (await stats()).heap.bytes + process.memoryUsage().arrayBuffers;
}

const [source, direction] = process.argv.slice(2);
const directed = direction === 'directed';
const ends = source.startsWith('memory:') ? new Int32Array(readFileSync(source.slice(7)).buffer) : undefined;
// Exported, so that they are not collected between the two measurements.
export const columns = ends && { source: ends.subarray(0, ends.length / 2), target: ends.subarray(ends.length / 2) };

// The workers and the compiler are no part of a graph.
(await readGraph('kron:14', { directed })).dispose();
const [heldBefore, residentBefore, start] = [await bytesHeld(), process.memoryUsage.rss(), performance.now()];
const graph = columns ? await graphFrom(columns, { directed }) : await readGraph(source, { directed });
const seconds = (performance.now() - start) / 1000;
const peak = ownPeakBytes() - residentBefore;
const held = (await bytesHeld()) - heldBefore;
const footprint: Footprint = { vertices: graph.vertices, edges: graph.edges, held, peak, seconds };
console.log(JSON.stringify(footprint));
