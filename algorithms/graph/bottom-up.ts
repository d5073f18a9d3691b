import type { Adjacency } from '../../containers/graph/build.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Tally } from './kla/adaptive-k.js';
import { compileOnIndices } from './kla/plan.js';
import { enlisting, type Enlist, type Workspace } from './kla/spread.js';
import type { Traversal } from './kla/traversal.js';

/**
 * Direction-optimising search (Beamer, Asanović and Patterson, SC 2012). When the frontier is heavy, each unvisited
 * vertex looks for one in-neighbour in it. A word of a bitmap, and its 32 depths, have one writer in a phase.
 */

type Mark = (startWord: number, endWord: number, level: number) => void;
type Search = (
  startWord: number,
  endWord: number,
  frontier: number,
  next: number,
  level: number,
) => [found: number, arcs: number];

export interface BottomUpPlan {
  readonly words: number;
  readonly kernels: {
    readonly mark: CompiledKernel<Mark>;
    readonly search: CompiledKernel<Search>;
    readonly enlist: CompiledKernel<Enlist>;
  };
}

/** A step goes bottom-up if the frontier has over this fraction of the unexplored arcs... */
const HEAVY_FRACTION = 1 / 15;
/** ...and this many arcs for each word of a bitmap, to pay for making the bitmaps, or for going on reading them. */
const ARCS_TO_START = 2;
const ARCS_TO_CONTINUE = 0.25;
const GRAIN_WORDS = 2 ** 9;

export async function planBottomUp(
  job: Job,
  adjacency: Adjacency,
  depth: Storage,
  workspace: Workspace,
): Promise<BottomUpPlan> {
  const words = Math.ceil(depth.size / 32);
  const bitmaps = { frontiers: await job.allocate('i32', 2 * words), unvisited: await job.allocate('i32', words) };
  const kernels = {
    mark: compileOnIndices(job, marking(adjacency, depth, bitmaps), 3),
    search: compileOnIndices(job, searching(adjacency, depth, bitmaps), 5),
    enlist: compileOnIndices(job, enlisting(bitmaps.frontiers, words, workspace), 4),
  };
  return { words, kernels };
}

interface Bitmaps {
  /** The frontier and the next, one after the other. */
  readonly frontiers: Storage;
  /** The vertices without a depth that have in-edges. */
  readonly unvisited: Storage;
}

/** Makes the bitmaps from the depths. One beyond `level` is left from a superstep cut short, and may be too large. */
function marking(adjacency: Adjacency, depths: Storage, bitmaps: Bitmaps): Mark {
  const [busiest, depth, frontiers, unvisited] = [adjacency.busiest, depths, bitmaps.frontiers, bitmaps.unvisited].map(
    cellsOf,
  );
  return libraryKernel(
    { busiest, depth, frontiers, unvisited },
    ({ busiest, depth, frontiers, unvisited }): Mark =>
      (startWord, endWord, level) => {
        for (let word = startWord; word < endWord; word++) {
          const end = Math.min(depth.size, 32 * word + 32);
          let [visited, reachable] = [0, 0];
          // Sign bits stand in for comparisons, whose branches could not be predicted.
          for (let v = 32 * word; v < end; v++) {
            if (depth.at(v) > level) depth.put(v, -1);
            visited |= (~depth.at(v) >>> 31) << v;
            reachable |= (~busiest.at(v) >>> 31) << v;
          }
          // Earlier levels may pass for part of the frontier, as none of their neighbours is unvisited.
          frontiers.put(word, visited);
          unvisited.put(word, reachable & ~visited);
        }
      },
  );
}

function searching({ outgoing, incoming, busiest }: Adjacency, depth: Storage, bitmaps: Bitmaps): Search {
  const variables = {
    outOffsets: cellsOf(outgoing.offsets),
    offsets: cellsOf(incoming.offsets),
    sources: cellsOf(incoming.targets),
    busiest: cellsOf(busiest),
    depth: cellsOf(depth),
    frontiers: cellsOf(bitmaps.frontiers),
    unvisited: cellsOf(bitmaps.unvisited),
  };
  return libraryKernel(
    variables,
    ({ outOffsets, offsets, sources, busiest, depth, frontiers, unvisited }): Search =>
      (startWord, endWord, frontier, next, level) => {
        const inFrontier = (v: number): number => (frontiers.at(frontier + (v >>> 5)) >> v) & 1;
        let [count, arcs] = [0, 0];
        for (let word = startWord; word < endWord; word++) {
          const forEachOf = (bits: number, visit: (v: number) => void): void => {
            for (let left = bits; left !== 0; left &= left - 1)
              visit((word << 5) | (31 - Math.clz32(left & ~(left - 1))));
          };
          const candidates = unvisited.at(word);
          let found = 0;
          // The likeliest parent settles most vertices, with no branch and no look at their rows.
          forEachOf(candidates, (v) => {
            found |= inFrontier(busiest.at(v)) << v;
          });
          forEachOf(candidates & ~found, (v) => {
            const end = offsets.at(v + 1);
            for (let arc = offsets.at(v); arc < end; arc++) {
              if (inFrontier(sources.at(arc)) === 0) continue;
              found |= 1 << v;
              break;
            }
          });
          forEachOf(found, (v) => {
            depth.put(v, level);
            count++;
            arcs = (arcs + outOffsets.at(v + 1) - outOffsets.at(v)) >>> 0;
          });
          frontiers.put(next + word, found);
          unvisited.put(word, candidates & ~found);
        }
        return [count, arcs];
      },
  );
}

/** One member's part in the bottom-up steps of a traversal. */
export class BottomUp {
  steps = 0;
  /** The first word of the frontier's bitmap; undefined while the frontier is in the traversal's queue. */
  private frontier: number | undefined;

  constructor(
    private readonly traversal: Traversal,
    private readonly plan: BottomUpPlan,
  ) {}

  /** The traversal's shortcut. */
  offer(k: number): Promise<Tally | undefined> | undefined {
    const { frontierArcs, unexploredArcs } = this.traversal;
    const least = this.plan.words * (this.frontier === undefined ? ARCS_TO_START : ARCS_TO_CONTINUE);
    if (k === 1 && frontierArcs > Math.max(least, HEAVY_FRACTION * unexploredArcs)) return this.step();
    return this.frontier === undefined ? undefined : this.leave(this.frontier);
  }

  private async enter(): Promise<number> {
    const { traversal, plan } = this;
    const mark = plan.kernels.mark.bind();
    await traversal.dismissFrontier();
    await traversal.shareOut(plan.words, GRAIN_WORDS, (start, end) => mark(start, end, traversal.completedHops));
    await traversal.meet();
    return 0;
  }

  private async step(): Promise<Tally> {
    const { traversal, plan } = this;
    const frontier = this.frontier ?? (await this.enter());
    const next = plan.words - frontier;
    const search = plan.kernels.search.bind();
    const totals = [1, 0, 0];
    await traversal.shareOut(plan.words, GRAIN_WORDS, (start, end) => {
      const [found, arcs] = search(start, end, frontier, next, traversal.completedHops + 1);
      totals[1] += found;
      totals[2] += arcs;
    });
    const [completedHops, queued, queuedArcs] = await traversal.meet(totals);
    this.frontier = next;
    if (queued > 0) this.steps++;
    // Hubs go uncounted here, so any vertex is taken for one, which keeps an adaptive k at 1.
    const scanned = traversal.frontierArcs;
    return { completedHops, scanned, activations: queued, repeats: 0, queued, queuedArcs, hubs: queued };
  }

  private async leave(frontier: number): Promise<undefined> {
    this.frontier = undefined;
    await this.traversal.restoreFrontier(this.plan.kernels.enlist.bind(), frontier, this.plan.words);
  }
}
