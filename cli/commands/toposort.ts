import { topologicalSort, type TopologicalSortResult } from 'gangwork';
import type { GraphCommand } from '../command.js';
import { RunError } from '../errors.js';
import { amount } from '../wording.js';

const LISTED = 8;

export const toposortCommand: GraphCommand<TopologicalSortResult> = {
  summary: 'A topological order, or a cycle that prevents one',
  reads: [],
  async run(graph, _, options) {
    if (!graph.directed)
      throw new RunError('a topological sort needs a directed graph; --directed reads each edge as one arc');
    return topologicalSort(graph, options);
  },
  describe({ order, level, levels }, graph) {
    const first = Array.from({ length: Math.min(LISTED, order.size) }, (_, i) => graph.idOf(order.at(i)));
    return {
      lines: [
        ['Order', first.join(', ') + (order.size > LISTED ? ', … (--out lists all)' : '')],
        ['Levels', amount(levels)],
      ],
      columns: [{ heading: 'level', values: level }],
      rowOrder: order,
    };
  },
};
