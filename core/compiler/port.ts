import type { NumericCells } from '../memory/cells.js';
import type { ElementType } from '../memory/element-types.js';
import { registerShareable } from '../shareable.js';

export interface PortTraits {
  /** Indexed only within the range of each call, so it may be bound to just the piece that holds that range. */
  readonly windowed?: boolean;
  /** A windowed port may also be read this far to each side of the range; and round its ends, if it `wraps`. */
  readonly reach?: number;
  readonly wraps?: boolean;
  /** Whether a windowed port is only read, or has the whole range written and nothing read. Default: it may be both. */
  readonly use?: 'read' | 'fill';
  /** It is bound to handles from `Storage.unpaged`. */
  readonly unpaged?: boolean;
  /** An output whose type the kernel decides: it compiles only if what is stored is certainly a number. */
  readonly tentative?: boolean;
}

/** Stands in a kernel for storage that is chosen later, so one compiled kernel serves many buffers. */
export class Port {
  constructor(
    readonly position: number,
    readonly type: ElementType,
    readonly traits: PortTraits,
  ) {}
}

registerShareable(Port, {
  name: 'Port',
  pack: ({ position, type, traits }) => [position, type, traits],
  unpack: (fields: ConstructorParameters<typeof Port>) => new Port(...fields),
});

/** A port, typed as the cells that the kernel will find there. */
export function port<T = number>(position: number, type: ElementType, traits: PortTraits = {}): NumericCells<T> {
  return new Port(position, type, traits) as unknown as NumericCells<T>;
}
