import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../deferred.js';
import { failure } from '../errors.js';
import { CALLER, rangeOfIds, self } from '../runtime/self.js';
import { defineService } from '../runtime/services.js';
import { memoryLimit } from '../runtime/settings.js';
import { onTeamLost } from '../runtime/team-events.js';
import { allocateBlock, freeBlock, type Block } from './allocator.js';
import { collectGarbage } from './collect-garbage.js';
import { bytesOf, type ElementType } from './element-types.js';
import type { Home } from './homes.js';
import { HANDLES, ledger, MAX_SLOTS, PINS, type Counts } from './ledger.js';
import type { Rule } from './ownership.js';
import { MAX_BLOCK_BYTES, PIECE_LENGTH } from './segments.js';
import { dropParts } from './value-parts.js';

/** The caller's record of all storage: it hands it out, and takes it back when the ledger allows. */

/** Forgotten containers are looked for once this much, or as much as was live, has been added. */
const MIN_PRESSURE_BYTES = 2 ** 28;
/** What a slot, and a JavaScript value, are taken to weigh. */
const SLOT_BYTES = 2048;
const VALUE_BYTES = 32;
/** A location that is busy is waited for this long; or, if the allocation would fail without its garbage, that long. */
const LOCATION_COLLECTION_MS = 200;
const LAST_RESORT_COLLECTION_MS = 2000;

/** Who owns the elements. */
export interface Placing {
  /** The locations, in order; undefined for all. */
  readonly hosts: readonly number[] | undefined;
  readonly rule: Rule | undefined;
}

export interface Demand extends Placing {
  readonly type: ElementType;
  readonly size: number;
  /** The segment to prefer. */
  readonly near: number;
  /** Under MPI: which processes are to store its numbers. */
  readonly homes?: readonly Home[] | undefined;
}

export interface Extent {
  readonly segment: number;
  readonly offset: number;
  /** The index of its first element. */
  readonly origin: number;
  readonly length: number;
}

export interface Allocation extends Placing {
  readonly slot: number;
  /** Never reused. */
  readonly id: number;
  readonly team: number;
  readonly type: ElementType;
  readonly size: number;
  /** Empty for JavaScript values, which live in their owners' heaps. */
  readonly extents: readonly Extent[];
  /** Only under MPI, and only for numbers. */
  readonly homes: readonly Home[] | undefined;
}

interface Entry {
  readonly allocation: Allocation;
  /** Undefined once the storage is freed. */
  blocks: Block[] | undefined;
}

const entries: (Entry | undefined)[] = [];
const freeSlots: number[] = [];
/** The counts of teams that are being stopped, whose workers may still be running. */
const dyingTeams = new Set<Counts>();
let serial = 0;
let pressure = 0;
let nextCollection = MIN_PRESSURE_BYTES;
let collecting: Promise<void> | undefined;

export const usage = { bytes: 0, containers: 0, allocatedBytes: 0 };

function bytesFor({ type, size }: Pick<Demand, 'type' | 'size'>): number {
  return type === 'value' ? 0 : size * bytesOf(type);
}

function weightOf(demand: Pick<Demand, 'type' | 'size'>): number {
  return SLOT_BYTES + (demand.type === 'value' ? demand.size * VALUE_BYTES : bytesFor(demand));
}

function fits(demand: Demand): boolean {
  return usage.bytes + bytesFor(demand) <= memoryLimit() && entries.length - freeSlots.length < MAX_SLOTS;
}

/** The new storage has one handle, held by `holder`. It is a promise only when forgotten storage is sought first. */
export function allocate(demand: Demand, holder: number): Allocation | Promise<Allocation> {
  const bytes = bytesFor(demand);
  const isHopeless = bytes > memoryLimit();
  const isDue = pressure + weightOf(demand) > nextCollection && usage.containers > 0;
  if (isHopeless || (fits(demand) && !isDue)) return allocateNow(demand, holder);
  const { team } = self;
  const lastResort = (): Promise<void> | undefined => (fits(demand) ? undefined : collect(LAST_RESORT_COLLECTION_MS));
  // A collection that was already under way may have missed what has been dropped since, so there is a second.
  return collect(LOCATION_COLLECTION_MS)
    .then(lastResort)
    .then(() => {
      if (holder !== CALLER && (self.team !== team || !self.link))
        throw failure('WORKER', 'the location that asked has stopped');
      nextCollection = Math.max(nextCollection, pressure + weightOf(demand) + MIN_PRESSURE_BYTES);
      return allocateNow(demand, holder);
    });
}

function allocateNow(demand: Demand, holder: number): Allocation {
  const { type, size, hosts, rule, homes } = demand;
  const bytes = bytesFor(demand);
  if (!fits(demand)) {
    const state = `${usage.bytes} bytes are in use by ${usage.containers} containers, and the limit is ${memoryLimit()}`;
    throw failure('MEMORY', `out of memory: ${size} elements of ${type} need ${bytes} bytes, but ${state}`);
  }
  const blocks: Block[] = [];
  const extents: Extent[] = [];
  const pieceLength = bytes > MAX_BLOCK_BYTES ? PIECE_LENGTH : size;
  try {
    for (let origin = 0; type !== 'value' && (origin < size || origin === 0); origin += pieceLength || 1) {
      const length = Math.min(pieceLength, size - origin);
      const block = allocateBlock(length * bytesOf(type), demand.near);
      blocks.push(block);
      extents.push({ segment: block.segment, offset: block.offset, origin, length });
    }
  } catch (error) {
    blocks.forEach(freeBlock);
    throw error;
  }
  const slot = freeSlots.pop() ?? entries.length;
  const allocation = { slot, id: ++serial, team: self.team, type, size, hosts, rule, extents, homes };
  entries[slot] = { allocation, blocks };
  const { disposed, caller, team } = ledger();
  Atomics.store(disposed, slot, 0);
  Atomics.add(holder === CALLER ? caller : team!, 2 * slot + HANDLES, 1);
  pressure += weightOf(demand);
  usage.bytes += bytes;
  usage.allocatedBytes += bytes;
  usage.containers++;
  return allocation;
}

/** Only this thread changes the caller's counts, so they cannot move between the loads. */
function total(word: number): number {
  const { caller, team } = ledger();
  let sum = team ? Atomics.load(team, word) : 0;
  if (dyingTeams.size > 0) for (const counts of dyingTeams) sum += Atomics.load(counts, word);
  return sum + Atomics.load(caller, word);
}

/** Frees what a slot's counts allow. Handles are loaded before pins, as pinning takes a handle. */
export function review(slot: number): void {
  const entry = entries[slot];
  if (!entry) return;
  const isUnreachable = total(2 * slot + HANDLES) === 0;
  const isUnwanted = isUnreachable || Atomics.load(ledger().disposed, slot) === 1;
  if (!isUnwanted || total(2 * slot + PINS) > 0) return;
  const { allocation, blocks } = entry;
  if (blocks) {
    entry.blocks = undefined;
    blocks.forEach(freeBlock);
    if (allocation.type === 'value' && allocation.team === self.team) {
      for (const host of allocation.hosts!) dropParts.notify(host, allocation.id);
    }
    pressure -= weightOf(allocation);
    usage.bytes -= bytesFor(allocation);
    usage.containers--;
    nextCollection = Math.min(
      nextCollection,
      pressure + Math.max(MIN_PRESSURE_BYTES, pressure, 2 * weightOf(allocation)),
    );
  }
  if (isUnreachable) {
    entries[slot] = undefined;
    freeSlots.push(slot);
  }
}

/** Whether storage has one handle, and no pin. */
export function isUnshared(slot: number): boolean {
  return total(2 * slot + HANDLES) === 1 && total(2 * slot + PINS) === 0;
}

/** The same, once the handles that nothing refers to have been found. */
export async function becomesUnshared(slot: number): Promise<boolean> {
  if (!isUnshared(slot) && total(2 * slot + PINS) === 0) await collect(LAST_RESORT_COLLECTION_MS);
  return isUnshared(slot);
}

function collect(patienceMs: number): Promise<void> {
  return (collecting ??= reclaim(patienceMs).finally(() => (collecting = undefined)));
}

/** Finds the containers that nothing refers to any more. */
async function reclaim(patienceMs: number): Promise<void> {
  const { team } = ledger();
  const locationsHoldSome = team && entries.some((entry, slot) => entry?.blocks && team[2 * slot + HANDLES] > 0);
  const elsewhere = locationsHoldSome
    ? rangeOfIds(self.locations).map((id) => collection.request(id, undefined).catch(ignore))
    : [];
  await collectGarbage();
  if (locationsHoldSome) await Promise.race([Promise.all(elsewhere), sleep(patienceMs, undefined, { ref: false })]);
  nextCollection = pressure + Math.max(MIN_PRESSURE_BYTES, pressure);
}

const collection = defineService('collect garbage', collectGarbage);
export const allocation = defineService('allocate', allocate);
export const reviewing = defineService('review storage', review);

onTeamLost(({ ended }) => {
  const counts = ledger().team!;
  ledger().team = undefined;
  dyingTeams.add(counts);
  void ended.then(() => {
    dyingTeams.delete(counts);
    entries.forEach((_, slot) => review(slot));
  });
});
