import { spmd } from 'gangwork';
import type { Trial } from '../harness/contest.js';

/**
 * One member spawns a gang on every location and joins it, `count` times over.
 * Gives the seconds for one spawn, and how many of them brought back the right answers.
 */
export async function spawnAndJoin(count: number): Promise<Trial<number>> {
  const [trial] = await spmd(async (here) => {
    if (here.id !== 0) return undefined;
    const members = Array.from({ length: here.size }, (_, id) => id).reverse();
    const start = performance.now();
    let right = 0;
    for (let i = 0; i < count; i++) {
      const answers = await here.spawn(members, (inner) => inner.location);
      if (members.every((member, id) => answers[id] === member)) right++;
    }
    return { seconds: (performance.now() - start) / 1000 / count, result: right };
  });
  return trial!;
}
