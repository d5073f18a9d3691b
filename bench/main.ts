import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { configure, stats } from 'gangwork';
import { CASES } from './cases/index.js';
import { runCase, type Conditions } from './harness/case.js';
import { parseOptions, usage } from './harness/options.js';
import { describeMachine, markdownReport, textReport } from './harness/report.js';
import type { Row } from './harness/rows.js';
import { compilerVersion } from './peers/openmp.js';

/** In a process of its own, a case inherits no heap and no JIT state. One that fails has said why, and gives no rows. */
function runApart(name: string, { locations, trials, targetsOnly }: Conditions): Row[] {
  console.error(`Running ${name}`);
  const flags = ['--json', `--locations=${locations}`, `--trials=${trials}`];
  if (targetsOnly) flags.push('--targets-only');
  const args = [...process.execArgv, fileURLToPath(import.meta.url), name, ...flags];
  const child = spawnSync(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'], encoding: 'utf8' });
  if (child.status === 0) return (JSON.parse(child.stdout) as { rows: Row[] }).rows;
  console.error(`${name} failed${child.signal ? ` with ${child.signal}` : ''}`);
  process.exitCode = 1;
  return [];
}

async function main(): Promise<void> {
  const cases = Object.keys(CASES);
  const { names, format, trials, targetsOnly, help, ...options } = parseOptions(process.argv.slice(2), cases);
  if (help) return console.log(usage(cases));
  const locations = options.locations ?? (await stats()).locationCount;
  configure({ locations });

  const conditions = { locations, trials, targetsOnly };
  const rows =
    names.length === 1
      ? (await runCase(CASES[names[0]], conditions)).map((row) => ({ case: names[0], ...row }))
      : names.flatMap((name) => runApart(name, conditions));
  const machine = describeMachine(locations, compilerVersion());
  if (format === 'json') console.log(JSON.stringify({ machine, locations, rows }, null, 2));
  else console.log((format === 'markdown' ? markdownReport : textReport)(machine, rows));
}

main().catch((error: Error) => {
  console.error(`bench: ${error.message}`);
  process.exitCode = 1;
});
