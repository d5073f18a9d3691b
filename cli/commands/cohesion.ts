import {
  clusteringCoefficient,
  kCore,
  triangleCount,
  type ClusteringCoefficientResult,
  type KCoreResult,
  type TriangleCountResult,
} from 'gangwork';
import type { GraphCommand } from '../command.js';
import { amount, partOf } from '../wording.js';

export const trianglesCommand: GraphCommand<TriangleCountResult> = {
  summary: 'The number of triangles, with direction ignored',
  reads: [],
  run: (graph, { out }, options) => triangleCount(graph, { ...options, perVertex: out !== undefined }),
  describe: ({ triangles, maxDegree, count }) => ({
    lines: [
      ['Triangles', amount(triangles)],
      ['Max degree', amount(maxDegree)],
    ],
    columns: count ? [{ heading: 'triangles', values: count }] : [],
  }),
};

export const clusteringCommand: GraphCommand<ClusteringCoefficientResult> = {
  summary: 'The clustering coefficient of each vertex',
  reads: [],
  run: (graph, _, options) => clusteringCoefficient(graph, options),
  describe: ({ coefficient, averageClustering, transitivity, triangles }) => ({
    lines: [
      ['Clustering', `${amount(averageClustering)} on average`],
      ['Transitivity', amount(transitivity)],
      ['Triangles', amount(triangles)],
    ],
    columns: [{ heading: 'coefficient', values: coefficient }],
  }),
};

export const kcoreCommand: GraphCommand<KCoreResult> = {
  summary: 'The core number of each vertex, with direction ignored',
  reads: [],
  run: (graph, _, options) => kCore(graph, options),
  describe: ({ core, maxCore, maxCoreSize, maxDegree }, graph) => ({
    lines: [
      ['Max core', `${amount(maxCore)}, with ${partOf(graph, maxCoreSize)}`],
      ['Max degree', amount(maxDegree)],
    ],
    columns: [{ heading: 'core', values: core }],
  }),
};
