/** A line on standard error that shows how a step is going. It appears only on a terminal, and only for a slow step. */

const REDRAW_MS = 125;
const QUIET_MS = 300;
const BAR_WIDTH = 24;
const CLEAR = '\r\x1b[K';

export type OnProgress = ((fraction: number) => void) | undefined;

function lineFor(label: string, fraction: number, seconds: number): string {
  const elapsed = `${seconds.toFixed(1)} s`;
  if (fraction === 0) return `${label} ${elapsed}`;
  const bar = '#'.repeat(Math.floor(BAR_WIDTH * fraction)).padEnd(BAR_WIDTH, '.');
  return `${label} [${bar}] ${Math.floor(100 * fraction)}% ${elapsed}`;
}

/** Runs `step` under a progress line, which is gone when it ends, however it ends. */
export async function withProgress<T>(label: string, step: (onProgress: OnProgress) => Promise<T>): Promise<T> {
  const { stderr, env } = process;
  if (!stderr.isTTY || env.TERM === 'dumb') return step(undefined);
  const start = performance.now();
  let [fraction, isShown] = [0, false];
  const timer = setInterval(() => {
    const elapsed = performance.now() - start;
    if (elapsed < QUIET_MS) return;
    isShown = true;
    // A line that wrapped could not be erased.
    stderr.write(CLEAR + lineFor(label, fraction, elapsed / 1000).slice(0, (stderr.columns || 80) - 1));
  }, REDRAW_MS);
  const erase = (): void => {
    clearInterval(timer);
    process.off('SIGINT', interrupt);
    if (isShown) stderr.write(CLEAR);
  };
  const interrupt = (): void => {
    erase();
    process.kill(process.pid, 'SIGINT');
  };
  process.on('SIGINT', interrupt);
  try {
    return await step((done) => (fraction = Math.min(1, done)));
  } finally {
    erase();
  }
}
