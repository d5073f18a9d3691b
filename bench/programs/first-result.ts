// Prints the sum of the squares of 0 to 999: on the caller, or with the argument `par` on the locations.
import { par } from 'gangwork';

const numbers = Array.from({ length: 1000 }, (_, i) => i);
const squares = par(numbers, process.argv[2] === 'par' ? { levels: ['par'] } : {}).map((x) => x * x);
console.log(String(await squares.sum()));
