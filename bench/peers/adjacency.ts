/** An undirected graph in compressed rows, with each edge in both directions. */
export interface Adjacency {
  /** The neighbours of v are `targets[offsets[v]]` up to, but not including, `targets[offsets[v + 1]]`. */
  readonly offsets: ArrayLike<number>;
  readonly targets: ArrayLike<number>;
  /** Parallel to `targets`. Without them, every edge weighs 1. */
  readonly weights?: ArrayLike<number>;
}

/** What a search found. A peer that gives only a tree's size has no depths. */
export interface Found {
  readonly vertices: number;
  /** The sum of the degrees of the vertices reached. */
  readonly arcs: number;
  readonly depths?: ArrayLike<number>;
}

export function foundAt({ offsets }: Adjacency, depths: ArrayLike<number>): Found {
  let vertices = 0;
  let arcs = 0;
  for (let vertex = 0; vertex < depths.length; vertex++) {
    if (depths[vertex] < 0) continue;
    vertices++;
    arcs += offsets[vertex + 1] - offsets[vertex];
  }
  return { vertices, arcs, depths };
}

/** The textbook search, with a queue. An unreached vertex has depth -1. */
export function queueSearch({ offsets, targets }: Adjacency, source: number): Int32Array {
  const depth = new Int32Array(offsets.length - 1).fill(-1);
  const queue = new Int32Array(depth.length);
  depth[source] = 0;
  queue[0] = source;
  for (let head = 0, tail = 1; head < tail; head++) {
    const vertex = queue[head];
    const next = depth[vertex] + 1;
    for (let arc = offsets[vertex], end = offsets[vertex + 1]; arc < end; arc++) {
      const neighbour = targets[arc];
      if (depth[neighbour] >= 0) continue;
      depth[neighbour] = next;
      queue[tail++] = neighbour;
    }
  }
  return depth;
}
