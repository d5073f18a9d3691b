import { Piscina } from 'piscina';
import { buildScript } from '../harness/build.js';
import type { Context } from '../harness/case.js';
import type { Band } from './loops.js';

/** A way to run the loops of loops.ts. */
export interface JavaScriptPeer {
  readonly name: string;
  /** Runs `loop` over 0 to `extent`, and gives each band's result. */
  cover<Task, R>(loop: (task: Task & Band) => R, task: Task, extent: number): Promise<R[]>;
}

export const plain: JavaScriptPeer = {
  name: 'plain JavaScript',
  cover: async (loop, task, extent) => [loop({ ...task, start: 0, end: extent })],
};

export function startPool(context: Context, threads: number): Piscina {
  const filename = buildScript(new URL('loops.ts', import.meta.url));
  const pool = new Piscina({ filename, minThreads: threads, maxThreads: threads, recordTiming: false, execArgv: [] });
  context.onEnd(() => pool.destroy());
  return pool;
}

/** One task a thread, on arrays that are shared and never copied. */
export function piscina(context: Context): JavaScriptPeer {
  const threads = context.locations;
  const pool = startPool(context, threads);
  return {
    name: 'piscina',
    cover<Task, R>({ name }: (task: Task & Band) => R, task: Task, extent: number) {
      const edge = (band: number): number => Math.floor((band * extent) / threads);
      const runBand = (band: number): Promise<R> =>
        pool.run({ ...task, start: edge(band), end: edge(band + 1) }, { name });
      return Promise.all(Array.from({ length: threads }, (_, band) => runBand(band)));
    },
  };
}

export function javaScriptPeers(context: Context): JavaScriptPeer[] {
  return context.targetsOnly ? [] : [piscina(context), plain];
}

export function sharedDoubles(size: number, element: (i: number) => number): Float64Array {
  const values = new Float64Array(new SharedArrayBuffer(8 * size));
  for (let i = 0; i < size; i++) values[i] = element(i);
  return values;
}

export function total(parts: readonly number[]): number {
  return parts.reduce((a, b) => a + b, 0);
}
