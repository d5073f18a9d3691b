import { components as findComponents } from 'gangwork';
import type { Case, Context } from '../harness/case.js';
import { contest } from '../harness/contest.js';
import type { Standing } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';
import { gapbs, gapbsComponents } from '../peers/gapbs.js';
import { plainComponents } from '../peers/traversals.js';
import { comparisonOn, KRONECKER, lastOf, loadGraph, ROADS } from '../problems/graphs.js';

const TARGET = { timesAtMost: 1.5 };

interface Found {
  readonly components: number;
  readonly largestComponent: number;
  readonly labels?: ArrayLike<number>;
}

/** gangwork's time includes counting the components, and GAPBS's does not. */
async function componentsContest(context: Context, source: string, repeats: number): Promise<Standing[]> {
  const { graph, adjacency } = await loadGraph(source);
  const expected = plainComponents(adjacency);
  const check = ({ components, largestComponent, labels }: Found): void => {
    equalTo(expected.components)(components);
    equalTo(expected.largestComponent)(largestComponent);
    if (labels) equalTo(-1)(expected.labels.findIndex((label, v) => label !== labels[v]));
  };
  const own = lastOf(
    repeats,
    () => findComponents(graph),
    async (result): Promise<Found> => ({ ...result, labels: await result.component.toTypedArray() }),
    ({ component }) => component.dispose(),
  );
  return contest<Found>([own, await gapbs(context, adjacency, gapbsComponents, repeats)], check, 3 * context.trials);
}

export const components: Case = (context) =>
  comparisonOn(KRONECKER, 'Components', (source) => componentsContest(context, source, 3), TARGET);

export const componentsRoads: Case = (context) =>
  comparisonOn(ROADS, 'Components', (source) => componentsContest(context, source, 20), TARGET);
