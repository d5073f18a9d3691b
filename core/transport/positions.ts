/** Up to this many objects are searched in a list, as a `Map` must first give each a hash, and grows in steps. */
const MAX_LISTED = 64;

/** Numbers the objects of a message in the order that they are met. */
export class Positions {
  size = 0;
  private readonly first = new Array<object | undefined>(MAX_LISTED).fill(undefined);
  /** All of them, once there are more than the list holds. */
  private all: Map<object | undefined, number> | undefined;

  /** The position of an object that has been met. Any other is given the next, and the result is -1. */
  findOrAdd(value: object): number {
    const { first, size } = this;
    if (size < MAX_LISTED) {
      for (let position = 0; position < size; position++) if (first[position] === value) return position;
      first[size] = value;
    } else {
      const position = (this.all ??= new Map(first.map((object, i) => [object, i]))).get(value);
      if (position !== undefined) return position;
      this.all.set(value, size);
    }
    this.size++;
    return -1;
  }

  /** Forgets all but the first `size`. */
  truncate(size: number): void {
    for (let position = Math.min(this.size, MAX_LISTED) - 1; position >= size; position--)
      this.first[position] = undefined;
    if (size <= MAX_LISTED) this.all = undefined;
    else for (const [object, position] of this.all!) if (position >= size) this.all!.delete(object);
    this.size = size;
  }
}
