import type { GraphCommand } from './command.js';
import { ALGORITHM_FLAGS, GENERAL_FLAGS, READING_FLAGS, usageOf, type Flag } from './flags.js';

const WIDTH = 26;

function table(rows: readonly (readonly [string, string])[]): string {
  const lead = (left: string): string => (left.length < WIDTH ? left.padEnd(WIDTH) : `${left}\n  ${' '.repeat(WIDTH)}`);
  return rows.map(([left, right]) => `  ${lead(left)}${right}`).join('\n');
}

function flagTable(flags: Record<string, Flag<unknown>>, users = (_name: string): string => ''): string {
  return table(Object.entries(flags).map(([name, flag]) => [usageOf(name, flag), users(name) + flag.help]));
}

export function helpText(commands: ReadonlyMap<string, GraphCommand>): string {
  const users = (flag: string): string =>
    `${[...commands].flatMap(([name, { reads }]) => (reads.some((read) => read === flag) ? name : [])).join(', ')}: `;
  return `Usage: gangwork COMMAND GRAPH [options]
       gangwork run APP.js [its arguments]

Either may be started by mpirun, and then uses all its processes.

Commands:
${table([...commands].map(([name, { summary }]) => [name, summary]))}

GRAPH:
${table([
  ['FILE', 'A file in any of the formats under --format, plain or gzip'],
  ['-', 'The same, from standard input'],
  ['kron:SCALE', 'A Graph 500 Kronecker graph of 2^SCALE vertices'],
  ['grid:WxH', 'A grid, W vertices wide and H high'],
])}

Options:
${flagTable(GENERAL_FLAGS)}

Options of some commands:
${flagTable(ALGORITHM_FLAGS, users)}

Options that override how the graph is read:
${flagTable(READING_FLAGS)}`;
}
