/** The parts of Graph 500's method that do not depend on who searches: roots, validation, and the mean rate. */

export interface Rows {
  readonly offsets: ArrayLike<number>;
  readonly targets: ArrayLike<number>;
}

export interface Tree {
  readonly depth: ArrayLike<number>;
  readonly parent: ArrayLike<number>;
}

/** Distinct vertices that have edges, the same in every run. There are fewer only if the graph has fewer. */
export function chooseRoots({ offsets }: Rows, count: number): number[] {
  const candidates: number[] = [];
  for (let v = 0; v + 1 < offsets.length; v++) if (offsets[v + 1] > offsets[v]) candidates.push(v);
  let seed = 1;
  return Array.from({ length: Math.min(count, candidates.length) }, (_, i) => {
    seed = (seed * 48_271) % 2_147_483_647;
    const picked = i + (seed % (candidates.length - i));
    [candidates[i], candidates[picked]] = [candidates[picked], candidates[i]];
    return candidates[i];
  });
}

/**
 * Checks a search of an undirected graph by Graph 500's rules, and gives the number of edges in the root's component.
 * Depths fall by one to each parent, so the parents have no cycle; and no edge leaves the tree, so it spans the component.
 */
export function validate({ offsets, targets }: Rows, root: number, { depth, parent }: Tree): number {
  const refuse = (v: number, fault: string): never => {
    throw new Error(`the tree from root ${root} is wrong: vertex ${v} ${fault}`);
  };
  if (depth[root] !== 0 || parent[root] !== root) refuse(root, 'is not its own parent, at depth 0');
  let arcs = 0;
  for (let v = 0; v < depth.length; v++) {
    const [level, above] = [depth[v], parent[v]];
    if (level < 0 !== above < 0) refuse(v, 'has only one of a depth and a parent');
    if (level < 0) continue;
    let isJoined = v === root;
    for (let arc = offsets[v], end = offsets[v + 1]; arc < end; arc++) {
      const other = depth[targets[arc]];
      if (other < 0) refuse(v, 'has a neighbour that was not reached');
      if (other > level + 1) refuse(v, 'has a neighbour more than one level deeper');
      if (targets[arc] === above) isJoined = true;
    }
    if (!isJoined) refuse(v, 'has no edge to its parent');
    if (v !== root && depth[above] !== level - 1) refuse(v, 'is not one level below its parent');
    arcs += offsets[v + 1] - offsets[v];
  }
  return arcs / 2;
}

export function harmonicMean(rates: readonly number[]): number {
  return rates.length / rates.reduce((sum, rate) => sum + 1 / rate, 0);
}
