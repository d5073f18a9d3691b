import { array, spmd } from 'gangwork';
import { setTimeout as sleep } from 'node:timers/promises';

const [fault] = process.argv.slice(2);
const xs = await array.filled('f64', 1e5, 1);
console.log(JSON.stringify(await spmd(() => process.pid)));

if (fault === 'status') process.exitCode = 7;
else {
  const run = spmd(async (here) => {
    const isLast = here.id === here.size - 1;
    if (isLast && fault === 'throw') throw new Error('the last location gives up');
    if (isLast && fault === 'exit') process.exit(0);
    if (!isLast && fault === 'spin') throw new Error('the first location gives up');
    while (fault === 'spin');
    for (;;) await here.allreduce(xs.at(isLast ? 0 : 1e5 - 1), Math.max);
  });
  // A script that carries on after the error leaves it to the watchdog to end the job.
  await (fault === 'spin' ? run.catch(() => sleep(20_000)) : run);
}
