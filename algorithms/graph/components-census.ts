import { lowerBound } from '../../containers/graph/hubs.js';
import type { Gang } from '../../core/gangs/gang.js';
import { forEachChunk } from '../../core/jobs/chunks.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Census } from './components-forest.js';

const GRAIN = 2 ** 16;

/**
 * Counts components across processes, where each vertex's label is the smallest index in its component. Member m owns
 * the vertices from `bounds[m]` up to `bounds[m + 1]`, and adds up the sizes of the components that those name.
 */
export async function censusByOwners(here: Gang, labels: Storage, bounds: readonly number[]): Promise<Census> {
  const [low, high] = [bounds[here.id], bounds[here.id + 1]];
  const sizes = new Int32Array(high - low);
  /** For each member, pairs of a label and a number of vertices. */
  const reports = bounds.slice(1).map((): number[] => []);
  // Most labels of other members are the largest component's.
  let [recent, report] = [-1, reports[0]];
  await forEachChunk(here, { start: low, end: high }, GRAIN, (start, end) => {
    const chunk = labels.read(start, end) as Int32Array;
    for (let i = 0; i < chunk.length; i++) {
      const label = chunk[i];
      if (label >= low) sizes[label - low]++;
      else if (label === recent) report[report.length - 1]++;
      else {
        [recent, report] = [label, reports[lowerBound(bounds, 0, bounds.length, label + 1) - 1]];
        report.push(label, 1);
      }
    }
  });
  for (const pairs of await here.alltoall(reports.map((pairs) => Int32Array.from(pairs))))
    for (let i = 0; i < pairs.length; i += 2) sizes[pairs[i] - low] += pairs[i + 1];

  const own = { components: 0, largestComponent: 0 };
  for (let i = 0; i < sizes.length; i++) {
    own.components += Math.sign(sizes[i]);
    own.largestComponent = Math.max(own.largestComponent, sizes[i]);
  }
  return here.allreduce(own, (a: Census, b: Census) => ({
    components: a.components + b.components,
    largestComponent: Math.max(a.largestComponent, b.largestComponent),
  }));
}
