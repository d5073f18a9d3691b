import type { Collection } from './collection.js';

/** A container whose size changes. A skeleton reads it as it is when the run starts. */
export abstract class Dynamic<T> {
  /** The elements as they are now. If that is a container, it is a copy, and whoever asked disposes of it. */
  abstract snapshot(): Promise<Collection<T, number>>;
}
