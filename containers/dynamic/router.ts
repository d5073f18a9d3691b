import { Snapshot } from '../../core/capture/snapshot.js';
import { deferred, ignore, type Deferred } from '../../core/deferred.js';
import { failure, requireFunction, show } from '../../core/errors.js';
import { reviveTask } from '../../core/gangs/spawn.js';
import type { Allocation } from '../../core/memory/heap.js';
import { onTeamLost } from '../../core/runtime/team-events.js';
import { copying } from './operation.js';

/** What decides where keys go and how parts keep them. Each kind of container uses some of these. */
export interface Rules {
  readonly partition?: (key: unknown) => number;
  readonly mapper?: (part: number, members: number) => number;
  /** How many parts keys are hashed into, when there is no partition. */
  readonly partCount?: number;
  readonly hash?: (key: unknown) => unknown;
  readonly equals?: (a: unknown, b: unknown) => boolean;
  readonly compare?: (a: unknown, b: unknown) => number;
  /** The least key of each part but the first. */
  readonly splitters?: readonly unknown[];
  readonly local?: (part: number) => Local;
}

/** Rules as snapshots: a function's variables are read once, so that every location goes by the same. */
export type CapturedRules = { readonly [Name in keyof Rules]?: unknown };

export function captureRules(rules: { readonly [Name in keyof Rules]?: unknown }): CapturedRules {
  const given = Object.entries(rules).filter(([, rule]) => rule !== undefined);
  for (const [name, rule] of given) if (name !== 'partCount' && name !== 'splitters') requireFunction(rule, name);
  return Object.fromEntries(given.map(([name, rule]) => [name, new Snapshot('task').take(rule, name)]));
}

export interface Layout {
  readonly kind: string;
  readonly hosts: readonly number[];
  readonly rules: CapturedRules;
  /** How many redistributions came before. */
  readonly epoch: number;
  /** A part that grows past this many elements calls for a redistribution. */
  readonly partLimit: number;
}

/** The sequential structure that holds one part. */
export interface Local extends Iterable<unknown> {
  readonly size?: unknown;
}

/** A kind of container. */
export interface Kind<L extends Local = Local> {
  readonly name: string;
  create(rules: Rules, part: number): L;
  /** Refuses a key that the container cannot hold. */
  partOf(rules: Rules, key: unknown): number;
  /** Only for kinds that can be redistributed. */
  readonly moving?: {
    /** The contents of a part in pieces, each with the part that it belongs to under `rules`. */
    pack(local: L, part: number, rules: Rules): Iterable<[part: number, cargo: unknown]>;
    /** The part with the cargo added. */
    unpack(cargo: never, local: () => L): L;
    /** Fits the next layout to the contents, which stay still meanwhile. */
    fit?(present: Routing, next: Layout, slot: number): Promise<Layout>;
  };
}

const kinds = new Map<string, Kind>();

export function defineKind<L extends Local>(kind: Kind<L>): Kind<L> {
  kinds.set(kind.name, kind as Kind);
  return kind;
}

/** A layout, ready for use on this thread. */
export class Routing {
  readonly kind: Kind;
  readonly rules: Rules;

  constructor(readonly layout: Layout) {
    this.kind = kinds.get(layout.kind)!;
    this.rules = reviveTask(layout.rules);
  }

  partOf(key: unknown): number {
    return this.kind.partOf(this.rules, key);
  }

  hostOf(part: number): number {
    const { hosts } = this.layout;
    const member = this.rules.mapper ? this.rules.mapper(part, hosts.length) : part % hosts.length;
    if (Number.isInteger(member) && member >= 0 && member < hosts.length) return hosts[member];
    const problem = `the mapper gives ${show(member)} for part ${part}, and the gang's ids run from 0 to ${hosts.length - 1}`;
    throw failure('SHAPE', `the distribution does not cover the domain: ${problem}`);
  }
}

/** Enough for any endpoint to make its router. */
export interface Identity {
  readonly allocation: Allocation;
  readonly layout: Layout;
}

/**
 * One endpoint's way to one container's parts, shared by all its handles. A redistribution first holds every
 * endpoint's router, so no operation is ever under way while elements move, and none goes to a former owner.
 */
export class Router {
  readonly allocation: Allocation;
  routing: Routing;
  /** On the caller, which runs redistributions one after another: the end of the last. */
  redistributed: Promise<void> = Promise.resolve();
  private active = 0;
  private held: Deferred<void> | undefined;
  private drained: Deferred<void> | undefined;
  /** Operations that have been put off, and the start of the last of them. */
  private waiting = 0;
  private lastStart: Promise<void> = Promise.resolve();

  constructor({ allocation, layout }: Identity) {
    this.allocation = allocation;
    this.routing = new Routing(layout);
  }

  /** Operations start in the order of their calls. One that must wait gets a copy of `args` as they are now. */
  async admit<Args, R>(args: Args, send: (args: Args, routing: Routing) => Promise<R>): Promise<R> {
    if (!this.held && this.waiting === 0) return await this.start(args, send);
    const copy = copying.request(this.routing.layout.hosts[0], args) as Promise<Args>;
    const result = deferred<R>();
    copy.catch(ignore);
    this.waiting++;
    this.lastStart = this.lastStart.then(async () => {
      try {
        const copied = await copy;
        while (this.held) await this.held.promise;
        result.resolve(this.start(copied, send) as R);
      } catch (error) {
        result.reject(error);
      }
      this.waiting--;
    });
    return await result.promise;
  }

  private async start<Args, R>(args: Args, send: (args: Args, routing: Routing) => Promise<R>): Promise<R> {
    this.active++;
    try {
      return await send(args, this.routing);
    } finally {
      if (--this.active === 0) this.drained?.resolve();
    }
  }

  /** Puts off new operations, and waits for those under way. */
  async hold(): Promise<void> {
    this.held = deferred();
    this.held.promise.catch(ignore);
    if (this.active > 0) await (this.drained = deferred()).promise;
  }

  release(): void {
    this.held?.resolve();
    this.held = undefined;
  }

  abandon(cause: unknown): void {
    this.held?.reject(cause);
  }
}

/** By storage slot, so that a dead container's router goes when its slot is reused. It holds no elements. */
const routers = new Map<number, Router>();

/** The container must be usable, or pinned. */
export function routerFor(identity: Identity): Router {
  const { slot, id } = identity.allocation;
  if (routers.get(slot)?.allocation.id !== id) routers.set(slot, new Router(identity));
  return routers.get(slot)!;
}

/** On an endpoint that has been told of the container. */
export function routerAt(slot: number): Router {
  return routers.get(slot)!;
}

onTeamLost(({ cause }) => {
  for (const router of routers.values()) router.abandon(cause);
  routers.clear();
});
