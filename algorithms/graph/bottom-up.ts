import type { Rows } from '../../containers/graph/arcs.js';
import type { Adjacency } from '../../containers/graph/build.js';
import { keepRows } from '../../containers/graph/hubs.js';
import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import type { Gang } from '../../core/gangs/gang.js';
import { forEachChunk, type RangeKernel } from '../../core/jobs/chunks.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { Span } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { self } from '../../core/runtime/self.js';
import { locationCount } from '../../core/runtime/settings.js';
import type { Tally } from './kla/adaptive-k.js';
import { enlisting, type Choose, type Enlist } from './kla/frontier.js';
import type { Owner } from './kla/owner.js';
import { compileOnIndices, type KlaPlan } from './kla/plan.js';
import type { Advance, Shortcut } from './kla/traversal.js';
import { LINE, viewOf } from './kla/workspace.js';

/**
 * Direction-optimising search (Beamer, Asanović and Patterson, SC 2012). When the frontier is heavy, each unvisited
 * vertex looks for one in-neighbour in it. A word of a bitmap, and its 32 depths, have one writer in a phase.
 * In one process the members share the bitmaps, and take any words. Across processes each has bitmaps of its own,
 * works on the vertices that it owns, and sends the others its part of the frontier.
 */

/** `frontier`, `next` and `unvisited` are the first words of bitmaps. Only vertices from `low` up to `high` are marked. */
type Mark = (
  startWord: number,
  endWord: number,
  frontier: number,
  unvisited: number,
  level: number,
  low: number,
  high: number,
) => void;
type Search = (
  startWord: number,
  endWord: number,
  frontier: number,
  next: number,
  unvisited: number,
  level: number,
) => [found: number, arcs: number];

export interface Tree {
  readonly depth: Storage;
  readonly parent: Storage;
}

export interface BottomUpPlan {
  readonly words: number;
  /** Sets of three bitmaps: two frontiers, which take turns, and the vertices without a depth that have in-edges. */
  readonly bitmaps: Storage;
  /** Two counters that hand out words, and take turns. Undefined across processes. */
  readonly cursors: Storage | undefined;
  readonly incoming: Rows;
  readonly busiest: Storage;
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
const BITMAPS = 3;

export async function planBottomUp(
  job: Job,
  adjacency: Adjacency,
  tree: Tree,
  { workspace, isResident }: KlaPlan,
): Promise<BottomUpPlan> {
  const words = Math.ceil(tree.depth.size / 32);
  const cursors = job.crossesProcesses ? undefined : await job.allocate('i32', 2 * LINE);
  cursors?.put(0, 0);
  const bitmaps = await job.allocateInEach('i32', (cursors ? 1 : locationCount()) * BITMAPS * words);
  // Members that share bitmaps take any vertices, and keep no copies of their rows.
  const staysHome = isResident && !cursors;
  const kernels = {
    mark: compileOnIndices(job, marking(adjacency, tree.depth, bitmaps), 7, staysHome),
    search: compileOnIndices(job, searching(adjacency, tree, bitmaps), 6, staysHome),
    enlist: compileOnIndices(job, enlisting(workspace, choosingFrom(bitmaps, words)), 5),
  };
  return { words, bitmaps, cursors, incoming: adjacency.incoming, busiest: adjacency.busiest, kernels };
}

/** Makes the bitmaps from the depths. One beyond `level` is left from a superstep cut short, and may be too large. */
function marking(adjacency: Adjacency, depths: Storage, bitmaps: Storage): Mark {
  const [busiest, depth, bits] = [adjacency.busiest, depths, bitmaps].map(cellsOf);
  return libraryKernel(
    { busiest, depth, bits },
    ({ busiest, depth, bits }): Mark =>
      (startWord, endWord, frontier, unvisited, level, low, high) => {
        for (let word = startWord; word < endWord; word++) {
          const end = Math.min(high, 32 * word + 32);
          let [visited, reachable] = [0, 0];
          // Sign bits stand in for comparisons, whose branches could not be predicted.
          for (let v = Math.max(low, 32 * word); v < end; v++) {
            if (depth.at(v) > level) depth.put(v, -1);
            visited |= (~depth.at(v) >>> 31) << v;
            reachable |= (~busiest.at(v) >>> 31) << v;
          }
          // Earlier levels may pass for part of the frontier, as none of their neighbours is unvisited.
          bits.put(frontier + word, visited);
          bits.put(unvisited + word, reachable & ~visited);
        }
      },
  );
}

function searching({ outgoing, incoming, busiest }: Adjacency, { depth, parent }: Tree, bitmaps: Storage): Search {
  const variables = {
    outOffsets: cellsOf(outgoing.offsets),
    offsets: cellsOf(incoming.offsets),
    sources: cellsOf(incoming.targets),
    busiest: cellsOf(busiest),
    depth: cellsOf(depth),
    parent: cellsOf(parent),
    bitmaps: cellsOf(bitmaps),
  };
  return libraryKernel(
    variables,
    ({ outOffsets, offsets, sources, busiest, depth, parent, bitmaps }): Search =>
      (startWord, endWord, frontier, next, unvisited, level) => {
        const inFrontier = (v: number): number => (bitmaps.at(frontier + (v >>> 5)) >> v) & 1;
        let [count, arcs] = [0, 0];
        for (let word = startWord; word < endWord; word++) {
          const forEachOf = (bits: number, visit: (v: number) => void): void => {
            for (let left = bits; left !== 0; left &= left - 1)
              visit((word << 5) | (31 - Math.clz32(left & ~(left - 1))));
          };
          const candidates = bitmaps.at(unvisited + word);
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
          bitmaps.put(next + word, found);
          bitmaps.put(unvisited + word, candidates & ~found);
        }
        return [count, arcs];
      },
  );
}

function choosingFrom(bitmaps: Storage, words: number): Choose {
  return libraryKernel({ bitmaps: cellsOf(bitmaps), words }, ({ bitmaps, words }): Choose => (word, activate) => {
    const first = (word % words) << 5;
    for (let left = bitmaps.at(word); left !== 0; left &= left - 1)
      activate(first | (31 - Math.clz32(left & ~(left - 1))));
  });
}

/** What a step has found: vertices, and their arcs. */
type Found = [vertices: number, arcs: number];

/** How the members divide a phase. */
interface Sharing {
  /** The first word of the member's set of bitmaps. */
  readonly set: number;
  /** The vertices that it may touch. */
  readonly vertices: Span;
  /** Shows `visit` the member's share of the words. */
  shareOut(visit: RangeKernel): Promise<void>;
  /** Ends a phase: once it settles, the bitmap at `first` is complete. Gives the sum of what the members have found. */
  meet(first: number, found: Found): Promise<Found>;
}

function addFound(a: Found, b: Found): Found {
  return [a[0] + b[0], a[1] + b[1]];
}

function wordsOf({ start, end }: Span): Span {
  return { start: start >> 5, end: Math.ceil(end / 32) };
}

/** Hands out the words to whichever member is free. */
function sharingMemory({ here }: Owner, { words, busiest }: BottomUpPlan, counters: Storage): Sharing {
  const cursors = counters.cells() as NumericCells;
  let phase = 0;
  return {
    set: 0,
    vertices: { start: 0, end: busiest.size },
    async shareOut(visit) {
      const cursor = (phase++ % 2) * LINE;
      // Nobody has used the other since the last meeting, and nobody will until after the next.
      if (here.id === 0) cursors.put(LINE - cursor, 0);
      for (let start; (start = cursors.atomicAdd(cursor, GRAIN_WORDS)) < words;) {
        const pause = here.breathe();
        if (pause) await pause;
        visit(start, Math.min(words, start + GRAIN_WORDS));
      }
    },
    meet: (_, found) => here.allreduce(found, addFound),
  };
}

function sharingByMessages(owner: Owner, { words, bitmaps, incoming, busiest }: BottomUpPlan): Sharing {
  const [here, own, bits] = [owner.here as Gang, wordsOf(owner.span), viewOf<Int32Array>(bitmaps)];
  keepRows({ ...incoming, weights: undefined }, owner.span);
  busiest.keepCopies([owner.span]);
  return {
    set: (here.location % self.perProcess) * BITMAPS * words,
    vertices: owner.span,
    shareOut: (visit) => forEachChunk(here, own, GRAIN_WORDS, visit),
    async meet(first, found) {
      const parts = await here.allgather({
        found,
        at: own.start,
        part: bits.slice(first + own.start, first + own.end),
      });
      bits.fill(0, first, first + words);
      for (const { at, part } of parts) {
        // A word may hold the last vertices of one member and the first of the next.
        if (part.length > 0) part[0] |= bits[first + at];
        bits.set(part, first + at);
      }
      return parts.map((part) => part.found).reduce(addFound);
    },
  };
}

/** One member's part in the bottom-up steps of a traversal. All must have set their depths before the first. */
export class BottomUp {
  steps = 0;
  /** The first word of the frontier's bitmap; undefined while the frontier is in the owners' lists. */
  private frontier: number | undefined;
  private knownSharing: Sharing | undefined;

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

  private get sharing(): Sharing {
    const { owner, plan } = this;
    return (this.knownSharing ??= plan.cursors
      ? sharingMemory(owner, plan, plan.cursors)
      : sharingByMessages(owner, plan));
  }

  private async enter(level: number): Promise<number> {
    const { owner, plan, sharing } = this;
    const { set, vertices } = sharing;
    const mark = plan.kernels.mark.bind();
    owner.dismissFrontier();
    await sharing.shareOut((start, end) =>
      mark(start, end, set, set + 2 * plan.words, level, vertices.start, vertices.end),
    );
    await sharing.meet(set, [0, 0]);
    return set;
  }

  private async step({ completedHops, frontierArcs }: Advance): Promise<Tally> {
    const { owner, plan, sharing } = this;
    const frontier = this.frontier ?? (await this.enter(completedHops));
    const [next, unvisited] = [2 * sharing.set + plan.words - frontier, sharing.set + 2 * plan.words];
    const search = plan.kernels.search.bind();
    let own: Found = [0, 0];
    await sharing.shareOut((start, end) => {
      own = addFound(own, search(start, end, frontier, next, unvisited, completedHops + 1));
    });
    const [found, postponedArcs] = await sharing.meet(next, own);
    this.frontier = next;
    if (found > 0) this.steps++;
    // Hubs go uncounted here, so any vertex is taken for one, which keeps an adaptive k at 1.
    const counts = { activations: found, postponed: found, hubs: found, repeats: 0 };
    return owner.record({
      ...counts,
      earliest: 1,
      scanned: frontierArcs,
      mostScanned: frontierArcs,
      postponedArcs,
      isFinished: false,
    });
  }

  private async leave(frontier: number): Promise<undefined> {
    const { owner, plan } = this;
    const { start, end } = wordsOf(owner.span);
    this.frontier = undefined;
    await owner.enlist(plan.kernels.enlist.bind(), { start: frontier + start, end: frontier + end });
  }
}
