import { array, par, spmd } from 'gangwork';

const xs = await array.generate('f64', 1e6, (i) => i);
const [processes] = await spmd((here) => here.allgather(here.processes[here.id]));
const args = process.argv.slice(2);
console.log(JSON.stringify({ processes, total: await par(xs).sum(), last: await xs.get(1e6 - 1), args }));
