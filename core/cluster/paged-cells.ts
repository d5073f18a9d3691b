import { ATOMIC_METHODS, BaseCells, requireElement, type AtomicMethod, type NumericCells } from '../memory/cells.js';
import { bytesOf, isFloatType, isNumberType } from '../memory/element-types.js';
import { writeBack } from './coherence.js';
import type { Region } from './region.js';

/** What JavaScript finds in the place of cells of which other processes have some. The inner cells check every index. */
export class PagedCells extends BaseCells {
  readonly size: number;
  readonly #inner: NumericCells<unknown>;
  readonly #region: Region;
  readonly #width: number;
  readonly #ownStart: number;
  readonly #ownEnd: number;

  constructor(inner: NumericCells<unknown>, region: Region) {
    super(region.type);
    this.size = inner.size;
    this.#inner = inner;
    this.#region = region;
    this.#width = bytesOf(region.type);
    this.#ownStart = (region.own.start - region.start) / this.#width;
    this.#ownEnd = (region.own.end - region.start) / this.#width;
  }

  /** The address of an element that another process has; otherwise -1. */
  #foreignAddress(index: number): number {
    if (index >= this.#ownStart && index < this.#ownEnd) return -1;
    return Number.isInteger(index) && index >= 0 && index < this.size ? this.#region.start + index * this.#width : -1;
  }

  #reach(index: number, isWrite: boolean): void {
    const address = this.#foreignAddress(index);
    if (address >= 0 && !this.#region.isReady(address, isWrite))
      this.#region.reach(address, address + this.#width, isWrite);
  }

  at(...args: [number]): unknown {
    this.#reach(args[0], false);
    return this.#inner.at(...args);
  }

  put(...args: [number, unknown]): void {
    this.#reach(Array.isArray(args[0]) ? (args[0][0] as number) : args[0], true);
    this.#inner.put(...args);
  }

  static {
    for (const [operation, method] of (Object.keys(ATOMIC_METHODS) as AtomicMethod[]).entries()) {
      const count = method === 'atomicLoad' ? 0 : method === 'atomicCompareExchange' ? 2 : 1;
      const value = function (this: PagedCells, index: number, ...given: [unknown, unknown]): unknown {
        const [address, { type }] = [this.#foreignAddress(index), this.#region];
        writeBack();
        if (address < 0 || isFloatType(type) || type === 'u8clamped') return this.#inner[method](index, ...given);
        const [first, second] = Array.from({ length: count }, (_, i) => {
          requireElement(given[i], type);
          return isNumberType(type) ? Number(given[i]) : given[i];
        });
        const found = this.#region.operate(address, operation, first, second);
        return method === 'atomicStore' ? undefined : found;
      };
      Object.defineProperty(this.prototype, method, { value, writable: true, configurable: true });
    }
  }
}
