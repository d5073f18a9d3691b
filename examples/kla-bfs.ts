import { stats, type HubOptions } from 'gangwork';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { plot } from './kla-bfs/plot.js';
import { sweepGraph, type K, type Measurement, type Sweep } from './kla-bfs/sweep.js';
import { mistake, wholeNumber, type Example, type Report } from './support/example.js';

/** The KLA BFS benchmark: Graph 500's method, across k, hub strategy and location count. */

const ROADS = fileURLToPath(new URL('../../shared/data/graphs/pace/NY.gr.gz', import.meta.url));
const GENERATED = ['kron:16', 'grid:500x500'];
const STRATEGIES: readonly HubOptions['strategy'][] = ['flat', 'everywhere', 'neighbours', 'striped'];

const FLAGS = {
  graphs: '',
  k: '1,4,16,64,inf,auto',
  hubs: STRATEGIES.join(),
  threshold: '2048',
  counts: '',
  roots: '64',
  direction: 'top-down',
  svg: 'kla-bfs.svg',
};

interface KlaBfsReport extends Report {
  readonly measurements: readonly Measurement[];
  readonly svg: string;
  readonly lacksRoads: boolean;
}

const listOf = <T>(text: string, read: (item: string) => T): T[] => [...new Set(text.split(',').map(read))];

function choice<T extends string>(text: string, choices: readonly T[], flag: string): T {
  if (choices.includes(text as T)) return text as T;
  throw mistake(`--${flag} takes ${choices.join(', ')}, not "${text}"`);
}

function readSweep(flags: typeof FLAGS, locationCount: number): Sweep {
  const powers = Array.from({ length: Math.ceil(Math.log2(locationCount)) }, (_, i) => 2 ** i);
  const counts = listOf(flags.counts || [...powers, locationCount].join(), (count) => wholeNumber(count, 'counts'));
  if (Math.max(...counts) > locationCount)
    throw mistake(
      `--counts asks for ${Math.max(...counts)} locations, but there are ${locationCount}; add --locations`,
    );
  return {
    ks: listOf(flags.k, (k): K => (k === 'auto' ? k : k === 'inf' ? Infinity : wholeNumber(k, 'k'))),
    strategies: listOf(flags.hubs, (strategy) => choice(strategy, STRATEGIES, 'hubs')),
    locationCounts: counts,
    threshold: wholeNumber(flags.threshold, 'threshold'),
    roots: wholeNumber(flags.roots, 'roots'),
    topDown: choice(flags.direction, ['top-down', 'optimising'], 'direction') === 'top-down',
  };
}

function table(measurements: readonly Measurement[]): string[] {
  const heading = ['graph', 'strategy', 'hubs', 'locations', 'k', 'MTEPS', 'ms', 'supersteps', 'repeated visits'];
  const rows = measurements.map(
    ({ graph, strategy, hubs, locations, k, teps, seconds, supersteps, repeatedVisits }) => [
      ...[graph, strategy, hubs, locations, k].map(String),
      ...[
        (teps / 1e6).toFixed(teps < 1e6 ? 3 : 1),
        (1000 * seconds).toFixed(2),
        supersteps.toFixed(1),
        repeatedVisits.toFixed(0),
      ],
    ],
  );
  const widths = heading.map((name, i) => Math.max(name.length, ...rows.map((row) => row[i].length)));
  return [heading, ...rows].map((row) =>
    row.map((cell, i) => (i < 2 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))).join('  '),
  );
}

export const klaBfsExample: Example<keyof typeof FLAGS, KlaBfsReport> = {
  summary: "Graph 500's BFS benchmark across k, hub strategy and location count, as a table and a plot",
  flags: FLAGS,
  operand: 'graphs',
  async run(flags) {
    const sweep = readSweep(flags, (await stats()).locationCount);
    const lacksRoads = !flags.graphs && !existsSync(ROADS);
    const graphs = flags.graphs ? listOf(flags.graphs, String) : [...GENERATED, ...(lacksRoads ? [] : [ROADS])];
    const start = performance.now();
    const measurements: Measurement[] = [];
    for (const graph of graphs) {
      for await (const done of sweepGraph(graph, sweep)) {
        const count = measurements.push(done);
        if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${count} settings measured, now on ${done.graph}`);
      }
    }
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
    const roots = [...new Set(measurements.map((each) => each.roots))].join(' or ');
    const title = `KLA BFS, ${flags.direction}: harmonic-mean TEPS and mean counts over ${roots} roots`;
    await writeFile(flags.svg, plot(measurements, title));
    // A tree that fails validation has thrown.
    const seconds = (performance.now() - start) / 1000;
    return { title, verified: true, seconds, measurements, svg: flags.svg, lacksRoads };
  },
  describe: ({ measurements, svg, lacksRoads }) => [
    ...table(measurements),
    '',
    `Every tree was validated. The plot is in ${svg}.`,
    ...(lacksRoads ? ['No road graph was found; name one in --graphs.'] : []),
  ],
};
