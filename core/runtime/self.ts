import type { Link } from '../transport/link.js';

/** The endpoint of the thread that uses the library. Locations are numbered from 0. */
export const CALLER = -1;
export const MAX_LOCATIONS = 256;

/** This thread's place in the runtime. */
export const self = {
  id: CALLER,
  /** The serial number of the present team of workers. What lived in an earlier team's heaps is gone. */
  team: 0,
  /** How many locations that team has, in all its processes. */
  locations: 0,
  /** How many each process has. Those of one process have consecutive ids. */
  perProcess: 0,
  /** Undefined on the caller while no team is running. */
  link: undefined as Link | undefined,
};

export function rangeOfIds(count: number): number[] {
  const ids: number[] = [];
  for (let id = 0; id < count; id++) ids.push(id);
  return ids;
}

/** The endpoint of a process's main thread. The first process's is the caller. */
export function mainThreadOf(process: number): number {
  return CALLER - process;
}

/** It is known for a location only once the team has been started. */
export function processOf(endpoint: number): number {
  return endpoint < 0 ? CALLER - endpoint : Math.floor(endpoint / self.perProcess);
}

/** An endpoint's place among those of its process: 0 for the main thread. */
export function slotOf(endpoint: number): number {
  return endpoint < 0 ? 0 : (endpoint % self.perProcess) + 1;
}
