import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const CASES = Number(process.env.GANGWORK_FUZZ_FILES ?? 300);
const SEED = process.env.GANGWORK_FUZZ_SEED ?? '1';
const STALL_MS = 60_000;

// It has a process of its own, since only that can be ended in the middle of a regular expression.
test(
  'a mutated file gives the right result or a clear error, in bounded time and memory',
  { timeout: 2 * STALL_MS + 100 * CASES },
  async () => {
    const script = fileURLToPath(new URL('fuzz/campaign.mjs', import.meta.url));
    const child = spawn(process.execPath, ['--max-old-space-size=512', script, SEED, '0', `${CASES}`], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const closed = once(child, 'close');
    const watchdog = setTimeout(() => child.kill('SIGKILL'), STALL_MS);
    const printed = [];
    for await (const line of createInterface(child.stdout)) {
      printed.push(JSON.parse(line));
      watchdog.refresh();
    }
    clearTimeout(watchdog);
    expect(printed.filter((line) => line.fault)).toEqual([]);
    expect(await closed, `it stopped in case ${printed.at(-1)}`).toEqual([0, null]);
    const { refused, compared } = printed.at(-1);
    expect(Math.min(refused, compared)).toBeGreaterThan(CASES / 10);
  },
);
