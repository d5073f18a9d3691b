import type { Region } from '../cluster/region.js';
import { bytesOf, TYPED_ARRAYS, type NumericType, type TypedArray } from '../memory/element-types.js';
import type { Extent } from '../memory/heap.js';
import type { Span } from '../memory/ownership.js';
import { FERRY_BYTES, ferryAddress, MAX_BLOCK_BYTES, memoryOf, scratchAddress } from '../memory/segments.js';
import type { Storage } from '../memory/storage.js';
import { self } from '../runtime/self.js';
import type { Parameter } from './lower/context.js';
import type { PortTraits } from './port.js';
import { instantiate, type Binary } from './wasm/instance.js';

/**
 * Compiled code addresses one segment. Where a kernel's operands lie in several, each call runs in one of them, and
 * the windows that lie elsewhere are copied through this thread's own stretch of that segment, which stays in cache.
 */

export interface Operand {
  readonly storage: Storage;
  readonly traits: PortTraits;
}

export type BoundArgument = number | readonly [role: Parameter['role'], operand: Operand | undefined];
type RangeCall = (start: number, end: number, ...rest: unknown[]) => unknown;

/** Where compiled code finds an operand during one call. */
interface Berth {
  readonly extent: Extent;
  /** The elements that are copied, if it is not used in place. */
  readonly window?: Span;
}

const ALIGNMENT = 64;
/** A shorter range does not repay the copying of its halo. */
const MIN_TRIP = 2 ** 10;

/**
 * The longest chunk for a kernel whose result depends on its chunks, and which therefore cannot be given shorter ones.
 * It depends on sizes alone, so that where the operands happen to lie never changes a result.
 */
export function ferriedGrain(size: number, ports: number): number {
  const bytesEach = 8 * ports;
  if (ports < 2 || size * bytesEach <= MAX_BLOCK_BYTES / 2) return Infinity;
  return 2 ** Math.floor(Math.log2(FERRY_BYTES / bytesEach));
}

function windowOf({ storage: { size }, traits: { reach = 0, wraps } }: Operand, start: number, end: number): Span {
  if (wraps && (start < reach || end + reach > size)) return { start: 0, end: size };
  return { start: Math.max(0, start - reach), end: Math.min(size, end + reach) };
}

function extentHolding({ storage }: Operand, { start, end }: Span): Extent | undefined {
  const extent = storage.extentAt(start);
  return end <= extent.origin + extent.length ? extent : undefined;
}

function cargoOf({ storage }: Operand, { segment, offset, length }: Extent): TypedArray {
  return new TYPED_ARRAYS[storage.type as NumericType](memoryOf(segment).buffer, offset, length);
}

class Ferry {
  /** Those with the widest windows come first, so that they are the ones used in place. */
  private readonly windowed: readonly Operand[];

  constructor(
    private readonly binary: Binary,
    private readonly args: readonly BoundArgument[],
    private readonly fixed: readonly Operand[],
    windowed: readonly Operand[],
    private readonly inJavaScript: RangeCall,
  ) {
    this.windowed = windowed.toSorted((a, b) => (b.traits.reach ?? 0) - (a.traits.reach ?? 0));
  }

  readonly call: RangeCall = (start, end, ...rest) => {
    if (this.binary.layout !== undefined) return this.trip(this.berthsFor(start, end), start, end, rest);
    for (let from = start, length = end - start; from < end; from += length) {
      length = Math.min(length, end - from);
      let berths = this.berthsFor(from, from + length);
      while (!berths && length > MIN_TRIP) berths = this.berthsFor(from, from + (length = Math.ceil(length / 2)));
      this.trip(berths, from, from + length, rest);
    }
    return undefined;
  };

  /** Undefined if the windows to be copied do not fit. */
  private berthsFor(start: number, end: number): Map<Operand, Berth> | undefined {
    const berths = new Map<Operand, Berth>(this.fixed.map((fixed) => [fixed, { extent: fixed.storage.extentAt(0) }]));
    const windows = this.windowed.map((operand) => windowOf(operand, start, end));
    const holders = this.windowed.map((operand, i) => extentHolding(operand, windows[i]));
    const segment = (this.fixed[0]?.storage.extents[0] ?? holders.find(Boolean))?.segment ?? 0;
    let used = 0;
    this.windowed.forEach((operand, i) => {
      const [window, holder] = [windows[i], holders[i]];
      if (holder?.segment === segment) return void berths.set(operand, { extent: holder });
      const length = window.end - window.start;
      const extent = { segment, offset: ferryAddress(self.id) + used, origin: window.start, length };
      berths.set(operand, { extent, window });
      used += Math.ceil((length * bytesOf(operand.storage.type as NumericType)) / ALIGNMENT) * ALIGNMENT;
    });
    return used <= FERRY_BYTES ? berths : undefined;
  }

  private trip(berths: Map<Operand, Berth> | undefined, start: number, end: number, rest: unknown[]): unknown {
    if (!berths) return this.inJavaScript(start, end, ...rest);
    const regions: Region[] = [];
    let segment = 0;
    for (const [operand, { extent, window }] of berths) {
      const { storage, traits } = operand;
      segment = extent.segment;
      if (!window) regions.push(...storage.regionsOf(extent));
      else if (traits.use !== 'fill') storage.exchange(window, cargoOf(operand, extent), false);
    }
    const result = instantiate(
      this.binary,
      segment,
      valuesOf(this.args, (operand) => berths.get(operand)!.extent),
      regions,
    )(start, end, ...rest);
    for (const [operand, { extent, window }] of berths)
      if (window && operand.traits.use !== 'read') operand.storage.exchange(window, cargoOf(operand, extent), true);
    return result;
  }
}

/** The parameters of compiled code whose operands lie in these extents. */
export function valuesOf(args: readonly BoundArgument[], extentOf: (operand: Operand) => Extent): number[] {
  return args.map((arg) => {
    if (typeof arg === 'number') return arg;
    const [role, operand] = arg;
    if (!operand) return scratchAddress(self.id);
    const { offset, length, origin } = extentOf(operand);
    return role === 'base' ? offset : role === 'length' ? length : origin;
  });
}

/** Undefined if the operands that may be read anywhere are not all in one segment. */
export function ferried(
  binary: Binary,
  args: readonly BoundArgument[],
  operands: readonly Operand[],
  inJavaScript: RangeCall,
): RangeCall | undefined {
  const fixed = operands.filter(({ traits }) => !traits.windowed);
  const isAbroad = ({ storage: { extents } }: Operand): boolean =>
    extents.length > 1 || extents[0].segment !== fixed[0].storage.extents[0].segment;
  if (fixed.some(isAbroad)) return undefined;
  const windowed = operands.filter(({ traits }) => traits.windowed);
  return new Ferry(binary, args, fixed, windowed, inJavaScript).call;
}
