// A user's own package emits declarations, which must be able to name the type of whatever it exports.
import * as g from 'gangwork';

const xs = await g.array.from([1, 2, 3]);
const grid = await g.multiarray.filled('f64', [4, 4], 0);
const graph = await g.graphFrom([[0, 1]], { vertexProperties: { age: 'u8' } });

export const operators = [g.add, g.max, g.operator((a, b) => a + b, { identity: 0 })] as const;
export const skeletons = [
  g.map(g.reduce(g.add)),
  g.repeat(
    g.stencil((at) => at(0, 1)),
    2,
  ),
  g.scan(g.add, { total: true }),
  g.wavefront(g.wavefront((x, above) => [x + above, x])),
] as const;
export const containers = [
  await g.array.nested('f64', [1, 2], (i, j) => i + j),
  await g.array.generate({ x: 'f32', n: 'i64' }, 2, (i) => ({ x: i, n: 1n })),
  await g.run(g.transpose(), [grid]),
  await g.hashMap.from([['a', 1]]),
  await g.treeFrom([-1, 0], [1, 2]),
  await xs.toTypedArray(),
] as const;
export const views = [g.overlap(xs, { left: 1 }), g.rows(grid), g.zipped(xs, xs), g.native(xs)] as const;
export const ofGraph = [graph, graph.offsets, graph.vertexView(), graph.edgeView(), graph.incidentEdges()] as const;
export const results = [await g.bfs(graph, 0), (await g.stats()).caller, g.par(xs).map((x) => x), xs.type] as const;
export const stage = g.pipeline((x: number) => x + 1);
export const bag = g.defineContainer({ local: () => new Set<number>() });
