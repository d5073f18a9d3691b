import { processOf } from '../runtime/self.js';
import { balancedPart, runAt, type Ownership, type Rule, type Span } from './ownership.js';

/** Under MPI: the one run of a container's numbers that a process stores. */
export interface Home extends Span {
  readonly rank: number;
}

/** In the place of a rank: every process has elements of its own at these addresses, and sees no other's. */
export const EACH_PROCESS = -1;

/** Whether the process of `location` stores all of a span. */
export function isStoredAt(homes: readonly Home[], location: number, span: Span): boolean {
  const covers = ({ rank, start, end }: Home): boolean =>
    (rank === EACH_PROCESS || rank === processOf(location)) && start <= span.start && span.end <= end;
  return span.start === span.end || homes.some(covers);
}

/** Where each member's run ends, if a rule gives each at most one, in order. */
export function runEnds(ownership: Ownership): number[] | undefined {
  const ends: number[] = [];
  for (let index = 0; index < ownership.size;) {
    const { member, end } = runAt(ownership, index);
    if (member < ends.length - 1) return undefined;
    while (ends.length <= member) ends.push(index);
    index = ends[member] = end;
  }
  return Array.from({ length: ownership.members }, (_, member) => ends[member] ?? ownership.size);
}

/** Each process stores what its locations own, if that is one run. If it is not, each has a share by its locations. */
export function homesFor(size: number, hosts: readonly number[], rule: Rule | undefined): Home[] {
  const ranks = hosts.map(processOf);
  const grouped = ranks.toSorted((a, b) => ranks.indexOf(a) - ranks.indexOf(b));
  const owned = String(grouped) === String(ranks) ? runEnds({ size, members: hosts.length, rule }) : undefined;
  const endOf = (member: number): number =>
    member < 0 ? 0 : (owned?.[member] ?? balancedPart(size, hosts.length, member).end);
  return [...new Set(grouped)].map((rank) => ({
    rank,
    start: endOf(grouped.indexOf(rank) - 1),
    end: endOf(grouped.lastIndexOf(rank)),
  }));
}
