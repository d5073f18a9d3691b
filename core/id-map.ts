const MIN_BITS = 3;

/**
 * A map from whole numbers, for entries that come and go at a high rate. A long-lived `Map` makes a new table after
 * every few deletions and links the old one to it, which drags each short-lived value into the old generation.
 */
export class IdMap<V extends object> {
  size = 0;
  private bits = MIN_BITS;
  /** Filled with a fraction, so that V8 stores doubles from the start. */
  private keys = new Array<number>(1 << MIN_BITS).fill(0.5);
  /** Open addressing with linear probing; undefined marks a free place. */
  private items = new Array<V | undefined>(1 << MIN_BITS).fill(undefined);

  /** Keys that differ only in their last four bits stay together, as ids tend to be used in order. */
  private home(key: number): number {
    const scattered = Math.imul((key >>> 4) ^ ((key / 2 ** 32) | 0), 0x9e3779b1) >>> (32 - this.bits);
    return (scattered + (key & 15)) & (this.keys.length - 1);
  }

  private placeOf(key: number): number {
    const { keys, items } = this;
    let place = this.home(key);
    while (items[place] !== undefined && keys[place] !== key) place = (place + 1) & (keys.length - 1);
    return place;
  }

  get(key: number): V | undefined {
    return this.items[this.placeOf(key)];
  }

  set(key: number, value: V): void {
    const place = this.placeOf(key);
    if (this.items[place] === undefined) this.size++;
    this.keys[place] = key;
    this.items[place] = value;
    if (2 * this.size > this.keys.length) this.resize(this.bits + 2);
  }

  delete(key: number): void {
    const { keys, items } = this;
    const mask = keys.length - 1;
    let hole = this.placeOf(key);
    if (items[hole] === undefined) return;
    // Later entries of the run move back, unless that would put them before their home.
    for (let next = (hole + 1) & mask; items[next] !== undefined; next = (next + 1) & mask) {
      if (((next - this.home(keys[next])) & mask) < ((next - hole) & mask)) continue;
      keys[hole] = keys[next];
      items[hole] = items[next];
      hole = next;
    }
    items[hole] = undefined;
    if (--this.size === 0 && this.bits > 10) this.clear();
  }

  /** A copy, in no particular order. */
  values(): V[] {
    return this.items.filter((item) => item !== undefined);
  }

  clear(): void {
    this.items = [];
    this.resize(MIN_BITS);
  }

  private resize(bits: number): void {
    const { keys, items } = this;
    this.bits = bits;
    this.size = 0;
    this.keys = new Array<number>(1 << bits).fill(0.5);
    this.items = new Array<V | undefined>(1 << bits).fill(undefined);
    items.forEach((item, place) => item !== undefined && this.set(keys[place], item));
  }
}
