import type { NumberType } from '../../../core/memory/element-types.js';

/** What a visit did to its target: nothing (0), activated it for the first time (1), or activated it again (2). */
export type Activation = 0 | 1 | 2;

/** An algorithm, as kernels that the engine's loop inlines. */
export interface Operators {
  /** The element type that holds any payload. */
  readonly payload: NumberType;
  /** Processes an active vertex. `visit` sends a payload to each of its neighbours. */
  readonly vertex: (vertex: number, visit: (payload: number) => void) => void;
  /** Applies a payload to a neighbour. It runs at the visitor, so it must update atomically, and be idempotent. */
  readonly neighbour: (vertex: number, payload: number) => Activation;
  /** Whether a later visit has overtaken the one that brought this payload, and has taken over its work. */
  readonly superseded?: (vertex: number, payload: number) => boolean;
}
