import { failure, requireFunction, requireOptions, show } from '../../core/errors.js';
import { registerShareable } from '../../core/shareable.js';
import { listOf } from '../shape.js';
import { chosenPart, digestOf, hashedPart, type PlainKey } from './keys.js';
import { hostsFor, requireImmediate, type GangOptions } from './operation.js';
import { createPartitioned, Partitioned, registerPartitioned, type Parts } from './partitioned.js';
import { captureRules, defineKind, type CapturedRules, type Local } from './router.js';

export interface ContainerDefinition<L, K> {
  /** Makes the sequential structure of one part, on its owner. Iterating it gives the part's elements. */
  local: (part: number) => L;
  /** The part of each key, from 0. Default: by its hash, one part for each member. */
  partition?: (key: K) => number;
  /** The member that has each part. Default: parts are dealt round. */
  mapper?: (part: number, members: number) => number;
}

type MethodOf<L> = { [Name in keyof L]: L[Name] extends (...args: never[]) => unknown ? Name : never }[keyof L] &
  string;
type ArgumentsOf<F> = F extends (...args: infer Args) => unknown ? Args : never;
type ResultOf<F> = F extends (...args: never[]) => infer R ? R : never;
type ElementIn<L> = L extends Iterable<infer T> ? T : never;

/** What holds a user's structure, so that bulk calls can differ in their number of arguments. */
class Holder implements Local {
  constructor(readonly local: Local) {}

  get size(): unknown {
    return this.local.size;
  }

  invoke(args: readonly unknown[], name: string): unknown {
    const method: unknown = Reflect.get(this.local, name);
    if (typeof method !== 'function') throw failure('ARGUMENT', `${show(this.local)} has no method ${show(name)}`);
    return requireImmediate(method.apply(this.local, args) as unknown, `the method ${show(name)}`);
  }

  [Symbol.iterator](): Iterator<unknown> {
    return this.local[Symbol.iterator]();
  }
}

const CUSTOM = defineKind<Holder>({
  name: 'custom',
  create(rules, part) {
    const local = rules.local!(part);
    if (typeof local === 'object' && local !== null && Symbol.iterator in local) return new Holder(local);
    throw failure('ARGUMENT', `local must make an object that can be iterated, not ${show(local)}`);
  },
  partOf: (rules, key) =>
    rules.partition
      ? chosenPart(rules.partition, key)
      : hashedPart(digestOf(rules, key, 'for other keys, give a partition'), rules.partCount!),
  moving: { pack: ({ local }, part) => [[part, local]], unpack: (local: Local) => new Holder(local) },
});

/** A container of your own. Its parts are objects of type `L`, and their methods run one at a time on their owners. */
export class CustomContainer<L, K> extends Partitioned<ElementIn<L>> {
  /** @internal */
  constructor(parts: Parts) {
    super('CustomContainer', parts);
  }

  /** Calls a method of the part that has the key, which is the method's first argument. */
  call<Name extends MethodOf<L>>(method: Name, ...args: ArgumentsOf<L[Name]>): Promise<ResultOf<L[Name]>> {
    return this.operate(
      () => args as unknown[],
      (exchange, args) => exchange.call(exchange.routing.partOf(args[0]), 'invoke', args, method),
    );
  }

  /** One `call` for each list of arguments, in one message to each owner. */
  callMany<Name extends MethodOf<L>>(
    method: Name,
    calls: Iterable<Readonly<ArgumentsOf<L[Name]>>>,
  ): Promise<ResultOf<L[Name]>[]> {
    const checked = (): unknown[][] =>
      Array.from(listOf(calls, 'the calls'), (args) => {
        if (Array.isArray(args)) return args as unknown[];
        throw failure('ARGUMENT', `a call must be a list of arguments, with the key first, not ${show(args)}`);
      });
    return this.operate(checked, (exchange, lists) => {
      const parts = lists.map(([key]) => exchange.routing.partOf(key));
      return exchange.callMany(parts, 'invoke', [lists], method);
    });
  }

  /** Calls a method of every part that has been used, and gives the results in the order of parts. */
  callAll<Name extends MethodOf<L>>(method: Name, ...args: ArgumentsOf<L[Name]>): Promise<ResultOf<L[Name]>[]> {
    return this.operate(
      () => args,
      (exchange, args) => exchange.callAll('invoke', args, method),
    );
  }

  /** The location that has a key's part. */
  locationOf(key: K): number {
    const { routing } = this.router;
    return routing.hostOf(routing.partOf(key));
  }

  /** Moves whole parts, copied as the arguments of a call are. What is left out stays as it is. */
  redistribute(options: GangOptions & Pick<ContainerDefinition<L, K>, 'mapper'>): Promise<this> {
    return this.change(() => {
      const hosts = hostsFor(options, ['mapper'], 'redistribute');
      return { hosts: options.on && hosts, rules: captureRules({ mapper: options.mapper }) };
    });
  }
}

registerPartitioned('CustomContainer', CustomContainer);

/** What `defineContainer` gives: a maker of containers whose parts are `L` and whose keys are `K`. */
export interface ContainerMaker<L, K> {
  /** A new container. Each of its parts is made when it is first used. */
  empty(options?: GangOptions): Promise<CustomContainer<L, K>>;
}

class Maker<L, K> implements ContainerMaker<L, K> {
  constructor(readonly rules: CapturedRules) {}

  async empty(options: GangOptions = {}): Promise<CustomContainer<L, K>> {
    const hosts = hostsFor(options, [], 'empty');
    const rules = { ...this.rules, partCount: hosts.length };
    return await createPartitioned(CustomContainer<L, K>, { kind: CUSTOM.name, hosts, rules, partLimit: Infinity });
  }
}

registerShareable<Maker<unknown, unknown>>(Maker, {
  name: 'ContainerMaker',
  pack: ({ rules }) => rules,
  unpack: (rules: CapturedRules) => new Maker(rules),
});

/**
 * Makes a distributed container of a sequential one.
 *
 * @example const words = await defineContainer({ local: () => new Bag() }).empty(); await words.call('add', 'rose');
 */
export function defineContainer<L extends Iterable<unknown>, K = PlainKey>(
  definition: ContainerDefinition<L, K>,
): ContainerMaker<L, K> {
  requireOptions(definition, ['local', 'partition', 'mapper'], 'defineContainer');
  const { local, partition, mapper } = definition;
  requireFunction(local, 'local');
  return new Maker(captureRules({ local, partition, mapper }));
}
