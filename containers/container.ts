import { setImmediate as nextTurn } from 'node:timers/promises';
import { requireOptions } from '../core/errors.js';
import type { Members } from '../core/gangs/here.js';
import { Job } from '../core/jobs/job.js';
import type { Placing } from '../core/memory/heap.js';
import type { Storage } from '../core/memory/storage.js';
import { fetchValues } from '../core/memory/value-parts.js';
import { registerShareable } from '../core/shareable.js';
import { kernelFormOf, type Access } from './access.js';
import { ACCESS, Collection, type Index } from './collection.js';
import { movedValues } from './create.js';
import { denseAccess, type Dense } from './dense.js';
import { PLACED, placingFor, type Distribution, type Domain } from './distribution.js';
import { whilePinned } from './element-access.js';
import type { StoredType } from './element.js';

/** Copying out gives the event loop a turn after this many elements. */
const COPY_CHUNK = 2 ** 19;

const DENSE = Symbol('gangwork.dense');

export function denseOf(container: Container<unknown>): Dense {
  return container[DENSE]();
}

/** The storage of a container whose elements are not records. */
export function storageOf(container: Container<unknown>): Storage {
  return denseOf(container).fields[0];
}

/** A collection that stores its elements, each once: an array or a multiarray. */
export abstract class Container<T, I extends Index = Index> extends Collection<T, I> {
  readonly type: StoredType;
  readonly #name: string;
  #dense: Dense;
  #access: Access | undefined;

  /** @internal */
  constructor(name: string, dense: Dense) {
    super(Object.freeze(dense.shape));
    this.type = dense.type;
    this.#name = name;
    this.#dense = dense;
  }

  /** @internal */
  [DENSE](): Dense {
    return this.#dense;
  }

  /** @internal */
  get [ACCESS](): Access {
    return (this.#access ??= denseAccess(this.#name, this.#dense));
  }

  /** @internal */
  [PLACED](): Domain & Placing {
    const { shape, order, fields } = this.#dense;
    fields[0].requireUsable();
    return { shape, order, hosts: this.locations, rule: fields[0].allocation.rule };
  }

  /** @internal */
  protected override copyOut(take: (batch: ArrayLike<unknown>, start: number) => void): Promise<void> {
    const { type, order, fields } = this.#dense;
    if (order || typeof type !== 'string') return super.copyOut(take);
    const [storage] = fields;
    return whilePinned(this[ACCESS], async () => {
      if (type === 'value') return take(await fetchValues(storage.allocation, [{ start: 0, end: this.size }]), 0);
      for (const extent of storage.extents) {
        for (let start = 0; start < extent.length; start += COPY_CHUNK) {
          if (start > 0) await nextTurn();
          take(storage.viewOf(extent).subarray(start, start + COPY_CHUNK), extent.origin + start);
        }
      }
    });
  }

  /**
   * Gives the elements new owners, and keeps their values. JavaScript values move, so views of them, and copies of
   * this handle on other locations, can no longer be used.
   */
  async redistribute(distribution: Distribution, options: { on?: Members } = {}): Promise<this> {
    requireOptions(options, ['on'], 'redistribute');
    const dense = this.#dense;
    for (const storage of dense.fields) storage.requireUsable();
    const placing = placingFor({ distribution: distribution ?? 'balanced', on: options.on }, dense)!;
    if (dense.type !== 'value') {
      for (const storage of dense.fields) storage.allocation = { ...storage.allocation, ...placing };
      return this;
    }
    const moved = await Job.run({}, async (job) => job.keep(await movedValues(job, dense.fields[0], placing)));
    this.dispose();
    [this.#dense, this.#access] = [{ ...dense, fields: [moved] }, undefined];
    return this;
  }

  /** Frees the elements, on every location. Runs already under way finish; any later use throws. */
  dispose(): void {
    for (const storage of this.#dense.fields) storage.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}

export function registerContainer(name: string, type: new (dense: Dense) => Container<unknown>): void {
  registerShareable<Container<unknown>>(type, {
    name,
    pack: denseOf,
    unpack: (dense: Dense) => new type(dense),
    requireUsable: (container) => storageOf(container).requireUsable(),
    // Bare storage has the atomic methods too.
    kernelForm: (container) =>
      name === 'DistArray' && typeof container.type === 'string'
        ? storageOf(container)
        : kernelFormOf(container[ACCESS]),
  });
}
