// Makes and drops 40 arrays of 64 MB in the way that the argument names, and prints what that took.
import { array, configure, par, spmd } from '../../../dist/index.js';

const SIZE = 2 ** 23;
const WAYS = {
  async dropped(k) {
    return await par(await array.filled('f64', SIZE, k)).max();
  },
  async captured(k) {
    const xs = await array.filled('f64', SIZE, k);
    return (await spmd(() => xs.at(SIZE - 1)))[1];
  },
  async 'made in a gang'(k) {
    return (await spmd(async (here) => here.id === 1 && (await array.filled('f64', SIZE, k)).at(SIZE - 1)))[1];
  },
};

configure({ locations: 2 });
let total = 0;
for (let k = 0; k < 40; k++) total += await WAYS[process.argv[2]](k);
console.log(JSON.stringify({ total, peakBytes: process.resourceUsage().maxRSS * 1024 }));
