import { constantKernel } from '../../containers/access.js';
import type { Dense } from '../../containers/dense.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import { nestingLaw } from '../rewrites/laws.js';
import type { Combine } from '../skeletons/loops.js';
import type { Accumulator, Nodes } from './accumulation.js';
import { hasHole } from './bridges.js';
import { Share, type Accumulation } from './share.js';

/**
 * A node's result is v ⊕ (c₁ ⊗ c₂ ⊗ …), of its value and its children's results. All that is off the bridges' paths is
 * done side by side. A path needs its hole's result, so without a law it waits for the bridges below. With one it is
 * first contracted to a `Context`, from which every hole's result follows at once, and the paths too go side by side.
 */

/** The fold of a bridge's top nodes, as a function of its hole's result x: left ⊗ (factor ⊕ x) ⊗ right. */
interface Context {
  readonly left: unknown;
  readonly factor: unknown;
  readonly right: unknown;
  readonly hasLeft: boolean;
  readonly hasFactor: boolean;
  readonly hasRight: boolean;
}

interface Steps {
  readonly nodes: Nodes;
  readonly above: Combine;
  readonly beside: Combine;
  /** Folds the results of a run of siblings, which is not empty. */
  readonly foldRun: (start: number, end: number) => unknown;
  readonly evaluate: (place: number) => void;
}

function stepsOf(nodes: Nodes, above: Combine, beside: Combine): Steps {
  const foldRun = libraryKernel({ nodes, beside }, ({ nodes, beside }) => (start: number, end: number) => {
    let total = nodes.resultAt(start);
    for (let next = nodes.endOf(start); next < end; next = nodes.endOf(next))
      total = beside(total, nodes.resultAt(next));
    return total;
  });
  const evaluate = libraryKernel({ nodes, above, foldRun }, ({ nodes, above, foldRun }) => (place: number) => {
    const [value, end] = [nodes.valueAt(place), nodes.endOf(place)];
    nodes.putResult(place, end === place + 1 ? value : above(value, foldRun(place + 1, end)));
  });
  return { nodes, above, beside, foldRun, evaluate };
}

type OffPath = (start: number, hole: number, holeEnd: number, end: number) => void;

function evaluatingOffPath(steps: Steps): OffPath {
  return libraryKernel(steps, ({ nodes, evaluate }): OffPath => (start, hole, holeEnd, end) => {
    for (let place = end - 1; place >= holeEnd; place--) evaluate(place);
    for (let place = hole - 1; place >= start; place--) if (nodes.endOf(place) <= hole) evaluate(place);
  });
}

/** Takes the hole's result, if there is one, and gives the fold of the bridge's top nodes. */
type Finish = (start: number, hole: number, end: number, ...parts: unknown[]) => unknown;

function finishing(steps: Steps): Finish {
  return libraryKernel(steps, ({ nodes, evaluate, foldRun }): Finish => (start, hole, end, ...parts) => {
    if (hole < end) {
      nodes.putResult(hole, nodes.assemble(parts));
      for (let place = hole - 1; place >= start; place--) if (nodes.endOf(place) > hole) evaluate(place);
    }
    return foldRun(start, end);
  });
}

type Contract = (start: number, hole: number) => Context;

/** If ⊕ is ⊗, a node's value joins what is left of the hole. If it distributes over ⊗, it goes into all three parts. */
function contracting(steps: Steps, distributes: boolean): Contract {
  return libraryKernel(
    { ...steps, distributes },
    ({ nodes, above, beside, foldRun, distributes }): Contract =>
      (start, hole) => {
        // Compiled code needs something of the right form in a part that is not there yet.
        const filler = nodes.valueAt(hole);
        let [left, factor, right] = [filler, filler, filler];
        let [hasLeft, hasFactor, hasRight] = [false, false, false];
        const prepend = (value: unknown): void => {
          left = hasLeft ? beside(value, left) : value;
          hasLeft = true;
        };
        let child = hole;
        for (let place = hole - 1; place >= start; place--) {
          const end = nodes.endOf(place);
          if (end <= hole) continue;
          const [value, childEnd] = [nodes.valueAt(place), nodes.endOf(child)];
          if (place + 1 < child) prepend(foldRun(place + 1, child));
          if (childEnd < end) {
            const later = foldRun(childEnd, end);
            right = hasRight ? beside(right, later) : later;
            hasRight = true;
          }
          if (distributes) {
            if (hasLeft) left = above(value, left);
            if (hasRight) right = above(value, right);
            factor = hasFactor ? above(value, factor) : value;
            hasFactor = true;
          } else prepend(value);
          child = place;
        }
        if (start < child) prepend(foldRun(start, child));
        return { left, factor, right, hasLeft, hasFactor, hasRight };
      },
  );
}

interface Plan {
  readonly offPath: CompiledKernel<OffPath>;
  readonly finish: CompiledKernel<Finish>;
  readonly contract: CompiledKernel<Contract> | undefined;
  /** Gives what the joints need. They are few, and are done in JavaScript. */
  readonly steps: CompiledKernel<() => Steps>;
  /** Whether every node's result is wanted, or only the root's. */
  readonly keepsAll: boolean;
}

const [FIRST_HALF, SECOND_HALF] = [
  { start: 0, end: 0.5 },
  { start: 0.5, end: 1 },
];

const rising = defineCrewProgram('accumulate up', async (here, plan: Plan & Accumulation) => {
  const { bridges } = plan;
  const share = await Share.of(here, plan);
  const [offPath, finish] = [await share.bind(plan.offPath), await share.bind(plan.finish)];
  const contract = plan.contract && here.size > 1 ? await share.bind(plan.contract) : undefined;
  const { nodes, above, beside } = (await share.bind(plan.steps))();
  const bridgesBelow = new Map<number, number[]>(bridges.map(({ parent }) => [parent, []]));
  bridges.forEach(({ parent }, number) => bridgesBelow.get(parent)!.push(number));

  let totals = new Map<number, unknown>();
  const contexts = new Map<number, Context>();
  const resultOf = (joint: number): unknown => {
    const [value, below] = [nodes.valueAt(joint), bridgesBelow.get(joint)?.map((number) => totals.get(number))];
    return below
      ? above(
          value,
          below.reduce((earlier, later) => beside(earlier, later)),
        )
      : value;
  };
  await share.visit('subtrees', share.own, FIRST_HALF, (bridge, number) => {
    const { start, hole, holeEnd, end } = bridge;
    offPath(start, hole, holeEnd, end);
    if (!hasHole(bridge)) totals.set(number, finish(start, hole, end));
    else if (contract) contexts.set(number, contract(start, hole));
  });
  totals = await share.exchange(totals);

  let waiting = share.own.filter((number) => hasHole(bridges[number])).reverse();
  const finishThoseReady = async (): Promise<Map<number, unknown>> => {
    const found = new Map<number, unknown>();
    await share.visit('paths', waiting, SECOND_HALF, ({ start, hole, end }, number) => {
      if (!bridgesBelow.get(hole)!.every((below) => totals.has(below))) return;
      found.set(number, finish(start, hole, end, ...share.partsOf(resultOf(hole))));
      if (!totals.has(number)) totals.set(number, found.get(number));
    });
    waiting = waiting.filter((number) => !found.has(number));
    return found;
  };
  if (contract) {
    for (const [number, context] of [...(await share.exchange(contexts))].reverse()) {
      let total = resultOf(bridges[number].hole);
      if (context.hasFactor) total = above(context.factor, total);
      if (context.hasLeft) total = beside(context.left, total);
      totals.set(number, context.hasRight ? beside(total, context.right) : total);
    }
    if (plan.keepsAll) await finishThoseReady();
  }
  // In each round the last member that is still waiting has all that it needs.
  while (totals.size < bridges.length)
    for (const [number, total] of await share.exchange(await finishThoseReady())) totals.set(number, total);

  if (here.id === 0) nodes.putResult(0, resultOf(0));
  if (plan.keepsAll) await share.storeResults();
  return here.id === 0 && !plan.keepsAll ? nodes.resultAt(0) : undefined;
});

/** Gives every node's result if `keepsAll`, and otherwise the root's. */
export function accumulateUp(
  accumulator: Accumulator,
  operators: readonly [above: Combine, beside: Combine],
  keepsAll: boolean,
): Promise<[Dense, unknown]> {
  const { job, nodes } = accumulator;
  const [above, beside] = operators.map((op) => job.capture(op));
  const law = nestingLaw(...operators);
  const steps = stepsOf(nodes, above, beside);
  return accumulator.launch<Plan, unknown>(rising, {
    offPath: accumulator.compile(evaluatingOffPath(steps)),
    finish: accumulator.compile(finishing(steps), true),
    contract: law && accumulator.compile(contracting(steps, law === 'distributive')),
    steps: job.compile(constantKernel(steps)),
    keepsAll,
  });
}
