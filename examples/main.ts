import { bfsExample } from './bfs.js';
import { blurExample } from './blur.js';
import { bracketsExample } from './brackets.js';
import { editDistanceExample } from './edit-distance.js';
import { harrisExample } from './harris.js';
import { heatExample } from './heat.js';
import { kMeansExample } from './k-means.js';
import { klaBfsExample } from './kla-bfs.js';
import { kripkeExample } from './kripke/example.js';
import { lifeExample } from './life.js';
import { monteCarloExample } from './monte-carlo.js';
import { multigridExample } from './multigrid.js';
import { nasExample } from './nas.js';
import { personalRankExample } from './personal-rank.js';
import { segmentSumExample } from './segment-sum.js';
import { queensExample } from './queens.js';
import { serverExample, serverLoadExample } from './server.js';
import { ABSENT, mistake, operandsOf, readFlags, runScript, type Example } from './support/example.js';
import { printReport } from './support/timing.js';
import { terrainExample } from './terrain.js';
import { utsExample } from './uts.js';

const EXAMPLES = new Map<string, Example>([
  ['bfs', bfsExample],
  ['blur', blurExample],
  ['brackets', bracketsExample],
  ['edit-distance', editDistanceExample],
  ['harris', harrisExample],
  ['heat', heatExample],
  ['k-means', kMeansExample],
  ['kla-bfs', klaBfsExample],
  ['kripke', kripkeExample],
  ['life', lifeExample],
  ['monte-carlo', monteCarloExample],
  ['multigrid', multigridExample],
  ['nas', nasExample],
  ['personal-rank', personalRankExample],
  ['segment-sum', segmentSumExample],
  ['queens', queensExample],
  ['server', serverExample],
  ['server-load', serverLoadExample],
  ['terrain', terrainExample],
  ['uts', utsExample],
]);

function usage(): string {
  const lines = [...EXAMPLES].map(([name, example]) => {
    const shown = Object.entries(example.flags).map(([flag, value]) => {
      const placeholder = flag.toUpperCase();
      return operandsOf(example).includes(flag)
        ? `[${placeholder}]`
        : `[--${flag} ${value && value !== ABSENT ? value : placeholder}]`;
    });
    return `  ${name} ${shown.join(' ')}\n      ${example.summary}`;
  });
  return ['Usage: npm run -s example -- NAME [flags] [--locations N] [--json]', ...lines].join('\n');
}

await runScript(async ([name, ...args]) => {
  if ([name, ...args].includes('--help')) {
    console.log(usage());
    return [];
  }
  const example = EXAMPLES.get(name);
  if (!example)
    throw mistake(`${name === undefined ? 'Name an example' : `There is no example "${name}"`}.\n${usage()}`);
  const { flags, json } = readFlags(example, args);
  const report = await example.run(flags);
  if (json) console.log(JSON.stringify(report));
  else await printReport(report, example.describe?.(report));
  return [report];
});
