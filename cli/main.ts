#!/usr/bin/env node
import { joinCluster } from 'gangwork';
import { createRequire } from 'node:module';
import { parseArguments } from './arguments.js';
import { COMMANDS } from './commands/index.js';
import { RunError, UsageError } from './errors.js';
import { withFlags } from './flags.js';
import { runGraphCommand } from './graph-command.js';
import { helpText } from './help.js';
import { scriptOf } from './script.js';
import { reasonFor } from './vertex-table.js';
import { warn } from './wording.js';

/** Set by `gangwork run`. */
let script: string | undefined;

async function main(): Promise<void> {
  await joinCluster();
  if (process.argv[2] === 'run') return void (script = scriptOf(process.argv.slice(3)));
  const { operands, flags } = parseArguments(process.argv.slice(2));
  if (flags.help) return console.log(helpText(COMMANDS));
  if (flags.version) return console.log(createRequire(import.meta.url)('gangwork/package.json').version);
  const [name, graph, ...extra] = operands;
  const command = COMMANDS.get(name);
  if (!command) {
    const problem = name === undefined ? 'no command given' : `there is no command "${name}"`;
    throw new UsageError(`${problem}; the commands are ${[...COMMANDS.keys(), 'run'].join(', ')}`);
  }
  if (!graph) throw new UsageError(`${name} needs a graph: a file, -, kron:SCALE or grid:WxH`);
  if (extra.length > 0) throw new UsageError(`${name} takes one graph, but "${extra[0]}" follows "${graph}"`);
  await runGraphCommand(command, graph, flags);
}

/** The library's errors and the system's have a code. Any other but the command's own is a bug, and keeps its stack. */
function fail(error: unknown): void {
  process.exitCode = error instanceof UsageError ? 2 : 1;
  const isExpected =
    error instanceof UsageError || error instanceof RunError || (error instanceof Error && 'code' in error);
  if (!isExpected) return console.error(error);
  warn(withFlags(error.message));
  if (error instanceof UsageError) console.error('Try "gangwork --help".');
}

// A reader such as `head` may leave early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') fail(new RunError(`cannot write to standard output: ${reasonFor(error)}`));
  process.exit();
});
// With nowhere to say so, the work goes on.
process.stderr.on('error', () => {});

await main().catch(fail);
// Its errors are left to Node, as if it had been started by itself.
if (script) await import(script);
