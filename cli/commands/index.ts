import type { GraphCommand } from '../command.js';
import { betweennessCommand, pagerankCommand } from './centrality.js';
import { clusteringCommand, kcoreCommand, trianglesCommand } from './cohesion.js';
import { communitiesCommand, componentsCommand, sccCommand } from './groups.js';
import { bfsCommand, ssspCommand } from './searches.js';
import { toposortCommand } from './toposort.js';

export const COMMANDS = new Map<string, GraphCommand>([
  ['bfs', bfsCommand],
  ['sssp', ssspCommand],
  ['components', componentsCommand],
  ['scc', sccCommand],
  ['pagerank', pagerankCommand],
  ['betweenness', betweennessCommand],
  ['triangles', trianglesCommand],
  ['clustering', clusteringCommand],
  ['kcore', kcoreCommand],
  ['communities', communitiesCommand],
  ['toposort', toposortCommand],
]);
