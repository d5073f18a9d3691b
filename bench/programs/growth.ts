// Arguments: a workload, its size, the most timed runs, and a folder for its files. Prints a `Growth`.
import { array, par } from 'gangwork';
import { ownPeakBytes } from '../harness/memory.js';
import { WORKLOADS } from '../problems/growth.js';

export interface Growth {
  readonly times: readonly number[];
  /** How far resident memory rose above the started runtime's, input included and checking left out. */
  readonly bytes: number;
}

/** A run longer than this is not repeated: compiling is a small part of it. */
const LONG_SECONDS = 8;
/** Short runs are repeated for this long first, until V8 has optimised the runtime. */
const WARM_UP_SECONDS = 0.5;

const [name, size, trials, folder] = process.argv.slice(2);
await par(await array.generate('f64', 1000, (i) => i), { levels: ['par'] }).sum();
const before = process.memoryUsage.rss();
const { work, check } = await WORKLOADS[name].prepare(Number(size), folder);

const times: number[] = [];
for (let spent = 0; ;) {
  const start = performance.now();
  const output = await work();
  const seconds = (performance.now() - start) / 1000;
  if (spent >= WARM_UP_SECONDS || seconds > LONG_SECONDS) times.push(seconds);
  spent += seconds;
  if (times.length === Number(trials) || seconds > LONG_SECONDS) {
    const growth: Growth = { times, bytes: ownPeakBytes() - before };
    await check(output);
    console.log(JSON.stringify(growth));
    break;
  }
  output.dispose();
}
