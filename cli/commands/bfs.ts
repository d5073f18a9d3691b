import { bfs } from 'gangwork';
import { counted, type GraphCommand } from '../graph-command.js';

export const bfsCommand: GraphCommand = {
  summary: 'Breadth-first search: the fewest edges from a source to each vertex',
  reads: ['source', 'k'],
  async run(graph, { k }, nextSource) {
    const source = nextSource();
    const { depth, parent, ...counts } = await bfs(graph, source, { k });
    parent.dispose();
    const { reached, maxDepth, sumDepths, supersteps, bottomUpSteps, repeatedVisits } = counts;
    return {
      fields: { source, ...counts },
      lines: [
        ['Source', source],
        ['Reached', `${counted(reached, 'vertex', 'vertices')} (${((100 * reached) / graph.vertices).toFixed(1)}%)`],
        ['Depth', `${maxDepth} at most, ${(sumDepths / reached).toFixed(2)} on average`],
        ['Supersteps', `${supersteps} (${bottomUpSteps} bottom-up), ${counted(repeatedVisits, 'repeated visit')}`],
      ],
      column: { heading: 'depth', values: depth },
    };
  },
};
