export { betweenness, type BetweennessOptions, type BetweennessResult } from './algorithms/graph/betweenness.js';
export { bfs, type BfsOptions, type BfsResult } from './algorithms/graph/bfs.js';
export { clusteringCoefficient, type ClusteringCoefficientResult } from './algorithms/graph/clustering-coefficient.js';
export { kCore, type KCoreResult } from './algorithms/graph/k-core.js';
export { labelPropagation } from './algorithms/graph/label-propagation.js';
export type { LabelPropagationOptions, LabelPropagationResult } from './algorithms/graph/label-propagation.js';
export { pageRank, type PageRankOptions, type PageRankResult } from './algorithms/graph/page-rank.js';
export { strongComponents, type StrongComponentsResult } from './algorithms/graph/strong-components.js';
export { topologicalSort, type TopologicalSortResult } from './algorithms/graph/topological-sort.js';
export {
  triangleCount,
  type TriangleCountOptions,
  type TriangleCountResult,
} from './algorithms/graph/triangle-count.js';
export { components, type ComponentsOptions, type ComponentsResult } from './algorithms/graph/components.js';
export { kla, type KlaAlgorithm, type KlaOptions, type KlaResult, type KlaVertex } from './algorithms/graph/kla/kla.js';
export {
  shortestPaths,
  type ShortestPathsOptions,
  type ShortestPathsResult,
} from './algorithms/graph/shortest-paths.js';
export { par, type Par } from './algorithms/par.js';
export { explain, type ExplainedPass, type Explanation } from './algorithms/skeletons/explain.js';
export type { Input } from './algorithms/skeletons/inputs.js';
export { compose, map, reduce, repeat, scan, stencil, zip } from './algorithms/skeletons/patterns.js';
export type { ElementwiseOptions, StencilOptions } from './algorithms/skeletons/patterns.js';
export { run } from './algorithms/skeletons/run.js';
export type { Boundary, Skeleton } from './algorithms/skeletons/skeleton.js';
export { array, type DistArray } from './containers/array.js';
export type { Collection, View } from './containers/collection.js';
export type { Container } from './containers/container.js';
export { GraphFileError } from './containers/formats/graph-file-error.js';
export type { EdgeBatch, VertexBatch } from './containers/graph/batch.js';
export { graphFrom, type GraphOptions } from './containers/graph/graph-from.js';
export type { Graph, VertexId } from './containers/graph/graph.js';
export { fromGraphology, toGraphology } from './containers/graph/graphology.js';
export { readGraph, type ReadGraphOptions } from './containers/graph/read-graph.js';
export { writeGraph, type WriteGraphOptions } from './containers/graph/write-graph.js';
export type { GraphFormat, GraphReading } from './containers/formats/reading.js';
export type { Distribution } from './containers/distribution.js';
export type { Dynamic } from './containers/dynamic.js';
export { defineContainer, type CustomContainer } from './containers/dynamic/custom.js';
export { hashMap, hashSet, type HashMap, type HashSet } from './containers/dynamic/hashed.js';
export { list, type Cursor, type List } from './containers/dynamic/list.js';
export { orderedMap, orderedSet, type OrderedMap, type OrderedSet } from './containers/dynamic/ordered.js';
export { vector, type Vector } from './containers/dynamic/vector.js';
export type { RecordType } from './containers/element.js';
export { readNpy, type ReadNpyOptions } from './containers/formats/npy-read.js';
export { writeNpy } from './containers/formats/npy-write.js';
export { matrix, type Matrix } from './containers/matrix.js';
export { fromNdarray, toNdarray, type Ndarray } from './containers/ndarray.js';
export type { Nested } from './containers/nested.js';
export { multiarray, type MultiArray } from './containers/multiarray.js';
export { kernel } from './core/capture/kernel.js';
export { dataflow, type DataflowOptions, type TaskGraph } from './core/dataflow/dataflow.js';
export type { Flow, Placement, Task, TaskOptions } from './core/dataflow/flow.js';
export type { Channel } from './core/gangs/channel.js';
export type { Handle } from './core/gangs/handle.js';
export type { Controls, Here } from './core/gangs/here.js';
export { construct, spmd } from './core/gangs/spawn.js';
export { move, share } from './core/gangs/transfer.js';
export type { Level, RunOptions } from './core/jobs/options.js';
export type { ElementType } from './core/memory/element-types.js';
export type { Settings } from './core/runtime/settings.js';
export { stats, type Stats } from './core/runtime/stats.js';
export { configure } from './core/runtime/team.js';
export { balanced } from './views/balanced.js';
export { blockCyclic } from './views/block-cyclic.js';
export { counting } from './views/counting.js';
export { defineView } from './views/define-view.js';
export { filtered, type Filtered } from './views/filtered.js';
export { flatten } from './views/flatten.js';
export { columns, rows } from './views/lines.js';
export { native } from './views/native.js';
export { overlap } from './views/overlap.js';
export { periodic } from './views/periodic.js';
export { readOnly } from './views/read-only.js';
export { repeated } from './views/repeated.js';
export { reshape } from './views/reshape.js';
export { reverse } from './views/reverse.js';
export { slice } from './views/slice.js';
export { strided } from './views/strided.js';
export { subgraph } from './views/subgraph.js';
export { tiles } from './views/tiles.js';
export { transform } from './views/transform.js';
export { transposed } from './views/transposed.js';
export { zipped } from './views/zipped.js';
