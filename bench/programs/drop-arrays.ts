// Makes, sums and forgets 100 arrays of 64 MiB, and prints the peak of resident memory, in bytes.
import { array, par } from 'gangwork';
import { equalTo } from '../harness/verify.js';

const SIZE = 2 ** 23;

for (let round = 0; round < 100; round++) {
  const xs = await array.generate('f64', SIZE, (i) => i + round);
  equalTo((SIZE * (SIZE - 1)) / 2 + SIZE * round)(await par(xs).sum());
}
console.log(String(1024 * process.resourceUsage().maxRSS));
