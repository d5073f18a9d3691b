import { readGraph, stats } from 'gangwork';
import { ownPeakBytes } from '../harness/memory.js';
import { shapeOf, type Load } from '../problems/edge-files.js';

const [path, start] = process.argv.slice(2);

// The runtime's own memory is no part of a graph's, so it can be started beforehand.
if (start === 'warm') (await readGraph('kron:8', { levels: ['par'] })).dispose();
const [bytesBefore, timeBefore] = [process.memoryUsage.rss(), performance.now()];
let readSeconds = NaN;
const onProgress = (fraction: number): void => {
  // Reading the bytes is the first half of the progress.
  if (fraction <= 0.5) readSeconds = (performance.now() - timeBefore) / 1000;
};
const graph = await readGraph(path, { directed: false, onProgress });
const [growth, seconds] = [ownPeakBytes() - bytesBefore, (performance.now() - timeBefore) / 1000];
const load: Load = {
  seconds,
  readSeconds,
  growth,
  graphBytes: (await stats()).heap.bytes,
  shape: await shapeOf(graph),
};
console.log(JSON.stringify(load));
