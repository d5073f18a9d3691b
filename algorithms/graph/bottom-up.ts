import type { Adjacency } from '../../containers/graph/build.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import type { RangeKernel } from '../../core/jobs/chunks.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Tally } from './kla/adaptive-k.js';
import { enlisting, type Choose, type Enlist } from './kla/frontier.js';
import type { Owner } from './kla/owner.js';
import { compileOnIndices } from './kla/plan.js';
import type { Advance, Shortcut } from './kla/traversal.js';
import { LINE, type Workspace } from './kla/workspace.js';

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

export interface Tree {
  readonly depth: Storage;
  readonly parent: Storage;
}

export interface BottomUpPlan {
  readonly words: number;
  /** Two counters that hand out words, and take turns. */
  readonly cursors: Storage;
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
  tree: Tree,
  workspace: Workspace,
): Promise<BottomUpPlan> {
  const words = Math.ceil(tree.depth.size / 32);
  const cursors = await job.allocate('i32', 2 * LINE);
  cursors.put(0, 0);
  const bitmaps = { frontiers: await job.allocate('i32', 2 * words), unvisited: await job.allocate('i32', words) };
  const kernels = {
    mark: compileOnIndices(job, marking(adjacency, tree.depth, bitmaps), 3),
    search: compileOnIndices(job, searching(adjacency, tree, bitmaps), 5),
    enlist: compileOnIndices(job, enlisting(workspace, choosingFrom(bitmaps, words)), 5),
  };
  return { words, cursors, kernels };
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

function searching({ outgoing, incoming, busiest }: Adjacency, { depth, parent }: Tree, bitmaps: Bitmaps): Search {
  const variables = {
    outOffsets: cellsOf(outgoing.offsets),
    offsets: cellsOf(incoming.offsets),
    sources: cellsOf(incoming.targets),
    busiest: cellsOf(busiest),
    depth: cellsOf(depth),
    parent: cellsOf(parent),
    frontiers: cellsOf(bitmaps.frontiers),
    unvisited: cellsOf(bitmaps.unvisited),
  };
  return libraryKernel(
    variables,
    ({ outOffsets, offsets, sources, busiest, depth, parent, frontiers, unvisited }): Search =>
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
          forEachOf(found, (v) => parent.put(v, busiest.at(v)));
          forEachOf(candidates & ~found, (v) => {
            const end = offsets.at(v + 1);
            for (let arc = offsets.at(v); arc < end; arc++) {
              if (inFrontier(sources.at(arc)) === 0) continue;
              parent.put(v, sources.at(arc));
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

function choosingFrom({ frontiers }: Bitmaps, words: number): Choose {
  return libraryKernel({ frontiers: cellsOf(frontiers), words }, ({ frontiers, words }): Choose => (word, activate) => {
    const first = (word < words ? word : word - words) << 5;
    for (let left = frontiers.at(word); left !== 0; left &= left - 1)
      activate(first | (31 - Math.clz32(left & ~(left - 1))));
  });
}

/** One member's part in the bottom-up steps of a traversal. They read the depths and rows of other members' vertices. */
export class BottomUp {
  steps = 0;
  /** The first word of the frontier's bitmap; undefined while the frontier is in the owners' lists. */
  private frontier: number | undefined;
  private phase = 0;

  constructor(
    private readonly owner: Owner,
    private readonly plan: BottomUpPlan,
  ) {}

  readonly offer: Shortcut = (advance) => {
    const unexploredArcs = this.owner.plan.arcs - this.owner.scanned;
    const least = this.plan.words * (this.frontier === undefined ? ARCS_TO_START : ARCS_TO_CONTINUE);
    if (advance.k === 1 && advance.frontierArcs > Math.max(least, HEAVY_FRACTION * unexploredArcs))
      return this.step(advance);
    return this.frontier === undefined ? undefined : this.leave(this.frontier);
  };

  /** Hands out the words to whichever member is free. The members must meet between two calls. */
  private async shareOut(visit: RangeKernel): Promise<void> {
    const { here } = this.owner;
    const { words } = this.plan;
    const cursors = this.plan.cursors.cells() as NumericCells;
    const cursor = (this.phase++ % 2) * LINE;
    // Nobody has used the other since the last meeting, and nobody will until after the next.
    if (here.id === 0) cursors.put(LINE - cursor, 0);
    for (let start; (start = cursors.atomicAdd(cursor, GRAIN_WORDS)) < words;) {
      const pause = here.breathe();
      if (pause) await pause;
      visit(start, Math.min(words, start + GRAIN_WORDS));
    }
  }

  private async enter(level: number): Promise<number> {
    const { owner, plan } = this;
    const mark = plan.kernels.mark.bind();
    owner.dismissFrontier();
    // At the start, no fence has yet shown that the others have set their depths.
    if (level === 0) await owner.here.barrier();
    await this.shareOut((start, end) => mark(start, end, level));
    await owner.here.barrier();
    return 0;
  }

  private async step({ completedHops, frontierArcs }: Advance): Promise<Tally> {
    const { owner, plan } = this;
    const frontier = this.frontier ?? (await this.enter(completedHops));
    const next = plan.words - frontier;
    const search = plan.kernels.search.bind();
    let own = [0, 0];
    await this.shareOut((start, end) => (own = addPairs(own, search(start, end, frontier, next, completedHops + 1))));
    const [found, postponedArcs] = await owner.here.allreduce(own, addPairs);
    this.frontier = next;
    if (found > 0) this.steps++;
    // Hubs go uncounted here, so any vertex is taken for one, which keeps an adaptive k at 1.
    const counts = { activations: found, postponed: found, hubs: found, repeats: 0 };
    return owner.record({ ...counts, earliest: 1, scanned: frontierArcs, postponedArcs, isFinished: false });
  }

  private async leave(frontier: number): Promise<undefined> {
    const { owner, plan } = this;
    this.frontier = undefined;
    const words = { start: frontier + (owner.span.start >> 5), end: frontier + Math.ceil(owner.span.end / 32) };
    await owner.enlist(plan.kernels.enlist.bind(), words);
  }
}

function addPairs(a: number[], b: number[]): number[] {
  return [a[0] + b[0], a[1] + b[1]];
}
