import { monitorEventLoopDelay } from 'node:perf_hooks';

const TICK_MS = 10;
const MEMORY_SAMPLES = 200;

export interface Vitals {
  /** How late a timer of the server's was. */
  readonly delayMs: { readonly median: number; readonly p99: number; readonly max: number };
  /** The process's median resident bytes, in each tenth of the time. */
  readonly residentBytes: readonly number[];
  /** From the third tenth, by when the heaps have reached their working size, to the last. */
  readonly growthBytes: number;
}

function medianOfTenth(samples: readonly number[], tenth: number): number {
  const start = Math.floor((tenth * samples.length) / 10);
  const part = samples.slice(start, start + Math.ceil(samples.length / 10));
  return part.sort((a, b) => a - b)[part.length >> 1];
}

/** Watches this process for about `seconds`, until the function that it gives is called. */
export function watchVitals(seconds: number): () => Vitals {
  const gaps = monitorEventLoopDelay({ resolution: TICK_MS });
  gaps.enable();
  const samples = [process.memoryUsage.rss()];
  const sampling = setInterval(() => samples.push(process.memoryUsage.rss()), (1000 * seconds) / MEMORY_SAMPLES);
  return () => {
    gaps.disable();
    clearInterval(sampling);
    // The histogram has the whole time between ticks, in nanoseconds.
    const [median, p99, max] = [50, 99, 100].map((rank) => Math.max(0, gaps.percentile(rank) / 1e6 - TICK_MS));
    const residentBytes = Array.from({ length: 10 }, (_, tenth) => medianOfTenth(samples, tenth));
    return { delayMs: { median, p99, max }, residentBytes, growthBytes: residentBytes[9] - residentBytes[2] };
  };
}
