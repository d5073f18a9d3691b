import { membership } from '../cluster/membership.js';
import { sent } from '../cluster/mpi.js';
import { compilationCount } from '../compiler/cache.js';
import { bindings } from '../compiler/compiled-kernel.js';
import { members } from '../gangs/registry.js';
import { accountCount } from '../gangs/traffic.js';
import { usage } from '../memory/heap.js';
import { partCount } from '../memory/value-parts.js';
import { CALLER, rangeOfIds, self } from './self.js';
import { defineService } from './services.js';
import { totalLocations } from './settings.js';

/** What one thread has done so far, and what it holds now. */
export interface ThreadStats {
  /** Kernels that this thread has put through the compiler. */
  compilations: number;
  /** Times that it has made a kernel ready to run, on each back end. */
  kernels: { wasm: number; js: number };
  /** The gangs that it is a member of, by state. */
  gangs: { created: number; running: number; alive: number };
  /** Its instances of distributed objects. */
  objects: number;
  /** @internal Its parts of containers of JavaScript values. */
  valueParts: number;
  /** @internal Gangs whose calls it is keeping count of. */
  trafficAccounts: number;
  /** What it has sent to other processes, under MPI. */
  sent: { messages: number; bytes: number };
}

/** What `stats` gives: the use of the heap, and each thread's counts. */
export interface Stats {
  /** How many locations a run may use. */
  locationCount: number;
  /** How many processes they are in: more than one only under MPI. */
  processCount: number;
  /** `bytes` and `containers` are those live now; `allocatedBytes` adds up every allocation so far. */
  heap: { bytes: number; containers: number; allocatedBytes: number };
  caller: ThreadStats;
  /** Empty while no workers are running. */
  locations: ThreadStats[];
}

function threadStats(): ThreadStats {
  const gangs = { created: 0, running: 0, alive: 0 };
  let objects = 0;
  for (const member of members.values()) {
    gangs[member.state as keyof typeof gangs]++;
    objects += member.objects.size;
  }
  const kernels = { ...bindings };
  return {
    compilations: compilationCount(),
    kernels,
    gangs,
    objects,
    valueParts: partCount(),
    trafficAccounts: accountCount(),
    sent: { ...sent },
  };
}

const surveying = defineService('thread stats', threadStats);

const reporting = defineService('stats', async (): Promise<Stats> => {
  const locations = await Promise.all(
    rangeOfIds(self.link ? self.locations : 0).map((id) => surveying.request(id, undefined)),
  );
  return {
    locationCount: totalLocations(),
    processCount: membership()?.processes ?? 1,
    heap: { ...usage },
    caller: threadStats(),
    locations,
  };
});

/** What the runtime holds and has done, for finding leaks and kernels that miss the fast path. It starts no workers. */
export function stats(): Promise<Stats> {
  return reporting.request(CALLER, undefined);
}
