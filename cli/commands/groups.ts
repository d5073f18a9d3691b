import {
  components,
  labelPropagation,
  strongComponents,
  type Graph,
  type LabelPropagationResult,
  type StrongComponentsResult,
} from 'gangwork';
import type { Description, GraphCommand } from '../command.js';
import { amount, counted, partOf } from '../wording.js';

function describeComponents(result: StrongComponentsResult, graph: Graph): Description {
  return {
    lines: [
      ['Components', amount(result.components)],
      ['Largest', partOf(graph, result.largestComponent)],
    ],
    columns: [{ heading: 'component', values: result.component, holdsVertices: true }],
  };
}

export const componentsCommand: GraphCommand<StrongComponentsResult> = {
  summary: 'Connected components, with direction ignored',
  reads: ['k'],
  run: (graph, { k }, options) => components(graph, { ...options, k }),
  describe: describeComponents,
};

export const sccCommand: GraphCommand<StrongComponentsResult> = {
  summary: 'Strongly connected components',
  reads: [],
  run: (graph, _, options) => strongComponents(graph, options),
  describe: describeComponents,
};

export const communitiesCommand: GraphCommand<LabelPropagationResult> = {
  summary: 'Communities, by label propagation',
  reads: ['iterations'],
  run: (graph, { iterations }, options) => labelPropagation(graph, { ...options, iterations }),
  describe: ({ label, communities, largestCommunity, iterations, converged }, graph) => ({
    lines: [
      ['Communities', amount(communities)],
      ['Largest', partOf(graph, largestCommunity)],
      ['Labels', `${converged ? 'settled' : 'still changing'} after ${counted(iterations, 'round')}`],
    ],
    columns: [{ heading: 'community', values: label, holdsVertices: true }],
  }),
};
