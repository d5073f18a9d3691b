/**
 * A map that forgets its oldest entries when full, so that a stream of new kernels cannot grow memory for ever. An
 * entry takes one place, unless `weigh` gives its key more.
 */
export class BoundedCache<K, V> {
  private readonly entries = new Map<K, V>();
  private weight = 0;

  constructor(
    private readonly capacity: number,
    private readonly weigh: (key: K) => number = () => 1,
  ) {}

  obtain(key: K, create: (key: K) => V): V {
    let value = this.entries.get(key);
    if (value === undefined) {
      value = create(key);
      if (!this.entries.has(key)) this.weight += this.weigh(key);
      for (const oldest of this.entries.keys()) {
        if (this.weight <= this.capacity || oldest === key) break;
        this.entries.delete(oldest);
        this.weight -= this.weigh(oldest);
      }
      this.entries.set(key, value);
    }
    return value;
  }
}

/** Counts a place for every 512 characters of a function's text, as what is made of it grows with it. */
export function byLength(text: string): number {
  return Math.ceil(text.length / 512);
}
