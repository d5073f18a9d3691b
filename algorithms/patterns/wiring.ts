import { libraryKernel } from '../../core/capture/kernel.js';
import { elemStage, type Coordinates, type ElemOptions, type Read } from '../skeletons/elem.js';
import { skeletonOf } from '../skeletons/skeleton.js';
import { inputCount, isStages, type FlowStage, type Stage, type Wire, type Work } from '../skeletons/stages.js';

/** What the patterns share. They are written with `elem`, `repeat` and flows, as a user's own would be. */

export type List = readonly number[];

/** An `elem`. A skeleton is given only as many of the reads as it takes. */
export function expanding(
  name: string,
  op: Work | undefined,
  reads: readonly Read[],
  span?: ElemOptions['span'],
): Stage {
  return isStages(op)
    ? elemStage({ op: skeletonOf(op), reads: reads.slice(0, inputCount(op)) }, { name, span })
    : elemStage({ op, reads }, { name, span });
}

export const SAME_INDEX: Coordinates = libraryKernel({}, (): Coordinates => (index) => index);

export function input(position: number): Wire {
  return [-1, position];
}

/** A flow, built node by node. `add` gives the wire of the node's result. */
export function wired(
  inputs: number,
  build: (add: (body: Stage | readonly Stage[], ...from: Wire[]) => Wire) => readonly Wire[],
): FlowStage {
  const nodes: FlowStage['nodes'][number][] = [];
  const results = build((body, ...from) => [
    nodes.push({ name: String(nodes.length), body: [body].flat(), from }) - 1,
    0,
  ]);
  return { kind: 'flow', inputs, nodes, results };
}
