import { clusterProgram, nameOf, WITHOUT_MPI, type Layout } from '../cluster/mpirun.js';
import type { Case } from '../harness/case.js';
import { comparison, skipped, type Standing } from '../harness/rows.js';
import { comparisonOn, ROADS } from '../problems/graphs.js';
import type { SearchSetting } from '../programs/cluster-searches.js';

const APART: Layout = { processes: 2, locations: 1 };
const HUB_SCALE = 17;
const HUB_THRESHOLD = 2048;

function contestApart(source: string, trials: number, settings: readonly SearchSetting[]): Promise<Standing[]> {
  return clusterProgram<Standing[]>('cluster-searches')(APART, source, String(trials), JSON.stringify(settings));
}

export const clusterAdaptiveK: Case = async ({ trials }) => {
  const title = `BFS with k = auto, ${nameOf(APART)}`;
  if (WITHOUT_MPI) return [skipped(title, WITHOUT_MPI)];
  const settings = (['auto', 1] as const).map((k) => ({ name: `k = ${k}`, k }));
  return comparisonOn(ROADS, title, (source) => contestApart(source, 2 * trials, settings), { speedupAtLeast: 2 });
};

export const clusterHubs: Case = async ({ trials }) => {
  const title = (hubs: string): string => `Top-down BFS, ${hubs}, ${nameOf(APART)}, Kronecker scale ${HUB_SCALE}`;
  if (WITHOUT_MPI) return [skipped(title('hub strategies'), WITHOUT_MPI)];
  const settings = (['flat', 'everywhere', 'neighbours', 'striped'] as const).map((strategy) => ({
    name: strategy,
    k: 1,
    hubs: { strategy, threshold: HUB_THRESHOLD },
  }));
  const [flat, ...others] = await contestApart(`kron:${HUB_SCALE}`, trials, settings);
  return others.flatMap((standing) => comparison(title(`hubs "${standing.name}"`), [standing, flat]));
};
