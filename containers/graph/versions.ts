import { failure } from '../../core/errors.js';
import { ignore } from '../../core/deferred.js';
import type { Storage } from '../../core/memory/storage.js';
import { storagesOfStructure } from './build.js';
import type { GraphParts } from './graph-parts.js';
import { storagesOfColumns } from './properties.js';

/**
 * The life of one handle's parts. Changes run one at a time, in the order asked for, and each replaces the parts at
 * once. Old rows stay valid for the runs and views that hold them, and are reclaimed like any forgotten container. Old
 * property arrays are disposed, as a write to one would be lost.
 */
export class Versions {
  private latest: Promise<unknown> = Promise.resolve();
  private pending = 0;
  private retired: WeakRef<Storage>[] = [];

  /** `refusal` says why this handle cannot change the graph, if it cannot. */
  constructor(
    public parts: GraphParts,
    private readonly refusal?: string,
  ) {}

  /** Throws if the graph has been disposed. */
  get usable(): GraphParts {
    if (storagesOfStructure(this.parts).some(({ isDisposed }) => isDisposed))
      throw failure('DISPOSED', 'the graph has been disposed');
    return this.parts;
  }

  /** `make` starts at once, unless earlier changes are under way. */
  async change<Result>(make: (parts: GraphParts) => Promise<{ parts: GraphParts; result: Result }>): Promise<Result> {
    if (this.refusal) throw failure('READ_ONLY', `the graph cannot be changed here: ${this.refusal}`);
    const run = async (): Promise<Result> => {
      try {
        const { parts, result } = await make(this.usable);
        this.replace(parts);
        return result;
      } finally {
        this.pending--;
      }
    };
    const done = this.pending++ === 0 ? run() : this.latest.then(run);
    this.latest = done.catch(ignore);
    return await done;
  }

  private replace(parts: GraphParts): void {
    const old = this.parts;
    const wasDisposed = old.adjacency.busiest.isDisposed;
    this.parts = parts;
    const current = new Set(ownStoragesOf(parts));
    for (const storage of propertyStoragesOf(old)) if (!current.has(storage)) storage.dispose();
    const rows = storagesOfStructure(old).filter((storage) => !current.has(storage));
    this.retired = [...this.retired.filter((held) => held.deref()), ...rows.map((storage) => new WeakRef(storage))];
    if (!wasDisposed) return;
    this.dispose();
    throw failure('DISPOSED', 'the graph was disposed while it was being changed');
  }

  dispose(): void {
    for (const storage of ownStoragesOf(this.parts)) storage.dispose();
    for (const held of this.retired.splice(0)) held.deref()?.dispose();
  }
}

function propertyStoragesOf({ origin, vertexProperties, edgeProperties }: GraphParts): Storage[] {
  return origin ? [origin.vertices, origin.edges] : [vertexProperties, edgeProperties].flatMap(storagesOfColumns);
}

function ownStoragesOf(parts: GraphParts): Storage[] {
  return [...storagesOfStructure(parts), ...propertyStoragesOf(parts)];
}
