import { bfs, readGraph } from 'gangwork';
import { mistake, wholeNumber, type Example } from './support/example.js';
import { measure } from './support/timing.js';

function plainBfs(offsets: ArrayLike<number>, targets: ArrayLike<number>, source: number): Int32Array {
  const depth = new Int32Array(offsets.length - 1).fill(-1);
  const queue = new Int32Array(depth.length);
  depth[source] = 0;
  queue[0] = source;
  for (let head = 0, tail = 1; head < tail; head++) {
    const vertex = queue[head];
    for (let arc = offsets[vertex], end = offsets[vertex + 1]; arc < end; arc++) {
      const target = targets[arc];
      if (depth[target] >= 0) continue;
      depth[target] = depth[vertex] + 1;
      queue[tail++] = target;
    }
  }
  return depth;
}

function busiestVertex(offsets: ArrayLike<number>): number {
  let best = 0;
  for (let v = 1; v < offsets.length - 1; v++) {
    if (offsets[v + 1] - offsets[v] > offsets[best + 1] - offsets[best]) best = v;
  }
  return best;
}

export const bfsExample: Example<'graph' | 'source' | 'k'> = {
  summary: 'Breadth-first search, by default from the vertex with the most edges',
  flags: { graph: 'kron:18', source: '', k: 'auto' },
  operand: 'graph',
  async run(flags) {
    const k = flags.k === 'auto' ? 'auto' : flags.k === 'inf' ? Infinity : wholeNumber(flags.k, 'k');
    const graph = await readGraph(flags.graph === '-' ? process.stdin : flags.graph);
    const { vertices, edges } = graph;
    if (vertices === 0) throw mistake(`${flags.graph} has no vertex to search from`);
    const [offsets, targets] = [await graph.offsets.toTypedArray(), await graph.targets.toTypedArray()];
    const source = flags.source || graph.idOf(busiestVertex(offsets));

    const [{ depth, parent, ...counts }, seconds] = await measure(
      7,
      () => bfs(graph, source, { k }),
      (result) => [result.depth, result.parent].forEach((array) => array.dispose()),
    );

    const [expected, plainSeconds] = await measure(3, () => plainBfs(offsets, targets, graph.indexOf(source)));
    const found = await depth.toTypedArray();
    const verified = expected.every((level, v) => level === found[v]);
    depth.dispose();
    parent.dispose();
    graph.dispose();
    const outcome = `${counts.reached} reached from ${source}, to depth ${counts.maxDepth}`;
    const title = `BFS on ${flags.graph} (${vertices} vertices, ${edges} edges): ${outcome}`;
    return { title, verified, seconds, plainSeconds, vertices, edges, source, ...counts };
  },
};
