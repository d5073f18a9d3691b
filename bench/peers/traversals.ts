import type { Adjacency } from './adjacency.js';

/** Plain sequential loops, which components and shortest paths are checked against. */

/** A label is the smallest index in its component. */
export function plainComponents({ offsets, targets }: Adjacency): {
  labels: Int32Array;
  components: number;
  largestComponent: number;
} {
  const labels = new Int32Array(offsets.length - 1).fill(-1);
  const queue = new Int32Array(labels.length);
  let [components, largestComponent] = [0, 0];
  for (let first = 0; first < labels.length; first++) {
    if (labels[first] >= 0) continue;
    labels[first] = queue[0] = first;
    let tail = 1;
    for (let head = 0; head < tail; head++) {
      for (let arc = offsets[queue[head]], end = offsets[queue[head] + 1]; arc < end; arc++)
        if (labels[targets[arc]] < 0) labels[(queue[tail++] = targets[arc])] = first;
    }
    components++;
    largestComponent = Math.max(largestComponent, tail);
  }
  return { labels, components, largestComponent };
}

/** Dial's form of Dijkstra's method, for weights that are small whole numbers. */
export function plainDistances({ offsets, targets, weights }: Adjacency, source: number): Float64Array {
  const distance = new Float64Array(offsets.length - 1).fill(Infinity);
  distance[source] = 0;
  const waiting = [[source]];
  for (let length = 0; length < waiting.length; length++) {
    for (const vertex of waiting[length] ?? []) {
      if (distance[vertex] < length) continue;
      for (let arc = offsets[vertex], end = offsets[vertex + 1]; arc < end; arc++) {
        const offered = length + (weights ? weights[arc] : 1);
        if (offered < distance[targets[arc]]) (waiting[(distance[targets[arc]] = offered)] ??= []).push(targets[arc]);
      }
    }
  }
  return distance;
}
