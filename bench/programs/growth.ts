// Arguments: a workload, its size, the most timed runs, and a folder for its files. Prints a `Growth`.
import { array, par } from 'gangwork';
import { ownPeakBytes } from '../harness/memory.js';
import { WORKLOADS } from '../problems/growth.js';

export interface Growth {
  readonly times: readonly number[];
  /** How far resident memory rose above the started runtime's, input included and checking left out. */
  readonly bytes: number;
}

/** The first run touches new pages, and short ones are repeated for this long, until V8 has optimised the runtime. */
const WARM_UP_SECONDS = 0.5;

const [name, size, trials, folder] = process.argv.slice(2);
await par(await array.generate('f64', 1000, (i) => i), { levels: ['par'] }).sum();
const before = process.memoryUsage.rss();
const { prepare, isRunOnce } = WORKLOADS[name];
const { work, check } = await prepare(Number(size), folder);

const times: number[] = [];
for (let spent = 0; ;) {
  const start = performance.now();
  const output = await work();
  const seconds = (performance.now() - start) / 1000;
  if (isRunOnce || spent >= WARM_UP_SECONDS) times.push(seconds);
  spent += seconds;
  if (isRunOnce || times.length === Number(trials)) {
    const growth: Growth = { times, bytes: ownPeakBytes() - before };
    await check(output);
    console.log(JSON.stringify(growth));
    break;
  }
  output.dispose();
}
