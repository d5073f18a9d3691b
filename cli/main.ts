#!/usr/bin/env node
import { createRequire } from 'node:module';
import { parseArguments, UsageError } from './arguments.js';
import { bfsCommand } from './commands/bfs.js';
import { runGraphCommand, type GraphCommand } from './graph-command.js';
import { helpText } from './help.js';

const COMMANDS = new Map<string, GraphCommand>([['bfs', bfsCommand]]);

async function main(): Promise<void> {
  const { help, version, operands, flags } = parseArguments(process.argv.slice(2));
  if (help) return console.log(helpText(COMMANDS));
  if (version) return console.log(createRequire(import.meta.url)('gangwork/package.json').version);
  const [name, graph, ...extra] = operands;
  const command = COMMANDS.get(name);
  if (!command) {
    const problem = name === undefined ? 'no command given' : `there is no command "${name}"`;
    throw new UsageError(`${problem}; the commands are ${[...COMMANDS.keys()].join(', ')}`);
  }
  if (!graph) throw new UsageError(`${name} needs a graph: a file, -, kron:SCALE or grid:WxH`);
  if (extra.length > 0) throw new UsageError(`${name} takes one graph, but "${extra[0]}" follows "${graph}"`);
  await runGraphCommand(command, graph, flags);
}

/** The library's errors and the system's have a code. Any other is a bug, and keeps its stack. */
function fail(error: unknown): void {
  process.exitCode = error instanceof UsageError ? 2 : 1;
  if (error instanceof UsageError) console.error(`gangwork: ${error.message}\nTry "gangwork --help".`);
  else console.error(error instanceof Error && 'code' in error ? `gangwork: ${error.message}` : error);
}

// A reader such as `head` may leave early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') fail(error);
  process.exit();
});

await main().catch(fail);
