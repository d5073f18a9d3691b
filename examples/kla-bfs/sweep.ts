import { bfs, readGraph, type Graph, type HubOptions } from 'gangwork';
import { basename } from 'node:path';
import { mistake } from '../support/example.js';
import { chooseRoots, harmonicMean, validate, type Rows } from './graph500.js';

export type K = number | 'auto';

export interface Sweep {
  readonly ks: readonly K[];
  readonly strategies: readonly HubOptions['strategy'][];
  readonly locationCounts: readonly number[];
  readonly threshold: number;
  readonly roots: number;
  readonly topDown: boolean;
}

/** The searches of one setting. Supersteps, repeated visits and seconds are means over the roots. */
export interface Measurement {
  readonly graph: string;
  readonly locations: number;
  readonly strategy: string;
  readonly hubs: number;
  /** As text, since JSON has no Infinity. */
  readonly k: string;
  readonly roots: number;
  readonly teps: number;
  readonly seconds: number;
  readonly supersteps: number;
  readonly repeatedVisits: number;
}

type Figures = Pick<Measurement, 'teps' | 'seconds' | 'supersteps' | 'repeatedVisits'>;

/** The first searches of a setting compile its kernels, and give V8 time to optimise them. */
const WARM_UPS = 3;

const mean = (values: readonly number[]): number => values.reduce((a, b) => a + b) / values.length;

async function searchFromEach(
  graph: Graph,
  rows: Rows,
  roots: readonly number[],
  options: Parameters<typeof bfs>[2],
): Promise<Figures> {
  const searches: Figures[] = [];
  for (const root of [...Array<number>(WARM_UPS).fill(roots[0]), ...roots]) {
    const start = performance.now();
    const { depth, parent, supersteps, repeatedVisits } = await bfs(graph, graph.idOf(root), options);
    const seconds = (performance.now() - start) / 1000;
    const edges = validate(rows, root, { depth: await depth.toTypedArray(), parent: await parent.toTypedArray() });
    depth.dispose();
    parent.dispose();
    searches.push({ teps: edges / seconds, seconds, supersteps, repeatedVisits });
  }
  const column = (name: keyof Figures): number[] => searches.slice(WARM_UPS).map((search) => search[name]);
  return {
    teps: harmonicMean(column('teps')),
    seconds: mean(column('seconds')),
    supersteps: mean(column('supersteps')),
    repeatedVisits: mean(column('repeatedVisits')),
  };
}

/** Measures every setting on one graph. Without hubs the strategies are all the same, so only the first is run. */
export async function* sweepGraph(source: string, sweep: Sweep): AsyncGenerator<Measurement> {
  const { ks, strategies, locationCounts, threshold, topDown } = sweep;
  const graph = await readGraph(source, { directed: false });
  const rows = { offsets: await graph.offsets.toTypedArray(), targets: await graph.targets.toTypedArray() };
  const roots = chooseRoots(rows, sweep.roots);
  if (roots.length === 0) throw mistake(`${source} has no edge to search along`);
  for (const strategy of strategies) {
    await graph.placeHubs({ strategy, threshold });
    const hubs = (await graph.hubs()).length;
    for (const locations of locationCounts) {
      for (const k of ks) {
        const figures = await searchFromEach(graph, rows, roots, { k, topDown, levels: [locations] });
        const setting = { graph: basename(source), locations, strategy, hubs, k: k === Infinity ? 'inf' : String(k) };
        yield { ...setting, roots: roots.length, ...figures };
      }
    }
    if (hubs === 0) break;
  }
  graph.dispose();
}
