import { Pacer } from '../../../containers/formats/pacer.js';
import type { Graph, VertexId } from '../../../containers/graph/graph.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import { requireVertex } from '../kla/graph-run.js';

/** Distinct vertices to search from. Without `indices`, they are all of them. */
export interface Sources {
  readonly count: number;
  readonly indices?: Storage;
}

export function sourceAt({ indices }: Sources, turn: number): number {
  return indices ? (indices.cells().at(turn) as number) : turn;
}

const BETWEEN_PAUSES = 2 ** 12;

/** Collects distinct vertices. `pick` gives one for each turn, and may ask whether a vertex has been taken. */
async function collect(
  job: Job,
  vertices: number,
  turns: number,
  pick: (turn: number, isTaken: (vertex: number) => boolean) => number,
): Promise<Sources> {
  const indices = await job.allocateHere('i32', turns);
  const taken = new Int32Array(Math.ceil(vertices / 32));
  const isTaken = (vertex: number): boolean => ((taken[vertex >>> 5] >> vertex) & 1) === 1;
  const pacer = new Pacer(job.options.signal);
  let count = 0;
  for (let turn = 0; turn < turns; turn++) {
    if (turn % BETWEEN_PAUSES === 0) await pacer.pause();
    const vertex = pick(turn, isTaken);
    if (!isTaken(vertex)) indices.cells().put(count++, vertex);
    taken[vertex >>> 5] |= 1 << vertex;
  }
  return { count, indices };
}

export function givenSources(job: Job, graph: Graph, ids: readonly VertexId[]): Promise<Sources> {
  return collect(job, graph.vertices, ids.length, (turn) => requireVertex(graph, ids[turn], 'source'));
}

/** A uniform sample without replacement, by Floyd's method. Its random numbers are SplitMix64's. */
export function sampledSources(job: Job, vertices: number, count: number, seed: number): Promise<Sources> {
  const mix = (x: bigint, shift: bigint, factor: bigint): bigint => BigInt.asUintN(64, (x ^ (x >> shift)) * factor);
  return collect(job, vertices, count, (turn, isTaken) => {
    const state = BigInt.asUintN(64, BigInt(seed) + BigInt(turn + 1) * 0x9e3779b97f4a7c15n);
    const bits = mix(mix(state, 30n, 0xbf58476d1ce4e5b9n), 27n, 0x94d049bb133111ebn);
    const last = vertices - count + turn;
    const drawn = Number((bits * BigInt(last + 1)) >> 64n);
    return isTaken(drawn) ? last : drawn;
  });
}
