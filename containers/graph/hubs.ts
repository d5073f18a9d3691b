import { libraryKernel } from '../../core/capture/kernel.js';
import { membership } from '../../core/cluster/membership.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { failure, requireChoice, requireCount, requireOptions } from '../../core/errors.js';
import { forEachChunk } from '../../core/jobs/chunks.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import { Job } from '../../core/jobs/job.js';
import type { Cells } from '../../core/memory/cells.js';
import { balancedPart, type Span } from '../../core/memory/ownership.js';
import { processOf } from '../../core/runtime/self.js';
import { Pacer } from '../formats/pacer.js';
import type { Rows } from './arcs.js';
import type { Adjacency } from './build.js';
import { cellsOf } from './passes.js';

/**
 * Where the arcs of high-degree vertices are. A
 * placement follows from the policy, the rows and the vertices' owners, so nothing is stored that a change could outdate.
 */

const STRATEGIES = ['flat', 'everywhere', 'neighbours', 'striped'] as const;

/** Which vertices are hubs, and which locations hold their edges. The choice changes no result. */
export interface HubOptions {
  /** With their vertex; shared among all locations; each with its target; or shared among one stripe's locations. */
  strategy: (typeof STRATEGIES)[number];
  /** A hub has more out-edges than this. Default: 4096. */
  threshold?: number;
  /** For `'striped'`: the locations of a hub's process are dealt into this many, which its hubs take in turn. Default: 2. */
  stripes?: number;
}

export type HubPolicy = Readonly<Required<HubOptions>>;

/** A vertex of high degree, and where its edges are. */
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
  readonly vertices: Int32Array;
}

/** The arcs from `start` up to `end` are on this member of the gang. */
export interface HubPart {
  readonly member: number;
  readonly start: number;
  readonly end: number;
}

const FLAT: HubPolicy = { strategy: 'flat', threshold: 4096, stripes: 2 };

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
export function lowerBound(
  list: { at(index: number): number | undefined },
  start: number,
  end: number,
  least: number,
): number {
  while (start < end) {
    const middle = Math.floor((start + end) / 2);
    if (list.at(middle)! < least) start = middle + 1;
    else end = middle;
  }
  return start;
}

/** Has this process keep these arcs, if another stores them. */
export function keepArcs({ targets, weights }: Rows, arcs: Span): void {
  for (const storage of [targets, weights]) storage?.keepCopies([arcs]);
}

/** The same for these vertices' rows, and the arc after them, which a look ahead may read. */
export function keepRows(rows: Rows, { start, end }: Span): void {
  if (!membership()) return;
  const offsets = rows.offsets.cells() as Cells;
  rows.offsets.keepCopies([{ start, end: end + 1 }]);
  keepArcs(rows, { start: offsets.at(start), end: offsets.at(end) + 1 });
}

/** Gives the first hub in a range, or its end. */
type NextHub = (start: number, end: number) => number;

const GRAIN = 2 ** 16;

const listing = defineCrewProgram(
  'hubs',
  async (here, { kernel, bounds }: { kernel: CompiledKernel<NextHub>; bounds: readonly number[] }) => {
    const nextHub = kernel.bind();
    const hubs: number[] = [];
    await forEachChunk(here, { start: bounds[here.id], end: bounds[here.id + 1] }, GRAIN, (start, end) => {
      for (let v = nextHub(start, end); v < end; v = nextHub(v + 1, end)) hubs.push(v);
    });
    return hubs;
  },
);

async function listHubs(job: Job, rows: Rows, adjacency: Adjacency): Promise<HubLayout> {
  const { hubs: policy = FLAT } = adjacency;
  const size = rows.offsets.size - 1;
  const variables = { offsets: cellsOf(rows.offsets), threshold: Math.min(policy.threshold, size) };
  const nextHub = libraryKernel(variables, ({ offsets, threshold }): NextHub => (start, end) => {
    for (let v = start; v < end; v++) if (offsets.at(v + 1) - offsets.at(v) > threshold) return v;
    return end;
  });
  const kernel = job.compile(nextHub, ['index', 'index']);
  const work = job.crossesProcesses ? Infinity : size;
  const bounds = ownerBounds(adjacency, job.runsInPlace(work) ? 1 : job.locations.length);
  const found = await job.launch(listing, { kernel, bounds }, [kernel], work);
  return { policy, rows, vertices: Int32Array.from(found.flat()) };
}

/** Those of `rows`, which have the graph's vertices. Undefined if every vertex has its arcs with it. */
export async function findHubs(job: Job, rows: Rows, adjacency: Adjacency): Promise<HubLayout | undefined> {
  if ((adjacency.hubs ?? FLAT).strategy === 'flat') return undefined;
  const layout = await listHubs(job, rows, adjacency);
  return layout.vertices.length > 0 ? layout : undefined;
}

function ownerOf(bounds: readonly number[], vertex: number): number {
  return bounds.findLastIndex((bound) => bound <= vertex);
}

/** Who holds a hub's arcs, in order. No part is empty. `processes` has each member's process. */
export function partsOfHub(
  { policy, rows, vertices }: HubLayout,
  bounds: readonly number[],
  processes: readonly number[],
  hub: number,
): HubPart[] {
  const [offsets, targets] = [rows.offsets, rows.targets].map((storage) => storage.cells() as Cells);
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
      // Those that share the owner's process share its rows too.
      const near = members.filter((member) => processes[member] === processes[ownerOf(bounds, hub)]);
      const stripes = Math.min(policy.stripes, near.length);
      const stripe = lowerBound(vertices, 0, vertices.length, hub) % stripes;
      return sharedAmong(near.filter((_, place) => place % stripes === stripe));
    },
  };
  return placements[policy.strategy]().filter(({ start, end }) => start < end);
}

/** The graph's hubs and their placement, as a run on the present gang would have it. */
export function describeHubs(adjacency: Adjacency): Promise<Hub[]> {
  return Job.spread({}, async (job) => {
    const { offsets, targets } = adjacency.outgoing;
    for (const storage of [offsets, targets]) job.use(storage);
    followOwners(job, adjacency);
    const { locations } = job;
    const layout = await listHubs(job, adjacency.outgoing, adjacency);
    const bounds = ownerBounds(adjacency, locations.length);
    const processes = locations.map((location) => (job.crossesProcesses ? processOf(location) : 0));
    const pacer = new Pacer(undefined);
    const hubs: Hub[] = [];
    for (const [i, vertex] of layout.vertices.entries()) {
      if (i % 1024 === 1023) await pacer.pause();
      const arcs = partsOfHub(layout, bounds, processes, vertex);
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
