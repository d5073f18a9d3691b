import { explainFrozenWrite } from '../../core/capture/access-checks.js';
import { allOrFirstError, ignore } from '../../core/deferred.js';
import { localPart } from '../../core/memory/value-parts.js';
import { defineService } from '../../core/runtime/services.js';
import { noticing } from './operation.js';
import { routerAt, routerFor, type Identity, type Local, type Routing } from './router.js';

/** The parts of one container that one location has, under one layout. */
export class Site {
  readonly parts = new Map<number, Local>();
  /** What takes its place if the redistribution under way succeeds. */
  next: Site | undefined;

  constructor(readonly routing: Routing) {}

  /** A part is made when it is first used. */
  part(part: number): Local {
    const { kind, rules } = this.routing;
    if (!this.parts.has(part)) this.parts.set(part, kind.create(rules, part));
    return this.parts.get(part)!;
  }

  inOrder(): [part: number, local: Local][] {
    return [...this.parts].sort(([a], [b]) => a - b);
  }
}

/** A site is this location's element of the container's storage, so it goes when that does. */
export function siteAt(slot: number): Site {
  const { allocation, routing } = routerAt(slot);
  return (localPart(allocation).values[0] ??= new Site(routing)) as Site;
}

export function replaceSite(slot: number, site: Site): void {
  localPart(routerAt(slot).allocation).values[0] = site;
}

export const opening = defineService('open parts', (identity: Identity): void => void routerFor(identity));

/** Calls of one method: call i is on part `parts[i]`, with the items at i of the columns and then `shared`. */
export type Calls = [slot: number, method: string, parts: number[], columns: unknown[][], shared: readonly unknown[]];

/** `ticket` stands for the operations that the calls started, if they started any, even if a call then threw. */
export type Reply = [results: unknown[] | { error: unknown }, isOverLimit: boolean, ticket: number | undefined];

const unfinished = new Map<number, Promise<unknown>>();
let tickets = 0;

export const finishing = defineService('finish operations', async (ticket: number): Promise<void> => {
  const operations = unfinished.get(ticket);
  unfinished.delete(ticket);
  await operations;
});

function invoke(local: Local, name: string, args: unknown[]): unknown {
  const method = Reflect.get(local, name) as (...args: unknown[]) => unknown;
  return method.apply(local, args);
}

/** Nothing here waits, so the calls of one message are one step, and their results are copied before any other. */
function replyTo(site: Site, calls: () => unknown[]): Reply {
  const operations: Promise<unknown>[] = [];
  let results: Reply[0];
  try {
    results = noticing(operations, calls);
  } catch (error) {
    results = { error: explainFrozenWrite(error) };
  }
  const { partLimit } = site.routing.layout;
  const isOverLimit = partLimit < Infinity && [...site.parts.values()].some(({ size }) => Number(size) > partLimit);
  if (operations.length === 0) return [results, isOverLimit, undefined];
  const [ticket, all] = [++tickets, allOrFirstError(operations)];
  unfinished.set(ticket, all);
  // Only a failure needs keeping: if the results cannot be sent, nobody asks for the ticket.
  all.then(() => unfinished.delete(ticket), ignore);
  return [results, isOverLimit, ticket];
}

export const calling = defineService('call parts', ([slot, method, parts, columns, shared]: Calls): Reply => {
  const site = siteAt(slot);
  return replyTo(site, () =>
    parts.map((part, i) => invoke(site.part(part), method, [...columns.map((column) => column[i]), ...shared])),
  );
});

/** Its results are pairs of a part's number and what the method gave. */
export const callingAll = defineService(
  'call all parts',
  ([slot, method, args]: [number, string, unknown[]]): Reply => {
    const site = siteAt(slot);
    return replyTo(site, () => site.inOrder().map(([part, local]) => [part, invoke(local, method, args)]));
  },
);

function sizeOfPart(local: Local): number {
  if (typeof local.size === 'number') return local.size;
  let size = 0;
  for (const iterator = local[Symbol.iterator](); !iterator.next().done;) size++;
  return size;
}

export const counting = defineService('count parts', (slot: number): number =>
  [...siteAt(slot).parts.values()].reduce((total, local) => total + sizeOfPart(local), 0),
);
