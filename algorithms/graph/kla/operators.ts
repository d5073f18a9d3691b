import type { Storage } from '../../../core/memory/storage.js';

/**
 * An algorithm, as kernels that the engine's loop inlines. Each is called only on the member that owns the vertex, and
 * may touch the state of no other vertex. So none needs an atomic, or shared memory.
 */
export interface Operators {
  /** All the storage that they use besides the rows, if they use only their vertex's element of each. */
  readonly state: readonly Storage[] | undefined;
  /** Sets a vertex's state, before anything is visited. */
  readonly initial?: (vertex: number) => void;
  /** Processes an active vertex. `visit`, called at most once, sends a payload to each of its neighbours. */
  readonly vertex: (vertex: number, visit: (payload: number) => void, finish: () => void) => void;
  /** Applies a payload to the target of an arc, and says whether that activates it. */
  readonly neighbour: (vertex: number, payload: number, weight: number, from: number, finish: () => void) => boolean;
  /** An i32 that the vertex's visits carry as `from`, in place of its index. It is not for runs with hubs' gangs. */
  readonly tagOf?: (vertex: number) => number;
  /** For a traversal in order of priority: the bucket that an activated vertex waits for. It never rises. */
  readonly bucketOf?: (vertex: number) => number;
}
