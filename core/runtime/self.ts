import type { Link } from '../transport/link.js';

/** The endpoint of the thread that uses the library. Locations are numbered from 0. */
export const CALLER = -1;
export const MAX_LOCATIONS = 256;

/** This thread's place in the runtime. */
export const self = {
  id: CALLER,
  /** The serial number of the present team of workers. What lived in an earlier team's heaps is gone. */
  team: 0,
  /** How many locations that team has. */
  locations: 0,
  /** Undefined on the caller while no team is running. */
  link: undefined as Link | undefined,
};

export function rangeOfIds(count: number): number[] {
  return Array.from({ length: count }, (_, id) => id);
}
