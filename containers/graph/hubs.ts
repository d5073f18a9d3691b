import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireChoice, requireCount, requireOptions } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import type { Cells } from '../../core/memory/cells.js';
import { balancedPart } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { Pacer } from '../formats/pacer.js';
import type { Rows } from './arcs.js';
import type { Adjacency } from './build.js';
import { cellsOf, runPass, type Pass } from './passes.js';

/**
 * Where the arcs of high-degree vertices are. A
 * placement follows from the policy, the rows and the vertices' owners, so nothing is stored that a change could outdate.
 */

const STRATEGIES = ['flat', 'everywhere', 'neighbours', 'striped'] as const;

export interface HubOptions {
  /** With their vertex; shared among all locations; each with its target; or shared among one stripe's locations. */
  strategy: (typeof STRATEGIES)[number];
  /** A hub has more out-edges than this. Default: 4096. */
  threshold?: number;
  /** For `'striped'`: location l is in stripe `l % stripes`, and hubs take the stripes in turn. Default: 2. */
  stripes?: number;
}

export type HubPolicy = Readonly<Required<HubOptions>>;

export interface Hub {
  /** Its index. */
  vertex: number;
  degree: number;
  /** The location that owns the vertex. */
  location: number;
  /** Each location that holds some of its edges, and which: positions in the list of its distinct neighbours. */
  parts: { location: number; start: number; end: number }[];
}

export interface HubLayout {
  readonly policy: HubPolicy;
  readonly rows: Rows;
  /** The hubs' indices, ascending. */
  readonly vertices: Storage;
}

/** The arcs from `start` up to `end` are on this member of the gang. */
export interface HubPart {
  readonly member: number;
  readonly start: number;
  readonly end: number;
}

export const FLAT: HubPolicy = { strategy: 'flat', threshold: 4096, stripes: 2 };

export function requireHubPolicy(options: HubOptions): HubPolicy {
  requireOptions(options, ['strategy', 'threshold', 'stripes'], 'placeHubs');
  const strategy = requireChoice(options.strategy, STRATEGIES, 'strategy');
  const { threshold = FLAT.threshold, stripes = FLAT.stripes } = options;
  if (options.stripes !== undefined && strategy !== 'striped')
    throw failure('ARGUMENT', `stripes is an option of the strategy "striped", not of "${strategy}"`);
  return { strategy, threshold: requireCount(threshold, 'threshold'), stripes: requireCount(stripes, 'stripes', 1) };
}

/** Member m owns the vertices from `bounds[m]` up to `bounds[m + 1]`: the graph's own runs, if there is one for each. */
export function ownerBounds({ outgoing, placing }: Adjacency, members: number): number[] {
  if (placing?.rule?.kind === 'runs' && placing.rule.ends.length === members) return [0, ...placing.rule.ends];
  return [0, ...Array.from({ length: members }, (_, m) => balancedPart(outgoing.offsets.size - 1, members, m).end)];
}

/** The first position in `[start, end)` of an ascending list that holds `least` or more; or `end`. */
export function lowerBound(list: Pick<Cells, 'at'>, start: number, end: number, least: number): number {
  while (start < end) {
    const middle = Math.floor((start + end) / 2);
    if (list.at(middle)! < least) start = middle + 1;
    else end = middle;
  }
  return start;
}

async function listHubs(job: Job, rows: Rows, policy: HubPolicy): Promise<HubLayout> {
  const size = rows.offsets.size - 1;
  const threshold = Math.min(policy.threshold, size);
  const found = await job.allocate('i32', 1 + Math.min(size, Math.floor(rows.targets.size / (threshold + 1))));
  found.put(0, 0);
  const variables = { offsets: cellsOf(rows.offsets), found: cellsOf(found), threshold };
  const finding: Pass = libraryKernel(variables, ({ offsets, found, threshold }) => (start, end) => {
    for (let v = start; v < end; v++)
      if (offsets.at(v + 1) - offsets.at(v) > threshold) found.put(1 + found.atomicAdd(0, 1), v);
  });
  await runPass(job, finding, size, size);
  const vertices = await job.allocate('i32', found.at(0) as number);
  vertices.copyIn((found.viewOf(found.extents[0]) as Int32Array).slice(1, 1 + vertices.size).sort());
  job.free(found);
  return { policy, rows, vertices };
}

/** Undefined if every vertex has its arcs with it. */
export async function findHubs(job: Job, rows: Rows, policy = FLAT): Promise<HubLayout | undefined> {
  if (policy.strategy === 'flat') return undefined;
  const layout = await listHubs(job, rows, policy);
  return layout.vertices.size > 0 ? layout : undefined;
}

function ownerOf(bounds: readonly number[], vertex: number): number {
  return bounds.findLastIndex((bound) => bound <= vertex);
}

/** Who holds a hub's arcs, in order. No part is empty. */
export function partsOfHub({ policy, rows, vertices }: HubLayout, bounds: readonly number[], hub: number): HubPart[] {
  const [offsets, targets, hubs] = [rows.offsets, rows.targets, vertices].map((storage) => storage.cells() as Cells);
  const [begin, end] = [offsets.at(hub), offsets.at(hub + 1)];
  const members = bounds.slice(1).map((_, member) => member);
  const sharedAmong = (holders: number[]): HubPart[] =>
    holders.map((member, i) => {
      const share = balancedPart(end - begin, holders.length, i);
      return { member, start: begin + share.start, end: begin + share.end };
    });
  const placements = {
    flat: () => sharedAmong([ownerOf(bounds, hub)]),
    everywhere: () => sharedAmong(members),
    neighbours: () => {
      const cuts = bounds.map((bound) => lowerBound(targets, begin, end, bound));
      return members.map((member) => ({ member, start: cuts[member], end: cuts[member + 1] }));
    },
    striped: () => {
      const stripes = Math.min(policy.stripes, members.length);
      const stripe = lowerBound(hubs, 0, hubs.size, hub) % stripes;
      return sharedAmong(members.filter((member) => member % stripes === stripe));
    },
  };
  return placements[policy.strategy]().filter(({ start, end }) => start < end);
}

/** The graph's hubs and their placement, as a run on the present gang would have it. */
export function describeHubs(adjacency: Adjacency): Promise<Hub[]> {
  return Job.run({}, async (job) => {
    const { offsets, targets } = adjacency.outgoing;
    for (const storage of [offsets, targets]) job.use(storage);
    followOwners(job, adjacency);
    const { locations } = job;
    const layout = await listHubs(job, adjacency.outgoing, adjacency.hubs ?? FLAT);
    const bounds = ownerBounds(adjacency, locations.length);
    const pacer = new Pacer(undefined);
    const hubs: Hub[] = [];
    for (let i = 0; i < layout.vertices.size; i++) {
      if (i % 1024 === 1023) await pacer.pause();
      const vertex = (layout.vertices.cells() as Cells).at(i);
      const arcs = partsOfHub(layout, bounds, vertex);
      const first = arcs[0].start;
      const parts = arcs.map(({ member, start, end }) => ({
        location: locations[member],
        start: start - first,
        end: end - first,
      }));
      hubs.push({ vertex, degree: parts.at(-1)!.end, location: locations[ownerOf(bounds, vertex)], parts });
    }
    return hubs;
  });
}

/** Has the locations that the graph was placed on do a job, where its options allow. */
export function followOwners(job: Job, { placing }: Adjacency): void {
  if (placing?.hosts) job.moveTo(placing.hosts);
}
