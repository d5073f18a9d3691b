import { BoundedCache } from '../../bounded-cache.js';
import { allowance, freshness } from '../../cluster/coherence.js';
import type { Region } from '../../cluster/region.js';
import { memoryOf } from '../../memory/segments.js';
import type { Raise } from '../ir.js';
import type { Layout } from '../lower/values.js';

/** An assembled kernel, as it travels. */
export interface Binary {
  /** Unique among the threads of a program. */
  readonly id: string;
  readonly bytes: Uint8Array;
  readonly raises: readonly Raise[];
  readonly layout: Layout | undefined;
}

type Exports = Record<string, WebAssembly.Global> & { run(...values: number[]): number | number[] };

const HOST: Record<string, unknown> = {
  ...Object.fromEntries(Object.getOwnPropertyNames(Math).map((name) => [name, Reflect.get(Math, name)])),
  remainder: (a: number, b: number): number => a % b,
};

/** The containers of the kernel that is running, under MPI. */
let operands: readonly Region[] = [];

function operandAt(address: number): Region {
  return operands.find(({ start, end }) => start <= address && address < end)!;
}

/** Addresses arrive as signed integers. */
const PAGING = {
  fault(first: number, last: number, isWrite: number): number {
    operandAt(first >>> 0).reach(first >>> 0, (last >>> 0) + 1, isWrite === 1);
    return allowance();
  },
  atomic: (address: number, operation: number, first: number, second: number): unknown =>
    operandAt(address >>> 0).operate(address >>> 0, operation, first, second),
};

const loaded = new BoundedCache<string, { module: WebAssembly.Module; bySegment: Exports[] }>(1024);

function exportsOf({ id, bytes }: Binary, segment: number): Exports {
  const { module, bySegment } = loaded.obtain(id, () => ({ module: new WebAssembly.Module(bytes), bySegment: [] }));
  return (bySegment[segment] ??= new WebAssembly.Instance(module, {
    heap: { memory: memoryOf(segment) },
    host: HOST,
    paging: PAGING,
  }).exports as Exports);
}

function raisedError(exports: Exports, raises: readonly Raise[]): Error | undefined {
  const raise = raises[exports.raised.value - 1] as Raise | undefined;
  if (!raise) return undefined;
  exports.raised.value = 0;
  let detail = 0;
  const message = raise.message.map((part) => part ?? String(exports[`detail${detail++}`].value)).join('');
  const error = new (Reflect.get(globalThis, raise.className) as ErrorConstructor)(message);
  return raise.code ? Object.assign(error, { code: raise.code }) : error;
}

function arrange(layout: Layout, values: number[]): unknown {
  if (typeof layout === 'string') return layout === 'number' ? values.shift() : values.shift() === 1;
  if (Array.isArray(layout)) return layout.map((item) => arrange(item, values));
  return Object.fromEntries(Object.entries(layout).map(([key, field]) => [key, arrange(field, values)]));
}

/** The compiled function, with all its parameters fixed to `values` but the leading ones that each call gives. */
export function instantiate(
  binary: Binary,
  segment: number,
  values: number[],
  regions: readonly Region[],
): (...args: unknown[]) => unknown {
  const exports = exportsOf(binary, segment);
  const { layout, raises } = binary;
  return (...args) => {
    for (let i = 0; i < args.length; i++) values[i] = args[i] as number;
    if (regions.length > 0) {
      operands = regions;
      exports.freshness.value = freshness();
      exports.allowance.value = allowance();
    }
    try {
      const result = exports.run(...values);
      return layout === undefined || layout === 'number' ? result : arrange(layout, [result].flat());
    } catch (error) {
      throw raisedError(exports, raises) ?? error;
    }
  };
}
