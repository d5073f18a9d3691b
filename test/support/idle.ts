import { stats } from 'gangwork';
import { expect } from 'vitest';

/** Waits until no location holds a gang, an object or a count of calls. The last messages may still be on their way. */
export async function expectIdle() {
  const held = async () =>
    (await stats()).locations.flatMap(({ gangs, objects, trafficAccounts }, location) =>
      Object.entries({ ...gangs, objects, trafficAccounts })
        .filter(([, count]) => count > 0)
        .map(([name, count]) => `${count} ${name} on location ${location}`),
    );
  await expect.poll(held, { timeout: 10_000, interval: 10 }).toEqual([]);
}

export const rejection = (promise) =>
  promise.then(
    (value) => expect.unreachable(`resolved with ${JSON.stringify(value)}`),
    (error) => error,
  );

export const ids = (count) => Array.from({ length: count }, (_, id) => id);

/** A flag that kernels, tasks and the test all see at once. */
export const sharedFlags = (count = 1) => new Int32Array(new SharedArrayBuffer(4 * count));
