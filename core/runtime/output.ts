import { CALLER, self } from './self.js';
import { defineService } from './services.js';

type StreamName = 'stdout' | 'stderr';

const printing = defineService('print', ([stream, chunk]: [StreamName, string | Uint8Array]): void => {
  process[stream].write(chunk);
});

/** Node's own forwarding needs this thread's event loop, so it loses what a busy kernel prints. The rings do not. */
export function forwardOutput(): void {
  for (const stream of ['stdout', 'stderr'] as const) {
    process[stream].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const [encoding] = rest;
      printing.notify(CALLER, [
        stream,
        typeof chunk === 'string' && typeof encoding === 'string'
          ? Buffer.from(chunk, encoding as BufferEncoding)
          : chunk,
      ]);
      self.link!.throttle(CALLER, false);
      const done = rest.at(-1);
      if (typeof done === 'function') queueMicrotask(done as () => void);
      return true;
    };
  }
}
