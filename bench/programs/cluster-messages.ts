import { add, joinCluster, move, spmd } from 'gangwork';
import { summarise } from '../harness/statistics.js';

/** Seconds for one operation between two processes. peers/c/mpi.c prints the first two. */
export type MessageTimes = Readonly<Record<'allreduce' | 'transfer' | 'moved', number>>;

const DOUBLES = 1e6 / 8;
const [BLOCKS, SUMS, TRANSFERS] = [11, 10_000, 100];

/** The seconds for one of `rounds`, in each of the blocks that follow as many of warm-up. */
async function timeBlocks(rounds: number, runBlock: () => Promise<void>): Promise<number[]> {
  const times: number[] = [];
  for (let block = 0; block < 2 * BLOCKS; block++) {
    const start = performance.now();
    await runBlock();
    times.push((performance.now() - start) / 1000 / rounds);
  }
  return times.slice(BLOCKS);
}

await joinCluster();
const [blocks] = await spmd(async (here) => {
  const sums = await timeBlocks(SUMS, async () => {
    for (let round = 0; round < SUMS; round++)
      if ((await here.allreduce(round + here.id, add)) !== 2 * round + 1) throw new Error('the sum is wrong');
  });

  let data = new Float64Array(DOUBLES);
  // The array goes there and back, and each receiver checks the mark that its sender put at the end.
  const passing = (send: (array: typeof data) => typeof data): Promise<number[]> =>
    timeBlocks(TRANSFERS, async () => {
      for (let round = 0; round < TRANSFERS; round++) {
        const root = round % 2;
        if (here.id === root) data[DOUBLES - 1] = round;
        data = await here.broadcast(here.id === root ? send(data) : data, root);
        if (here.id !== root && data[DOUBLES - 1] !== round) throw new Error(`round ${round} gave a wrong result`);
      }
    });
  return [sums, await passing((same) => same), await passing(move)];
});
const [allreduce, transfer, moved] = blocks.map((times) => summarise(times).median);
console.log(JSON.stringify({ allreduce, transfer, moved } satisfies MessageTimes));
