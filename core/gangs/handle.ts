import { failure, show } from '../errors.js';
import { self } from '../runtime/self.js';
import { registerShareable } from '../shareable.js';
import { callMethod, destroyObject, localObject, sendMethod, type Address } from './calls.js';
import { BoundChannel, type Channel } from './channel.js';
import type { Distributed } from './here.js';
import { requireId } from './spawn.js';

type Method = (...args: never[]) => unknown;
export type MethodName<T> = { [K in keyof T]: T[K] extends Method ? K : never }[keyof T] & string;
type ArgumentsOf<F> = F extends (...args: infer A) => unknown ? A : never;
type ResultOf<F> = F extends (...args: never[]) => infer R ? Awaited<R> : never;

/**
 * Names a distributed object: an instance on each member of a gang. It can be captured, returned and sent anywhere.
 *
 * Arguments are copied when a call is made. Calls from one location to another run in the order they were made, and a
 * method runs undisturbed up to its first `await`.
 */
export class Handle<T extends object> implements Distributed {
  readonly #address: Address;
  #isOpen: boolean;

  /** @internal */
  constructor(address: Address, isOpen: boolean) {
    this.#address = address;
    this.#isOpen = isOpen;
  }

  /** @internal Allows calls, now that the instance is made. */
  static open(handle: Handle<object>): void {
    handle.#isOpen = true;
  }

  /** @internal */
  static addressOf(handle: Handle<object>): Address {
    if (!handle.#isOpen) throw failure('STATE', 'an object cannot be used while it is being made');
    if (handle.#address.team !== self.team || !self.link)
      throw failure('LOST', 'the object was lost when its locations stopped');
    return handle.#address;
  }

  /** How many members the object has. */
  get size(): number {
    return this.#address.locations.length;
  }

  get locations(): readonly number[] {
    return this.#address.locations;
  }

  /** The instance on this location. Throws where there is none. */
  get local(): T {
    return localObject(this.#address.gang, this.#address.index) as T;
  }

  #locationOf(member: number, method: unknown): number {
    if (typeof method !== 'string') throw failure('ARGUMENT', `a method is named by a string, not ${show(method)}`);
    return this.#address.locations[requireId(member, this.size, 'the member called')];
  }

  /** Calls a method of one member's instance, and gives its result or its error. */
  call<K extends MethodName<T>>(member: number, method: K, ...args: ArgumentsOf<T[K]>): Promise<ResultOf<T[K]>> {
    try {
      return callMethod(Handle.addressOf(this), this.#locationOf(member, method), method, args);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Calls a method and waits for nothing; the gang's next fence covers it, and an error in it fails the gang.
   * If the receiver has fallen far behind, this serves incoming calls until it catches up.
   */
  send<K extends MethodName<T>>(member: number, method: K, ...args: ArgumentsOf<T[K]>): void {
    sendMethod(Handle.addressOf(this), this.#locationOf(member, method), method, args);
  }

  /** Binds a member and a method that takes only numbers, for floods of calls. */
  channel<K extends MethodName<T>>(member: number, method: K): Channel<ArgumentsOf<T[K]>> {
    return new BoundChannel(Handle.addressOf(this), this.#locationOf(member, method), method) as Channel<
      ArgumentsOf<T[K]>
    >;
  }

  /** Destroys every instance, after the calls already made from here. A gang goes with its last object. */
  async dispose(): Promise<void> {
    if (this.#address.team === self.team && self.link) await destroyObject(Handle.addressOf(this));
  }

  /** Calls `dispose`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }
}

registerShareable<Handle<object>>(Handle, {
  name: 'Handle',
  pack(handle) {
    const { gang, index, locations, team } = Handle.addressOf(handle);
    return [gang, index, locations, team];
  },
  unpack: ([gang, index, locations, team]: [number, number, number[], number]) =>
    new Handle({ gang, index, locations: Object.freeze(locations), team }, true),
});
