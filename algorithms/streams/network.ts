import { failure } from '../../core/errors.js';
import type { Edge } from './edges.js';
import { HOME } from './site.js';

/** Flattens a nest of stages into nodes, placed on sites and joined by edges. `F` is how a user's function is held. */

export type Tree<F> =
  | { readonly kind: 'function'; readonly fn: F }
  | { readonly kind: 'pipeline' | 'branches'; readonly stages: readonly Tree<F>[] }
  | FarmTree<F>;

export interface FarmTree<F> {
  readonly kind: 'farm';
  readonly worker: Tree<F>;
  readonly workers: number | undefined;
  readonly ordered: boolean;
  readonly deal: 'on-demand' | 'round-robin' | { readonly by: F };
  readonly feedback: F | undefined;
}

type Lanes = readonly (readonly [out: number, back: number])[];

/** Its numbers, other than `site`, are those of edges. */
export type Placed<F> = { readonly site: number; readonly input: number; readonly output: number } & (
  | { readonly kind: 'function'; readonly fn: F }
  | { readonly kind: 'branches'; readonly lanes: Lanes }
  | (Omit<FarmTree<F>, 'worker' | 'workers'> & { readonly lanes: Lanes })
);

export interface Network<F> {
  readonly nodes: readonly Placed<F>[];
  /** The first comes from the source. */
  readonly edges: readonly Edge[];
  readonly output: number;
}

export const MAX_STAGES = 1000;
/** A worker has one item in hand and one more at hand, so that a short stream of long items is shared evenly. */
const LEAST_TO_WORKER = 2;
/** Outputs that wait for their turn should not hold up their worker at once. */
const LEAST_TO_GATHER = 8;

export function tooManyStages(): Error {
  return failure('LIMIT', `a stream has at most ${MAX_STAGES} stages, counting each copy in a farm`);
}

/** How many locations it would keep busy, with one copy in each farm that names no number. */
function breadthOf(tree: Tree<unknown>): number {
  if (tree.kind === 'function') return 1;
  if (tree.kind === 'farm') return (tree.workers ?? 1) * breadthOf(tree.worker);
  return tree.stages.reduce((sum, stage) => sum + breadthOf(stage), 0);
}

/** Functions are dealt round to the members. A hub goes where its input is made, which spares a copy. */
export function flatten<F>(root: Tree<F>, members: number, highWaterMark: number): Network<F> {
  const nodes: Placed<F>[] = [];
  const edges: { -readonly [K in keyof Edge]: Edge[K] }[] = [];
  let functions = 0;
  let stages = 0;

  const edgeFrom = (site: number): number => edges.push({ from: site, to: site, least: 0, most: highWaterMark }) - 1;
  const connect = (edge: number, site: number, least: number): number => {
    Object.assign(edges[edge], { to: site, least: Math.min(least, highWaterMark) });
    return edge;
  };

  /** Gives the edge of its output. `share` is how many members it may spread over. Within a lane, order is kept. */
  const place = (tree: Tree<F>, input: number, share: number, isInLane: boolean): number => {
    if (++stages > MAX_STAGES) throw tooManyStages();
    if (tree.kind === 'function') {
      const site = functions++ % members;
      const output = edgeFrom(site);
      nodes.push({ ...tree, site, input: connect(input, site, LEAST_TO_WORKER), output });
      return output;
    }
    if (tree.kind === 'pipeline')
      return tree.stages.reduce((edge, stage) => place(stage, edge, share, isInLane), input);

    const site = edges[input].from;
    const count =
      tree.kind === 'farm' ? (tree.workers ?? Math.ceil(share / breadthOf(tree.worker))) : tree.stages.length;
    if (count > MAX_STAGES) throw tooManyStages();
    const lanes = Array.from({ length: count }, (_, i) => {
      const out = edgeFrom(site);
      const back = place(tree.kind === 'farm' ? tree.worker : tree.stages[i], out, Math.ceil(share / count), true);
      return [out, connect(back, site, LEAST_TO_GATHER)] as const;
    });
    const hub = { site, input: connect(input, site, LEAST_TO_WORKER * count), output: edgeFrom(site), lanes };
    if (tree.kind !== 'farm') nodes.push({ kind: 'branches', ...hub });
    else
      nodes.push({ kind: 'farm', ordered: tree.ordered || isInLane, deal: tree.deal, feedback: tree.feedback, ...hub });
    return hub.output;
  };

  const output = connect(place(root, edgeFrom(HOME), members, false), HOME, LEAST_TO_GATHER);
  return { nodes, edges, output };
}
