import { lowerBound } from '../../containers/graph/hubs.js';
import type { Gang } from '../../core/gangs/gang.js';
import { forEachChunk } from '../../core/jobs/chunks.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Census } from './components-forest.js';

/**
 * Groups of vertices across processes. A group's label is the index of some vertex, whose owner keeps its figures.
 * Member m owns the vertices from `bounds[m]` up to `bounds[m + 1]`.
 */

const GRAIN = 2 ** 16;

/** Shows `visit` the member's labels, a chunk at a time. */
function forOwnLabels(
  here: Gang,
  labels: Storage,
  bounds: readonly number[],
  visit: (chunk: Int32Array, start: number) => void,
): Promise<void> {
  const own = { start: bounds[here.id], end: bounds[here.id + 1] };
  return forEachChunk(here, own, GRAIN, (start, end) => visit(labels.read(start, end) as Int32Array, start));
}

function ownerOf(bounds: readonly number[], label: number): number {
  return lowerBound(bounds, 0, bounds.length, label + 1) - 1;
}

/** Counts the groups, and the vertices of the largest. */
export async function censusByOwners(here: Gang, labels: Storage, bounds: readonly number[]): Promise<Census> {
  const [low, high] = [bounds[here.id], bounds[here.id + 1]];
  const sizes = new Int32Array(high - low);
  /** For each member, pairs of a label and a number of vertices. */
  const reports = bounds.slice(1).map((): number[] => []);
  // Most labels of other members are the largest group's.
  let [recent, report] = [-1, reports[0]];
  await forOwnLabels(here, labels, bounds, (chunk) => {
    for (let i = 0; i < chunk.length; i++) {
      const label = chunk[i];
      if (label >= low && label < high) sizes[label - low]++;
      else if (label === recent) report[report.length - 1]++;
      else {
        [recent, report] = [label, reports[ownerOf(bounds, label)]];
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

/** Replaces each label, which is one of its group's vertices, by the smallest of them. */
export async function nameByLeast(here: Gang, labels: Storage, bounds: readonly number[]): Promise<void> {
  const [low, high] = [bounds[here.id], bounds[here.id + 1]];
  const least = new Int32Array(high - low).fill(labels.size);
  const offer = (label: number, vertex: number): number => (least[label - low] = Math.min(least[label - low], vertex));
  /** For each member, pairs of a label and a vertex that has it. A label that was the last one asked about is left out. */
  const questions = bounds.slice(1).map((): number[] => []);
  let recent = -1;
  await forOwnLabels(here, labels, bounds, (chunk, start) =>
    chunk.forEach((label, i) => {
      if (label >= low && label < high) offer(label, start + i);
      else if (label !== recent) questions[ownerOf(bounds, label)].push((recent = label), start + i);
    }),
  );
  const asked = await here.alltoall(questions.map((pairs) => Int32Array.from(pairs)));
  for (const pairs of asked) for (let i = 0; i < pairs.length; i += 2) offer(pairs[i], pairs[i + 1]);
  const answers = await here.alltoall(
    asked.map((pairs) => new Int32Array(pairs.length / 2).map((_, i) => least[pairs[2 * i] - low])),
  );

  const taken = answers.map(() => 0);
  let answer = (recent = -1);
  await forOwnLabels(here, labels, bounds, (chunk, start) => {
    const names = chunk.map((label) => {
      if (label >= low && label < high) return least[label - low];
      if (label === recent) return answer;
      const owner = ownerOf(bounds, (recent = label));
      return (answer = answers[owner][taken[owner]++]);
    });
    labels.copyIn(names, start);
  });
}
