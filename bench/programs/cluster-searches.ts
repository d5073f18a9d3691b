import { joinCluster, type HubOptions } from 'gangwork';
import type { Contestant } from '../harness/contest.js';
import type { Found } from '../peers/adjacency.js';
import { loadGraph } from '../problems/graphs.js';
import { builtInSearch, contestOfSearches } from '../problems/searches.js';

/** Arguments: a graph, the trials, and a JSON list of settings. Prints their standings, from one contest. */

export interface SearchSetting {
  readonly name: string;
  readonly k: number | 'auto';
  /** With it, the search is top-down, as only those steps use the hubs' placement. */
  readonly hubs?: HubOptions;
}

await joinCluster();
const [source, trials, settings] = process.argv.slice(2);
const loaded = await loadGraph(source);

function searcher({ name, k, hubs }: SearchSetting): Contestant<Found> {
  const search = builtInSearch(name, loaded, hubs ? 1 : 2, { k, topDown: !!hubs });
  return {
    name,
    async trial(root) {
      if (hubs) await loaded.graph.placeHubs(hubs);
      return search.trial(root);
    },
  };
}

const searchers = (JSON.parse(settings) as SearchSetting[]).map(searcher);
console.log(JSON.stringify(await contestOfSearches(loaded, searchers, Number(trials))));
