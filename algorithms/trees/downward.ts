import { constantKernel } from '../../containers/access.js';
import type { Dense } from '../../containers/dense.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Combine } from '../skeletons/loops.js';
import type { Accumulator, Nodes } from './accumulation.js';
import { hasHole } from './bridges.js';
import { Share, type Accumulation } from './share.js';

/**
 * A node's result is its parent's ⊙ the weight of the edge between them. The weights along each bridge's path are
 * folded side by side; that gives every joint's result, and then the bridges are filled side by side.
 */

export type Weigh = (parent: unknown, childNumber: number, child: unknown) => unknown;

interface Steps {
  readonly nodes: Nodes;
  readonly op: Combine;
  readonly weigh: Weigh;
  readonly initial: unknown;
}

type FoldPath = (parent: number, firstChild: number, start: number, hole: number) => unknown;

function foldingPath(steps: Steps): FoldPath {
  return libraryKernel(steps, ({ nodes, op, weigh }): FoldPath => (parent, firstChild, start, hole) => {
    let place = start;
    const descend = (from: number, first: number): unknown => {
      let number = first;
      for (; nodes.endOf(place) <= hole; number++) place = nodes.endOf(place);
      return weigh(nodes.valueAt(from), number, nodes.valueAt(place));
    };
    let total = descend(parent, firstChild);
    while (place < hole) total = op(total, descend(place++, 0));
    return total;
  });
}

/** It is given the result of the joint above. */
type Fill = (
  parent: number,
  firstChild: number,
  start: number,
  hole: number,
  holeEnd: number,
  end: number,
  ...parts: unknown[]
) => void;

function filling(steps: Steps): Fill {
  return libraryKernel(
    steps,
    ({ nodes, op, weigh }): Fill =>
      (parent, firstChild, start, hole, holeEnd, end, ...parts) => {
        const handDown = (result: unknown, value: unknown, first: number, from: number, to: number): void => {
          for (let child = from, number = first; child < to; child = nodes.endOf(child), number++)
            nodes.putResult(child, op(result, weigh(value, number, nodes.valueAt(child))));
        };
        const handOn = (from: number, to: number): void => {
          for (let place = from; place < to; place++) {
            const end = nodes.endOf(place);
            if (end > place + 1) handDown(nodes.resultAt(place), nodes.valueAt(place), 0, place + 1, end);
          }
        };
        handDown(nodes.assemble(parts), nodes.valueAt(parent), firstChild, start, end);
        handOn(start, hole);
        handOn(holeEnd, end);
      },
  );
}

interface Plan {
  readonly foldPath: CompiledKernel<FoldPath>;
  readonly fill: CompiledKernel<Fill>;
  /** Gives what the joints need. They are few, and are done in JavaScript. */
  readonly steps: CompiledKernel<() => Steps>;
}

const descending = defineCrewProgram('accumulate down', async (here, plan: Plan & Accumulation) => {
  const { bridges } = plan;
  const share = await Share.of(here, plan);
  const [foldPath, fill] = [await share.bind(plan.foldPath), await share.bind(plan.fill)];
  const { nodes, op, initial } = (await share.bind(plan.steps))();
  const joints = new Map([[0, initial]]);
  if (here.id === 0) nodes.putResult(0, initial);
  // No other member is below the last one's holes, and it will find their results as it fills.
  const withPaths = here.id < here.size - 1 ? share.own.filter((number) => hasHole(bridges[number])) : [];
  const paths = new Map<number, unknown>();
  await share.visit('paths', withPaths, { start: 0, end: 0.3 }, ({ parent, firstChild, start, hole }, number) =>
    paths.set(number, foldPath(parent, firstChild, start, hole)),
  );
  for (const [number, weight] of await share.exchange(paths))
    joints.set(bridges[number].hole, op(joints.get(bridges[number].parent), weight));
  await share.visit(
    'subtrees',
    share.own,
    { start: 0.3, end: 1 },
    ({ parent, firstChild, start, hole, holeEnd, end }) => {
      const result = joints.has(parent) ? joints.get(parent) : nodes.resultAt(parent);
      fill(parent, firstChild, start, hole, holeEnd, end, ...share.partsOf(result));
    },
  );
  await share.storeResults();
});

export async function accumulateDown(
  accumulator: Accumulator,
  op: Combine,
  weigh: Weigh,
  initial: unknown,
): Promise<Dense> {
  const { job, nodes } = accumulator;
  const steps = {
    nodes,
    op: job.capture(op),
    weigh: job.capture(weigh),
    initial: job.capture(initial, 'the initial value'),
  };
  const [results] = await accumulator.launch<Plan, void>(descending, {
    foldPath: accumulator.compile(foldingPath(steps)),
    fill: accumulator.compile(filling(steps), true),
    steps: job.compile(constantKernel(steps)),
  });
  return results;
}
