import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { configure, stats } from 'gangwork';
import { CASES } from './cases/index.js';
import { writePages } from './figures/pages.js';
import { readFigures, reasonNotToSave, writeFigures } from './figures/saved.js';
import { runCase, scratchFolder, type Conditions, type Outcome } from './harness/case.js';
import { casePeakBytes, PEAKS_VARIABLE } from './harness/memory.js';
import { parseOptions, usage } from './harness/options.js';
import { describeMachine, textReport } from './harness/report.js';
import { compilerVersion } from './peers/openmp.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const NAMES = Object.keys(CASES);

function runHere(name: string, conditions: Conditions): Promise<Outcome> {
  const { locations, trials } = conditions;
  configure({ locations });
  return runCase(async (context) => {
    const peaks = (process.env[PEAKS_VARIABLE] = join(await scratchFolder(context), 'peaks'));
    const rows = await CASES[name](context);
    const machine = describeMachine(locations, compilerVersion());
    return { machine, trials, seconds: process.uptime(), peakBytes: casePeakBytes(peaks), rows };
  }, conditions);
}

/** In a process of its own, a case inherits no heap and no JIT state. One that fails has said why, and gives nothing. */
function runApart(name: string, { locations, trials, targetsOnly, shrink }: Conditions): Outcome | undefined {
  console.error(`Running ${name}`);
  const flags = ['--json', `--locations=${locations}`, `--trials=${trials}`, `--shrink=${shrink}`];
  if (targetsOnly) flags.push('--targets-only');
  const args = [...process.execArgv, fileURLToPath(import.meta.url), name, ...flags];
  const child = spawnSync(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'], encoding: 'utf8' });
  if (child.status === 0) return (JSON.parse(child.stdout) as Record<string, Outcome>)[name];
  console.error(`${name} failed${child.signal ? ` with ${child.signal}` : ''}`);
  process.exitCode = 1;
  return undefined;
}

function save(name: string, outcome: Outcome, conditions: Conditions): void {
  const figures = readFigures(ROOT, NAMES);
  const reason = reasonNotToSave(outcome, conditions, figures[name]);
  if (reason) return console.error(`${name} is not saved, as ${reason}`);
  writeFigures(ROOT, { ...figures, [name]: outcome }, NAMES);
  writePages(ROOT, readFigures(ROOT, NAMES));
}

async function main(): Promise<void> {
  const options = parseOptions(process.argv.slice(2), NAMES);
  const { names, trials, targetsOnly, shrink } = options;
  if (options.help) return console.log(usage(NAMES, readFigures(ROOT, NAMES)));
  if (options.redraw) return writePages(ROOT, readFigures(ROOT, NAMES));

  const conditions = { locations: options.locations ?? (await stats()).locationCount, trials, targetsOnly, shrink };
  const outcomes: Record<string, Outcome> = {};
  for (const name of names) {
    const outcome = names.length === 1 ? await runHere(name, conditions) : runApart(name, conditions);
    if (!outcome) continue;
    outcomes[name] = outcome;
    if (options.save) save(name, outcome, conditions);
  }
  console.log(options.json ? JSON.stringify(outcomes, null, 2) : textReport(outcomes));
}

main().catch((error: Error) => {
  console.error(`bench: ${error.message}`);
  process.exitCode = 1;
});
