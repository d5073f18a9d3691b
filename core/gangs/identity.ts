import { self } from '../runtime/self.js';

/** A gang's id is made by its creator alone, and tells who that was. Ids from one creator rise. */

const CREATORS = 2 ** 16;
let serial = 0;

export function newGangId(isSplit: boolean): number {
  return (2 * ++serial + (isSplit ? 1 : 0)) * CREATORS + self.id + 1;
}

export function creatorOf(gang: number): number {
  return (gang % CREATORS) - 1;
}

export function isSplitGang(gang: number): boolean {
  return Math.floor(gang / CREATORS) % 2 === 1;
}

/** What every member knows of its gang. */
export interface Charter {
  readonly id: number;
  /** The id of the outermost gang, which stands for the whole run. */
  readonly run: number;
  /** The location of each member, in order. */
  readonly locations: readonly number[];
  /** The locations of the enclosing gangs and of this one, as in `[0,1,2] > [1,2]`. */
  readonly path: string;
  readonly depth: number;
  readonly isTraced: boolean;
}

const MAX_PATH_LENGTH = 240;

export function pathOf(parent: Charter | undefined, locations: readonly number[]): string {
  const own = locations.length > 16 ? `[${locations.slice(0, 16).join()},…]` : `[${locations.join()}]`;
  if (!parent) return own;
  const path = `${parent.path} > ${own}`;
  return path.length > MAX_PATH_LENGTH ? `…${path.slice(path.indexOf(' > ', MAX_PATH_LENGTH / 2))}` : path;
}

/** Says on an error where it arose, unless a deeper gang has already. */
export function locate(error: unknown, path: string, location = self.id): unknown {
  if (typeof error !== 'object' || error === null || !Object.isExtensible(error) || 'gangPath' in error) return error;
  return Object.assign(error, 'location' in error ? {} : { location }, { gangPath: path });
}
