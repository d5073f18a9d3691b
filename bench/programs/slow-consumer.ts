// Reads 512 MiB of an endless stream slowly, and prints by how many bytes the peak of resident memory grew after the first quarter.
import { setTimeout as sleep } from 'node:timers/promises';
import { farm, pipeline } from 'gangwork';
import { equalTo } from '../harness/verify.js';

const ITEMS = 2 ** 11;

function* endless(): Generator<Int32Array> {
  for (let i = 0; ; i++) yield new Int32Array(2 ** 16).fill(i);
}

const stage = pipeline(
  farm((words: Int32Array) => words.reverse()),
  (words) => words.fill(-1, 1),
);
let [count, early] = [0, 0];
for await (const words of stage.run(endless())) {
  equalTo(count)(words[0]);
  await sleep(1);
  if (++count === ITEMS / 4) early = process.resourceUsage().maxRSS;
  if (count === ITEMS) break;
}
console.log(String(1024 * (process.resourceUsage().maxRSS - early)));
