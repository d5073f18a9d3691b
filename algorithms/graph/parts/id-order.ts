import { Graph } from '../../../containers/graph/graph.js';
import { forEachChunk } from '../../../core/jobs/chunks.js';
import type { Crew } from '../../../core/jobs/crew.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import { definePhases } from './phases.js';

/** Ids in order: integers by value, and then names by their UTF-16 code units. */

const OPERATIONS_PER_ID = 256;
const GRAIN = 2 ** 12;

/** Orders all but the names, and integers so large that they round alike. */
function keyOf(id: string): number {
  return /^-?\d+$/.test(id) ? Math.min(Number(id), Number.MAX_VALUE) : Infinity;
}

function precedes(a: string, aKey: number, b: string, bKey: number): boolean {
  if (aKey !== bKey) return aKey < bKey;
  return aKey === Infinity || BigInt(a) === BigInt(b) ? a < b : BigInt(a) < BigInt(b);
}

/** A bottom-up merge sort, as the built-in sort could not stop for a cancellation. */
async function sortedIndices(here: Crew, graph: Graph): Promise<Int32Array> {
  const size = graph.vertices;
  const ids: string[] = [];
  const keys = new Float64Array(size);
  let [from, to] = [new Int32Array(size), new Int32Array(size)];
  await forEachChunk(here, { start: 0, end: size }, GRAIN, (start, end) => {
    for (let v = start; v < end; v++) keys[(from[v] = v)] = keyOf((ids[v] = graph.idOf(v)));
  });
  for (let width = 1; width < size; width *= 2, [from, to] = [to, from]) {
    let [left, leftEnd, right, rightEnd] = [0, 0, 0, 0];
    await forEachChunk(here, { start: 0, end: size }, GRAIN, (start, end) => {
      for (let i = start; i < end; i++) {
        if (i === rightEnd) {
          left = i;
          right = leftEnd = Math.min(size, i + width);
          rightEnd = Math.min(size, i + 2 * width);
        }
        const takesLeft =
          right === rightEnd ||
          (left < leftEnd && precedes(ids[from[left]], keys[from[left]], ids[from[right]], keys[from[right]]));
        to[i] = from[takesLeft ? left++ : right++];
      }
    });
  }
  return from;
}

const ordering = definePhases(
  'order of ids',
  async (phases, _: object, { graph, order }: { graph: Graph; order: Storage }) => {
    const countDescents = (start: number, end: number): [number] => {
      for (let v = start, id = graph.idOf(v), key = keyOf(id); v < end; v++) {
        const next = graph.idOf(v + 1);
        const nextKey = keyOf(next);
        if (!precedes(id, key, next, nextKey)) return [1];
        [id, key] = [next, nextKey];
      }
      return [0];
    };
    const [descents] = await phases.evenly(graph.vertices - 1, countDescents, ['sum']);
    if (descents > 0 && phases.here.id === 0) order.copyIn(await sortedIndices(phases.here, graph));
    return descents === 0;
  },
);

/** The vertex indices by ascending id, as a temporary of the job's, or undefined if they are in that order already. */
export async function orderOfIds(job: Job, graph: Graph): Promise<Storage | undefined> {
  if (graph.vertices < 2 || typeof Graph.partsOf(graph).ids === 'number') return undefined;
  const order = await job.allocate('i32', graph.vertices);
  if (!(await ordering(job, {}, { graph, order }, OPERATIONS_PER_ID * graph.vertices))) return order;
  job.free(order);
  return undefined;
}
