// Compiled, never run, by types.test.ts.
import {
  add,
  bfs,
  compose,
  fromGraphology,
  graphFrom,
  map,
  par,
  readGraph,
  reduce,
  run,
  subgraph,
  toGraphology,
  type DistArray,
} from 'gangwork';
import { UndirectedGraph } from 'graphology';

const trains = await graphFrom([{ source: 'Oslo', target: 'Bergen', weight: 7, seats: 300 }, ['Oslo', 5n, 2]], {
  vertices: ['Bergen', { id: 'Oslo', people: 700_000 }],
  vertexProperties: { people: 'i32', name: 'value' },
  edgeProperties: { seats: 'i32', serial: 'u64' },
});
export const people: DistArray<number> = trains.vertexProperties.people;
export const serials: DistArray<bigint> = trains.edgeProperties.serial;
export const deleted: boolean[] = await trains.deleteEdges({ source: Int32Array.of(1), target: people });
export const added: number = await trains.addVertices({ id: ['Bodø'], people: [50_000] });
await trains.addEdges(trains.edgeView());
export const seats: number = await par(trains.edgeView())
  .map((edge) => edge.seats * edge.weight)
  .sum();
export const sums: DistArray<number> = await run(map(reduce(add)), [trains.neighbours()]);
export const offered: DistArray<number> = await run(
  map(
    compose(
      map((edge) => edge.seats),
      reduce(add),
    ),
  ),
  [trains.incidentEdges({ direction: 'in' })],
);
const large = await subgraph(trains, { vertices: (vertex) => vertex.people > 1e5, edges: (edge) => edge.seats > 9 });
export const first: number = large.vertexProperties.people.at(0);
await bfs(large, 'Oslo');
await trains.rebalance((vertex) => people.at(vertex));

const roads = await readGraph('grid:3x3');
export const rank: DistArray<number> = await roads.addVertexProperty(
  'rank',
  'f64',
  (vertex) => 1 / roads.degree(vertex),
);
export const degrees: number = await par(roads.vertexView())
  .map((vertex) => vertex.degree)
  .sum();
await roads.addEdges([[1, 2], { source: 'a', target: 'b' }]);
export const copy: UndirectedGraph = await toGraphology(await fromGraphology(new UndirectedGraph()), UndirectedGraph);

// @ts-expect-error: there is no such property
trains.vertexView({ properties: ['height'] });
// @ts-expect-error: the view was made without it
void trains.edgeView({ properties: ['serial'] }).at(0).seats;
// @ts-expect-error: seats are numbers
await trains.addEdges([{ source: 1, target: 2, seats: 'many' }]);
// @ts-expect-error: the rows have no atomics
roads.targets.atomicAdd(0, 1);
