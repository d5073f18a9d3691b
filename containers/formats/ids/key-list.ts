import { MAX_VERTICES } from '../edge-list.js';
import { Refusal } from '../refusal.js';

/** A growing list of the keys that `IdKeys` gives. */
export class KeyList {
  size = 0;
  private room = new Int32Array(16);

  push(key: number): void {
    if (this.size === this.room.length) {
      if (this.size === MAX_VERTICES)
        throw new Refusal(`more than the limit of ${MAX_VERTICES} (2^29) vertices are listed`);
      const grown = new Int32Array(2 * this.size);
      grown.set(this.room);
      this.room = grown;
    }
    this.room[this.size++] = key;
  }

  get keys(): Int32Array {
    return this.room.subarray(0, this.size);
  }
}
