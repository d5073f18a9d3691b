import { inspect } from 'node:util';
import { allOrFirstError, ignore } from '../../core/deferred.js';
import type { Distributed } from '../../core/gangs/here.js';
import type { Storage } from '../../core/memory/storage.js';
import { CALLER, rangeOfIds, self } from '../../core/runtime/self.js';
import { totalLocations } from '../../core/runtime/settings.js';
import type { DistArray } from '../array.js';
import { Dynamic } from '../dynamic.js';
import { gather, type Item } from './gather.js';
import { allocateStorage, described, operation, registerDynamic } from './operation.js';
import { redistributing, type Change } from './redistribute.js';
import { routerFor, type Identity, type Layout, type Router, type Routing } from './router.js';
import { calling, callingAll, counting, finishing, opening, type Reply } from './site.js';

/** The messages of one operation. */
export class Exchange {
  private isOverLimit = false;
  private readonly tickets: [host: number, ticket: number][] = [];

  constructor(
    readonly slot: number,
    readonly routing: Routing,
  ) {}

  private async resultsOf(host: number, reply: Promise<Reply>): Promise<unknown[]> {
    const [results, isOverLimit, ticket] = await reply;
    this.isOverLimit ||= isOverLimit;
    if (ticket !== undefined) this.tickets.push([host, ticket]);
    if (Array.isArray(results)) return results;
    throw results.error;
  }

  /** Waits for what the calls led to. That may need a redistribution to end, so the operation must hold none up. */
  async finish(identity: Identity): Promise<void> {
    if (!self.link || self.team !== identity.allocation.team) return;
    await allOrFirstError(this.tickets.map(([host, ticket]) => finishing.request(host, ticket)));
    if (!this.isOverLimit) return;
    await redistributing.request(CALLER, [identity, { hosts: undefined, rules: {}, epoch: this.routing.layout.epoch }]);
  }

  get isFinished(): boolean {
    return this.tickets.length === 0 && !this.isOverLimit;
  }

  async call<R>(part: number, method: string, ...args: unknown[]): Promise<R> {
    const host = this.routing.hostOf(part);
    return (await this.resultsOf(host, calling.request(host, [this.slot, method, [part], [], args])))[0] as R;
  }

  /** Call i is on `parts[i]`, with the items at i of the columns and then `shared`. Each owner gets one message. */
  async callMany<R>(
    parts: readonly number[],
    method: string,
    columns: readonly ArrayLike<unknown>[],
    ...shared: unknown[]
  ): Promise<R[]> {
    const positionsAt: number[][] = [];
    parts.forEach((part, position) => (positionsAt[this.routing.hostOf(part)] ??= []).push(position));
    const results = new Array<R>(parts.length);
    const requests = positionsAt.map(async (positions, host) => {
      const pick = <T>(column: ArrayLike<T>): T[] => positions.map((position) => column[position]);
      const reply = calling.request(host, [this.slot, method, pick(parts), columns.map(pick), shared]);
      (await this.resultsOf(host, reply)).forEach((result, i) => (results[positions[i]] = result as R));
    });
    await allOrFirstError(requests);
    return results;
  }

  /** A result for each part that has been used, in the order of parts. */
  async callAll<R>(method: string, ...args: unknown[]): Promise<R[]> {
    const replies = this.routing.layout.hosts.map((host) =>
      this.resultsOf(host, callingAll.request(host, [this.slot, method, args])),
    );
    const results = (await allOrFirstError(replies)).flat() as [part: number, result: R][];
    return results.sort(([a], [b]) => a - b).map(([, result]) => result);
  }
}

/** All that a handle holds. `layout` is the first; an endpoint's router knows of any later one. */
export interface Parts {
  readonly storage: Storage;
  readonly layout: Layout;
}

function identityOf({ storage, layout }: Parts): Identity {
  return { allocation: storage.allocation, layout };
}

/** A container that is cut into parts, each a sequential structure on one location. It is a small handle. */
export abstract class Partitioned<T> extends Dynamic<T> implements Distributed {
  /** @internal */
  readonly parts: Parts;
  readonly #name: string;
  readonly #item: Item;

  /** @internal */
  constructor(name: string, parts: Parts, item?: Item) {
    super();
    this.parts = parts;
    this.#name = name;
    this.#item = item;
  }

  /** @internal */
  protected get router(): Router {
    this.parts.storage.requireUsable();
    return routerFor(identityOf(this.parts));
  }

  /** The locations of the gang that it lives on. */
  get locations(): readonly number[] {
    return [...this.router.routing.layout.hosts];
  }

  /** @internal `prepare` checks the arguments at the call. `send` may run later, on a copy of them. */
  operate<Args, R>(prepare: () => Args, send: (exchange: Exchange, args: Args) => Promise<R>): Promise<R> {
    return operation([this.parts.storage], async () => {
      const identity = identityOf(this.parts);
      let exchange: Exchange | undefined;
      let result: R;
      try {
        result = await routerFor(identity).admit(prepare(), (args, routing) =>
          send((exchange = new Exchange(identity.allocation.slot, routing)), args),
        );
      } catch (error) {
        await exchange?.finish(identity).catch(ignore);
        throw error;
      }
      if (!exchange!.isFinished) await exchange!.finish(identity);
      return result;
    });
  }

  /** @internal */
  protected change(prepare: () => Change): Promise<this> {
    return operation([this.parts.storage], async () => {
      await redistributing.request(CALLER, [identityOf(this.parts), prepare()]);
      return this;
    });
  }

  /** How many elements it has, on all locations. */
  size(): Promise<number> {
    return this.operate(noArguments, async ({ slot, routing }) => {
      const sizes = await allOrFirstError(routing.layout.hosts.map((host) => counting.request(host, slot)));
      return sizes.reduce((total, size) => total + size);
    });
  }

  /** A copy of the elements, each on its owner. Dispose of it when it has served. */
  snapshot(): Promise<DistArray<T>> {
    return this.operate(noArguments, ({ slot, routing }) => gather<T>(slot, routing.layout.hosts, this.#item));
  }

  /** Frees the elements, on every location. Operations already under way finish; any later one throws. */
  dispose(): void {
    this.parts.storage.dispose();
  }

  /** Calls `dispose`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  [inspect.custom](): string {
    return described(this.#name, this.parts.storage, () => ` on locations ${this.locations.join(', ')}`);
  }
}

export function noArguments(): void {}

type PartitionedClass<C> = new (parts: Parts) => C;

export function registerPartitioned(name: string, type: PartitionedClass<Partitioned<unknown>>): void {
  registerDynamic<Partitioned<unknown>>(type, {
    name,
    pack: ({ parts }) => parts,
    unpack: (parts: Parts) => new type(parts),
    requireUsable: ({ parts }) => parts.storage.requireUsable(),
  });
}

/** A new container, which `fill` gives its first elements. */
export async function createPartitioned<C extends Partitioned<unknown>>(
  type: PartitionedClass<C>,
  first: Omit<Layout, 'epoch'>,
  fill?: (exchange: Exchange) => Promise<unknown>,
): Promise<C> {
  // Any location may be given parts later, and must then hear when the container ends.
  const everywhere = rangeOfIds(totalLocations());
  const storage = await allocateStorage('value', everywhere.length, { hosts: everywhere, rule: undefined });
  const container = new type({ storage, layout: { ...first, epoch: 0 } });
  try {
    await allOrFirstError(first.hosts.map((host) => opening.request(host, identityOf(container.parts))));
    if (fill) await container.operate(noArguments, fill);
    return container;
  } catch (error) {
    container.dispose();
    throw error;
  }
}
