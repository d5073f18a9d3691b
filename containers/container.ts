import { setImmediate as nextTurn } from 'node:timers/promises';
import { failure, requireOptions } from '../core/errors.js';
import type { Members } from '../core/gangs/here.js';
import { Job } from '../core/jobs/job.js';
import { relocate } from '../core/jobs/relocate.js';
import type { Placing } from '../core/memory/heap.js';
import type { Storage } from '../core/memory/storage.js';
import { fetchValues, placingOf, withWritesRefused } from '../core/memory/value-parts.js';
import { registerShareable } from '../core/shareable.js';
import { kernelFormOf, refusal, type Access } from './access.js';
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
    return { shape, order, ...placingOf(fields[0].allocation) };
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
          take(storage.read(extent.origin + start, extent.origin + start + COPY_CHUNK), extent.origin + start);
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
    if (this[ACCESS].readOnly) throw failure('STATE', 'the container is being redistributed already');
    if (distribution === undefined) throw failure('ARGUMENT', "redistribute needs a distribution, such as 'balanced'");
    const placing = placingFor({ distribution, on: options.on }, dense)!;
    if (dense.type !== 'value') {
      for (const storage of dense.fields) storage.allocation = { ...storage.allocation, ...placing };
      for (const storage of dense.fields) await relocate(storage);
      return this;
    }
    // This handle refuses writes at once; the owners refuse those made through any other.
    this.#access = { ...this[ACCESS], ...refusal('the container is being redistributed') };
    try {
      const moved = await Job.spread({}, async (job) => {
        const [storage] = dense.fields;
        job.use(storage);
        const copy = await withWritesRefused(storage.allocation, () => movedValues(job, storage, placing));
        storage.requireUsable();
        return job.keep(copy);
      });
      this.dispose();
      this.#dense = { ...dense, fields: [moved] };
    } finally {
      this.#access = undefined;
    }
    return this;
  }

  /** Frees the elements, on every location. Runs already under way finish; any later use throws. */
  dispose(): void {
    for (const storage of this.#dense.fields) storage.dispose();
  }

  /** Calls `dispose`, for `using`. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}

export function registerContainer<C extends Container<unknown>>(
  name: string,
  type: new (dense: Dense) => C,
  kernelForm = (container: C): unknown => kernelFormOf(container[ACCESS]),
): void {
  registerShareable<C>(type, {
    name,
    pack: denseOf,
    unpack: (dense: Dense) => new type(dense),
    requireUsable: (container) => storageOf(container).requireUsable(),
    kernelForm,
  });
}
