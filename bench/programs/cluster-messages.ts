import { add, joinCluster, move, spmd, type Here } from 'gangwork';

/** Seconds for one operation between two processes. peers/c/mpi.c prints the first two. */
export type MessageTimes = Readonly<Record<'allreduce' | 'transfer' | 'moved', number>>;

const DOUBLES = 1e6 / 8;

/** The mean of `rounds` that follow as many of warm-up. */
async function secondsEach(here: Here, rounds: number, operate: (round: number) => Promise<boolean>): Promise<number> {
  let start = 0;
  for (let round = 0; round < 2 * rounds; round++) {
    if (round === rounds) start = await here.barrier().then(() => performance.now());
    if (!(await operate(round))) throw new Error(`round ${round} gave a wrong result`);
  }
  return (performance.now() - start) / 1000 / rounds;
}

await joinCluster();
const [times] = await spmd(async (here): Promise<MessageTimes> => {
  const ROUNDS = 100_000;
  let start = 0;
  for (let round = 0; round < 2 * ROUNDS; round++) {
    if (round === ROUNDS) start = performance.now();
    if ((await here.allreduce(round + here.id, add)) !== 2 * round + 1) throw new Error('the sum is wrong');
  }
  const allreduce = (performance.now() - start) / 1000 / ROUNDS;

  let data = new Float64Array(DOUBLES);
  // The array goes there and back, and each receiver checks the mark that its sender put at the end.
  const passing = (send: (array: typeof data) => typeof data): Promise<number> =>
    secondsEach(here, 1000, async (round) => {
      const root = round % 2;
      if (here.id === root) data[DOUBLES - 1] = round;
      data = await here.broadcast(here.id === root ? send(data) : data, root);
      return here.id === root || data[DOUBLES - 1] === round;
    });
  return { allreduce, transfer: await passing((same) => same), moved: await passing(move) };
});
console.log(JSON.stringify(times));
