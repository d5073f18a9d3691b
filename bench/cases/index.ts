import type { Case } from '../harness/case.js';
import { barrier } from './barrier.js';
import { bfs, bfsRoads } from './bfs.js';
import { channel } from './channel.js';
import { clusterGraphMemory, clusterPageRank } from './cluster-graphs.js';
import { clusterAdaptiveK, clusterHubs } from './cluster-kla.js';
import { clusterKripke, clusterMemory, clusterMessages, clusterStencil } from './cluster.js';
import { components, componentsRoads } from './components.js';
import { crowded } from './crowded.js';
import { dataflowTask } from './dataflow-task.js';
import { dot } from './dot.js';
import { droppedArrays } from './dropped-arrays.js';
import { faults } from './faults.js';
import { firstResult } from './first-result.js';
import { residual, timeTiling } from './fusion.js';
import { graphMemory } from './graph-memory.js';
import { hugeArray } from './huge-array.js';
import { hugeGraph } from './huge-graph.js';
import { hugeStencil } from './huge-stencil.js';
import { adaptiveKGrid, adaptiveKRoads, ownKla } from './kla.js';
import { load } from './load.js';
import { multiply } from './multiply.js';
import { pagerank, pagerankRoads } from './pagerank.js';
import { kripke } from './kripke.js';
import { policies } from './policies.js';
import { queens, uts } from './recursion.js';
import { repeatStep } from './repeat-step.js';
import { restriction } from './restriction.js';
import { roundTrip } from './round-trip.js';
import { scaling } from './scaling.js';
import { comparatorSort, filter, histogram, scan, sort } from './sequences.js';
import { server } from './server.js';
import { shortRows } from './short-rows.js';
import { spawnMemory } from './spawn-memory.js';
import { spawn } from './spawn.js';
import { sssp, ssspRoads } from './sssp.js';
import { stencil5 } from './stencil5.js';
import { stencil7 } from './stencil7.js';
import { streamItem, streamMemory } from './streams.js';
import { stridedSum } from './strided-sum.js';
import { tenfold } from './tenfold.js';
import { triangles, trianglesRoads } from './triangles.js';
import { variance } from './variance.js';
import { warmRun } from './warm-run.js';

/** Every case, under its name on the command line, in the order of the report. */
export const CASES: Record<string, Case> = {
  stencil5,
  stencil7,
  'time-tiling': timeTiling,
  residual,
  variance,
  dot,
  sort,
  'comparator-sort': comparatorSort,
  scan,
  filter,
  histogram,
  bfs,
  'bfs-roads': bfsRoads,
  sssp,
  'sssp-roads': ssspRoads,
  components,
  'components-roads': componentsRoads,
  'adaptive-k-roads': adaptiveKRoads,
  'adaptive-k-grid': adaptiveKGrid,
  'own-kla': ownKla,
  pagerank,
  'pagerank-roads': pagerankRoads,
  triangles,
  'triangles-roads': trianglesRoads,
  load,
  'strided-sum': stridedSum,
  restriction,
  'short-rows': shortRows,
  policies,
  kripke,
  multiply,
  scaling,
  uts,
  queens,
  'stream-item': streamItem,
  'stream-memory': streamMemory,
  crowded,
  'repeat-step': repeatStep,
  'warm-run': warmRun,
  'first-result': firstResult,
  barrier,
  'round-trip': roundTrip,
  channel,
  spawn,
  dataflow: dataflowTask,
  faults,
  server,
  'spawn-memory': spawnMemory,
  'dropped-arrays': droppedArrays,
  'huge-array': hugeArray,
  'huge-stencil': hugeStencil,
  'graph-memory': graphMemory,
  'huge-graph': hugeGraph,
  tenfold,
  'cluster-stencil': clusterStencil,
  'cluster-kripke': clusterKripke,
  'cluster-pagerank': clusterPageRank,
  'cluster-adaptive-k': clusterAdaptiveK,
  'cluster-hubs': clusterHubs,
  'cluster-messages': clusterMessages,
  'cluster-memory': clusterMemory,
  'cluster-graph-memory': clusterGraphMemory,
};
