import { libraryKernel, literal } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import type { Gang } from '../../core/gangs/gang.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericType } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Arcs } from './arcs.js';
import { allocateEntries, entryCells, type Buckets, type Entries } from './buckets.js';
import { takeCensus, type Census } from './census.js';
import {
  allocatePerMember,
  ownCells,
  ownRun,
  paddedLength,
  partitionAt,
  partitionOf,
  pull,
  release,
  type Partition,
} from './partition.js';

/**
 * Dealing arcs into buckets when the members are in several processes. Each member owns a run of the buckets. In each
 * round it lists a batch of its arcs and orders them by owner; then it fetches its part of every member's batch. So a
 * process holds its own buckets and a batch, and the buckets are the same as one process would make.
 */

const BATCH_ARCS = 2 ** 19;

/** Room for a batch, for each member. `ends` has the source and then the target of each arc. */
interface Tray {
  readonly ends: Storage;
  readonly weights?: Storage;
}

interface Workspace {
  /** First the batch as it is listed, and later each part that is fetched. */
  readonly loose: Tray;
  readonly ordered: Tray;
  /** For each member, a place in its tray for each owner. */
  readonly cursors: Storage;
  /** For each owner, sender and bucket of that owner's, where the next arc goes. */
  readonly places: Storage;
}

/** `tray` is where a member's trays start, and `row` its cursors. */
interface Kernels {
  readonly list: (group: number, end: number, tray: number, row: number) => [group: number, size: number];
  readonly order: (size: number, tray: number, row: number) => void;
  readonly deal: (size: number, tray: number, firstPlace: number, firstBucket: number) => void;
}

interface Exchange extends Workspace {
  readonly kernels: { readonly [Name in keyof Kernels]: CompiledKernel<Kernels[Name]> };
  readonly groups: Partition;
  readonly bounds: readonly number[];
}

const exchanging = defineCrewProgram('deal arcs', async (here, input: Exchange) => {
  const { kernels, loose, ordered, cursors, places, groups, bounds } = input;
  const [list, order, deal] = [kernels.list.bind(), kernels.order.bind(), kernels.deal.bind()];
  const startOf = ({ size }: Storage, member: number): number => (member * size) / here.size;
  const [tray, row] = [startOf(loose.ends, here.id) / 2, startOf(cursors, here.id)];
  const ownBuckets = bounds[here.id + 1] - bounds[here.id];
  const endOfPart = (owner: number): number => (owner < 0 ? tray : (cursors.cells().at(row + owner) as number));
  const { start, end } = ownRun(here, groups.rule.ends.at(-1)!, groups);

  for (let group = start, size, isLast = false; !isLast;) {
    [group, size] = list(group, end, tray, row);
    order(size, tray, row);
    const parts = await (here as Gang).alltoall(
      Array.from({ length: here.size }, (_, owner) => [endOfPart(owner - 1), endOfPart(owner)]),
    );
    for (let turn = 0; turn < here.size; turn++) {
      await here.breathe();
      const sender = (here.id + turn) % here.size;
      const [first, last] = parts[sender];
      pull(ordered.ends, 2 * first, loose.ends, 2 * tray, 2 * (last - first));
      if (loose.weights) pull(ordered.weights!, first, loose.weights, tray, last - first);
      deal(last - first, tray, startOf(places, here.id) + sender * ownBuckets, bounds[here.id]);
    }
    // No batch is overwritten before everybody has fetched from it.
    isLast = await here.allreduce(group === end, (a, b) => a && b);
  }
});

/** Frees the temporaries of `arcs`. */
export async function dealAcrossProcesses(job: Job, arcs: Arcs): Promise<Buckets> {
  const groups = partitionOf(job, arcs.groups, arcs.groupOwners)!;
  const census = await takeCensus(job, arcs, groups);
  const { bounds, weightType, lowBits, owners } = census;
  const starts = await job.allocateHere('u32', census.starts.length);
  starts.copyIn(census.starts);
  const arcEnds = bounds.slice(1).map((bucket) => census.starts[bucket]);
  const entries = await allocateEntries(job, arcEnds.at(-1)!, weightType, partitionAt(job, arcEnds));

  const room = paddedLength(job, Math.min(arcEnds.at(-1)!, BATCH_ARCS + census.largestGroup));
  const space = {
    loose: await allocateTray(job, room, weightType),
    ordered: await allocateTray(job, room, weightType),
    cursors: await allocatePerMember(job, 'u32', paddedLength(job, job.locations.length)),
    places: await allocatePlaces(job, census),
  };
  const { list, order, deal } = kernelsFor(arcs, census, space, entries);
  const kernels = {
    list: job.compile(list, ['index', 'index', 'index', 'index']),
    order: job.compile(order, ['index', 'index', 'index']),
    deal: job.compile(deal, ['index', 'index', 'index', 'index']),
  };
  await job.launch(exchanging, { ...space, kernels, groups, bounds }, Object.values(kernels), Infinity);
  const trays = [space.loose, space.ordered].flatMap(({ ends, weights }) => [ends, weights]);
  await release(job, [...trays, space.cursors, space.places, ...(arcs.temporaries ?? [])]);
  return { entries, starts, lowBits, spread: { bounds, owners } };
}

async function allocateTray(job: Job, room: number, weightType: NumericType | undefined): Promise<Tray> {
  const ends = await allocatePerMember(job, 'i32', 2 * room);
  return { ends, weights: weightType && (await allocatePerMember(job, weightType, room)) };
}

async function allocatePlaces(job: Job, { bounds, firstPlaces }: Census): Promise<Storage> {
  const lengths = bounds.slice(1).map((end, owner) => end - bounds[owner]);
  const stride = paddedLength(job, lengths.length * Math.max(...lengths));
  const places = await allocatePerMember(job, 'u32', stride);
  for (const [owner, length] of lengths.entries()) {
    const table = new Uint32Array(lengths.length * length);
    for (const [sender, row] of firstPlaces.entries())
      table.set(row.subarray(bounds[owner], bounds[owner + 1]), sender * length);
    places.copyIn(table, owner * stride);
  }
  return places;
}

function kernelsFor({ emitGroup }: Arcs, { bounds, lowBits }: Census, space: Workspace, entries: Entries): Kernels {
  const members = bounds.length - 1;
  const ownerOf = new Int32Array(bounds[members]);
  for (let owner = 0; owner < members; owner++) ownerOf.fill(owner, bounds[owner], bounds[owner + 1]);
  const [loose, ordered] = [space.loose, space.ordered].map(({ ends, weights }) => ({
    ends: ownCells(ends),
    weights: weights && ownCells(weights),
  }));
  const routing = { loose, cursors: ownCells(space.cursors), ownerOf, members, lowBits };
  return {
    list: libraryKernel(
      { ...routing, emitGroup, batch: literal(BATCH_ARCS) },
      ({ loose, cursors, ownerOf, members, lowBits, emitGroup, batch }): Kernels['list'] =>
        (start, end, tray, row) => {
          for (let owner = 0; owner < members; owner++) cursors.put(row + owner, 0);
          let [group, size] = [start, 0];
          for (const last = Math.min(end, start + batch); group < last && size < batch; group++) {
            emitGroup(group, (source, target, weight) => {
              loose.ends.put(2 * (tray + size), source);
              loose.ends.put(2 * (tray + size) + 1, target);
              if (loose.weights) loose.weights.put(tray + size, weight);
              size = (size + 1) | 0;
              const cursor = row + ownerOf[source >> lowBits];
              cursors.put(cursor, cursors.at(cursor) + 1);
            });
          }
          return [group, size];
        },
    ),
    order: libraryKernel(
      { ...routing, ordered },
      ({ loose, ordered, cursors, ownerOf, members, lowBits }) =>
        (size, tray, row) => {
          for (let owner = 0, place = tray; owner < members; owner++) {
            const count = cursors.at(row + owner);
            cursors.put(row + owner, place);
            place += count;
          }
          for (let at = tray; at < tray + size; at++) {
            const source = loose.ends.at(2 * at);
            const cursor = row + ownerOf[source >> lowBits];
            const place = cursors.at(cursor);
            cursors.put(cursor, place + 1);
            ordered.ends.put(2 * place, source);
            ordered.ends.put(2 * place + 1, loose.ends.at(2 * at + 1));
            if (ordered.weights) ordered.weights.put(place, loose.weights!.at(at));
          }
        },
    ),
    deal: libraryKernel(
      { loose, places: ownCells(space.places), to: entryCells(entries), lowBits },
      ({ loose, places, to, lowBits }) =>
        (size, tray, firstPlace, firstBucket) => {
          const mask = (1 << lowBits) - 1;
          const row = (firstPlace - firstBucket) | 0;
          for (let at = tray; at < tray + size; at++) {
            const source = loose.ends.at(2 * at);
            const cursor = (row + (source >> lowBits)) | 0;
            const place = places.at(cursor);
            places.put(cursor, place + 1);
            to.lows.put(place, source & mask);
            to.targets.put(place, loose.ends.at(2 * at + 1));
            if (to.weights) to.weights.put(place, loose.weights!.at(at));
          }
        },
    ),
  };
}
