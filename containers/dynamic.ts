import { elementsOf, type Collection } from './collection.js';
import { Container } from './container.js';

/** The elements as they were at one moment, kept until `release`. */
export interface Loan<T> {
  readonly elements: Collection<T, number>;
  release(): void;
}

export const BORROW = Symbol('gangwork.borrow');

/** A container whose size changes. A skeleton reads it as it is when the run starts. */
export abstract class Dynamic<T> {
  /** The elements as they are now. If that is a container, it is a copy, and whoever asked disposes of it. */
  abstract snapshot(): Promise<Collection<T, number>>;

  /** @internal */
  async [BORROW](): Promise<Loan<T>> {
    const elements = await this.snapshot();
    return { elements, release: () => elements instanceof Container && elements.dispose() };
  }

  /** A copy of the elements, in a plain array. */
  toArray(): Promise<T[]> {
    return borrowing(this, elementsOf);
  }

  /** The elements that it has when the loop starts, fetched a batch at a time. */
  async *[Symbol.asyncIterator](): AsyncIterableIterator<T> {
    const loan = await this[BORROW]();
    try {
      yield* loan.elements;
    } finally {
      loan.release();
    }
  }
}

/** Runs `use` on the present elements, which no insertion or removal disturbs meanwhile. */
export async function borrowing<T, R>(
  source: Dynamic<T>,
  use: (elements: Collection<T, number>) => Promise<R>,
): Promise<R> {
  const loan = await source[BORROW]();
  try {
    return await use(loan.elements);
  } finally {
    loan.release();
  }
}
