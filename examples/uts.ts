import { divideAndConquer, type DivideAndConquerOptions } from 'gangwork';
import { mistake, type Example, type Report } from './support/example.js';
import { milliseconds } from './support/timing.js';
import { sha1 } from './uts/sha1.js';
import { childCount, TREES, type Counts, type Tree } from './uts/trees.js';

interface Node {
  readonly state: readonly number[];
  readonly depth: number;
  readonly children: number;
}

/** Walks the tree that `tree` defines. Each node's state is a hash of its parent's, so no subtree's size can be foreseen. */
export function searchTree(tree: Tree, options?: DivideAndConquerOptions): Promise<Counts> {
  const nodeOf = (message: readonly number[], depth: number): Node => {
    const state = sha1(message);
    return { state, depth, children: childCount(tree, state[4], depth) };
  };
  return divideAndConquer(
    nodeOf([0, 0, 0, 0, tree.seed], 0),
    {
      isBase: ({ children }) => children === 0,
      childCount: ({ children }) => children,
      child: ({ state, depth }, i) => nodeOf([...state, i], depth + 1),
      base: ({ depth }) => ({ nodes: 1, depth, leaves: 1 }),
      inner: ({ depth }) => ({ nodes: 1, depth, leaves: 0 }),
      reduce: (a, b) => ({
        nodes: a.nodes + b.nodes,
        depth: a.depth > b.depth ? a.depth : b.depth,
        leaves: a.leaves + b.leaves,
      }),
    },
    options,
  );
}

export const utsExample: Example<'tree', Report & Counts> = {
  summary: `Unbalanced Tree Search, of one of the trees ${Object.keys(TREES).join(', ')}`,
  flags: { tree: 'T1' },
  operand: 'tree',
  async run(flags) {
    const name = flags.tree.toUpperCase();
    if (!Object.hasOwn(TREES, name))
      throw mistake(`uts needs a tree, one of ${Object.keys(TREES).join(', ')}, not "${flags.tree}"`);
    const start = performance.now();
    const counts = await searchTree(TREES[name]);
    const seconds = (performance.now() - start) / 1000;
    const { nodes, depth, leaves = counts.leaves } = TREES[name].expected;
    const verified = counts.nodes === nodes && counts.depth === depth && counts.leaves === leaves;
    const title = `UTS ${name}: ${counts.nodes} nodes, depth ${counts.depth}, ${counts.leaves} leaves`;
    return { title, verified, seconds, tree: name, ...counts };
  },
  describe: ({ verified, seconds, nodes }) => [
    `${milliseconds(seconds)} | ${(nodes / seconds / 1e6).toFixed(1)} million nodes a second`,
    verified ? 'verified: equal to the published counts' : 'WRONG: the published counts differ',
  ],
};
