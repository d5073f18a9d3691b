import type { GraphCommand } from './graph-command.js';

export function helpText(commands: ReadonlyMap<string, GraphCommand>): string {
  return `Usage: gangwork COMMAND GRAPH [options]

Commands:
${[...commands].map(([name, { summary }]) => `  ${name.padEnd(18)}${summary}`).join('\n')}

GRAPH:
  FILE              An edge list, DIMACS or PACE file, plain or gzip
  -                 The same, from standard input
  kron:SCALE        A Graph 500 Kronecker graph of 2^SCALE vertices
  grid:WxH          A grid, W vertices wide and H high

Options:
  --source ID       Where to start (default: a seeded random vertex with edges, for each trial)
  --directed        Read each edge as one arc
  --undirected      Read each edge both ways
  --k N|inf|auto    Levels that a superstep may advance (default: auto)
  --iterations N    Rounds, for commands that iterate
  --locations N     Threads to run on (default: every core)
  --trials N        Timed runs, whose median is reported (default: 1)
  --out FILE        Write a CSV row for each vertex; - is standard output
  --json            Print one JSON object in place of the summary
  -h, --help        Print this help
  -v, --version     Print the version`;
}
