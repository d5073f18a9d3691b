/* global require */
// eslint-disable-next-line @typescript-eslint/no-require-imports
const { array, par, stats } = require('gangwork');

async function main() {
  const total = await par(await array.generate('f64', 1e6, (i) => i)).sum();
  console.log(JSON.stringify({ processCount: (await stats()).processCount, total }));
}

void main();
