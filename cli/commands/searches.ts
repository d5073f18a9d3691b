import { bfs, shortestPaths, type BfsResult, type ShortestPathsResult } from 'gangwork';
import type { Column, GraphCommand } from '../command.js';
import { amount, counted, partOf } from '../wording.js';

type FromSource<Result> = Result & { source: string };

const parents = (values: Column['values']): Column => ({ heading: 'parent', values, holdsVertices: true });

export const bfsCommand: GraphCommand<FromSource<BfsResult>> = {
  summary: 'Breadth-first search: the fewest edges from a source to each vertex',
  reads: ['source', 'k'],
  async run(graph, { k }, options, nextSource) {
    const source = nextSource();
    return { source, ...(await bfs(graph, source, { ...options, k })) };
  },
  describe: (
    { source, depth, parent, reached, maxDepth, sumDepths, supersteps, bottomUpSteps, repeatedVisits },
    graph,
  ) => ({
    lines: [
      ['Source', source],
      ['Reached', partOf(graph, reached)],
      ['Depth', `${amount(maxDepth)} at most, ${amount(sumDepths / reached)} on average`],
      [
        'Supersteps',
        `${amount(supersteps)} (${bottomUpSteps} bottom-up), ${counted(repeatedVisits, 'repeated visit')}`,
      ],
    ],
    columns: [{ heading: 'depth', values: depth }, parents(parent)],
  }),
};

export const ssspCommand: GraphCommand<FromSource<ShortestPathsResult>> = {
  summary: 'Shortest paths: the least weight from a source to each vertex',
  reads: ['source', 'k', 'delta'],
  usesWeights: true,
  async run(graph, { k, delta }, options, nextSource) {
    const source = nextSource();
    return { source, ...(await shortestPaths(graph, source, { ...options, k, delta })) };
  },
  describe: ({ source, distance, parent, reached, maxDistance, sumDistances }, graph) => ({
    lines: [
      ['Source', source],
      ['Reached', partOf(graph, reached)],
      ['Distance', `${amount(maxDistance)} at most, ${amount(sumDistances / reached)} on average`],
    ],
    columns: [{ heading: 'distance', values: distance }, parents(parent)],
  }),
};
