import { readGraph, stats } from 'gangwork';
import { shapeOf, type Load } from '../problems/edge-files.js';

const [path, start] = process.argv.slice(2);
const peakBytes = (): number => 1024 * process.resourceUsage().maxRSS;

// The runtime's own memory is no part of a graph's, so it can be started beforehand.
if (start === 'warm') (await readGraph('kron:8', { levels: ['par'] })).dispose();
const [bytesBefore, timeBefore] = [process.memoryUsage.rss(), performance.now()];
let readSeconds = NaN;
const onProgress = (fraction: number): void => {
  // Reading the bytes is the first half of the progress.
  if (fraction <= 0.5) readSeconds = (performance.now() - timeBefore) / 1000;
};
const graph = await readGraph(path, { directed: false, onProgress });
const [growth, seconds] = [peakBytes() - bytesBefore, (performance.now() - timeBefore) / 1000];
const load: Load = {
  seconds,
  readSeconds,
  growth,
  graphBytes: (await stats()).heap.bytes,
  shape: await shapeOf(graph),
};
console.log(JSON.stringify(load));
