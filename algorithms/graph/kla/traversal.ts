import { forEachChunk, ownSpan, type RangeKernel } from '../../../core/jobs/chunks.js';
import { ProgressMeter, type Crew } from '../../../core/jobs/crew.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import { adaptK, ARCS_PER_FENCE, type Tally } from './adaptive-k.js';
import { COUNTER_STRIDE, SHARED_COUNTERS, type KlaPlan } from './plan.js';
import type { Enlist, RingState, Spread } from './spread.js';

/**
 * The k-level asynchronous engine (Harshvardhan, Fidel, Amato and Rauchwerger, PACT 2014), as one member sees it.
 * Work comes in phases, each ended by `meet`. Members decide alike, since they decide from the same totals.
 */

/** Runs a superstep by the algorithm's own means, or gives undefined to leave it to the operators. */
export type Shortcut = (k: number) => Promise<Tally | undefined> | undefined;

export interface KlaCounts {
  /** Those that activated a vertex. */
  readonly supersteps: number;
  readonly repeatedVisits: number;
}

const GRAIN = 2 ** 16;
const MAX_CHUNK = 64;
const ARCS_TO_BALANCE = 2 ** 15;
/** Under an adaptive k, a member that has scanned this many arcs postpones the rest of its ring. */
const ALLOWANCE = 2 * ARCS_PER_FENCE;

/** Totals travel as a list whose first item is a minimum, and whose others are sums. */
function combine(earlier: number[], later: number[]): number[] {
  return earlier.map((value, i) => (i === 0 ? Math.min(value, later[0]) : value + later[i]));
}

export class Traversal {
  /** Every chain of up to this many visits from the source has run. */
  completedHops = 0;
  frontierArcs: number;
  /** Roughly, the arcs of the vertices that have not been active yet. */
  unexploredArcs: number;
  private frontierStart = 0;
  private frontierLength = 1;
  private parity = 0;
  private readonly counters: NumericCells;
  private readonly spread: Spread;

  constructor(
    readonly here: Crew,
    private readonly plan: KlaPlan,
  ) {
    this.frontierArcs = plan.sourceArcs;
    this.unexploredArcs = plan.arcs;
    this.counters = plan.workspace.counters.cells() as NumericCells;
    this.spread = plan.kernels.spread.bind();
  }

  private get cursor(): number {
    return 2 * this.parity * COUNTER_STRIDE;
  }

  private get nextLength(): number {
    return this.cursor + COUNTER_STRIDE;
  }

  private get nextStart(): number {
    return this.plan.workspace.waiting.size - this.frontierStart;
  }

  /** Runs supersteps until no vertex is active. What members wrote before they called this is seen by all. */
  async run(shortcut?: Shortcut): Promise<KlaCounts> {
    const { here, plan } = this;
    const meter = new ProgressMeter(here, plan.reportsProgress);
    await forEachChunk(here, ownSpan(here, plan.workspace.waiting.size), GRAIN, plan.kernels.clear.bind());
    await here.barrier();
    let [supersteps, repeatedVisits] = [0, 0];
    let k = plan.k === 'auto' ? 1 : plan.k;
    while (this.frontierLength > 0) {
      const traced = here.traceTask(`superstep, k = ${k}`);
      const offered = shortcut?.(k);
      const tally = (offered && (await offered)) ?? (await this.visitFrontier(k));
      traced?.();
      if (tally.activations > 0) supersteps++;
      repeatedVisits += tally.repeats;
      if (plan.k === 'auto') k = adaptK(k, tally, this.frontierArcs, here.size);
      this.completedHops += tally.completedHops;
      this.unexploredArcs = Math.max(0, this.unexploredArcs - tally.scanned);
      this.frontierLength = tally.queued;
      this.frontierArcs = tally.queuedArcs;
      meter.update(1 - this.unexploredArcs / (plan.arcs + 1));
    }
    return { supersteps, repeatedVisits };
  }

  private async visitFrontier(k: number): Promise<Tally> {
    const { here, plan, frontierStart, frontierLength, nextStart, nextLength } = this;
    // A fixed share keeps a member on its own part of the graph. Only a heavy level is worth balancing.
    const isBalanced = k === 1 && this.frontierArcs > ARCS_TO_BALANCE;
    const { start, end } = isBalanced ? { start: 0, end: frontierLength } : ownSpan(here, frontierLength);
    const cursor = isBalanced ? this.cursor : (SHARED_COUNTERS + here.id) * COUNTER_STRIDE;
    const chunk = isBalanced ? Math.min(MAX_CHUNK, Math.ceil(frontierLength / here.size / MAX_CHUNK)) : MAX_CHUNK;
    if (!isBalanced) this.counters.put(cursor, 0);

    const [first, last, ringStart] = [frontierStart + start, frontierStart + end, here.id * plan.ringSize];
    const totals = [k, 0, 0, 0, 0, 0, 0];
    let ring: RingState = [0, 0, 0, 0];
    for (let isDone = false; !isDone;) {
      const pause = here.breathe();
      if (pause) await pause;
      const reach = plan.k === 'auto' && totals[1] > ALLOWANCE ? 1 : k;
      const slice = this.spread(first, last, cursor, chunk, nextStart, nextLength, ringStart, reach, ...ring);
      isDone = slice[0] === 1;
      for (let i = 1; i < totals.length; i++) totals[i] += slice[i];
      totals[0] = Math.min(totals[0], slice[7]);
      ring = [slice[8], slice[9], slice[10], slice[11]];
    }
    const [completedHops, scanned, activations, repeats, queued, queuedArcs, hubs] = await this.meet(totals);
    this.frontierStart = nextStart;
    return { completedHops, scanned, activations, repeats, queued, queuedArcs, hubs };
  }

  /** Ends a phase. Gives the least of the members' first totals, and the sums of the others. */
  meet(totals: number[] = []): Promise<number[]> {
    this.parity ^= 1;
    // Nobody has used these since the last meeting, and nobody will until after this one.
    if (this.here.id === 0) {
      this.counters.put(this.cursor, 0);
      this.counters.put(this.nextLength, 0);
    }
    return this.here.allreduce(totals, combine);
  }

  /** Hands out chunks of `[0, size)` to whichever member is free. At most once in a phase. */
  async shareOut(size: number, grain: number, visit: RangeKernel): Promise<void> {
    for (let start; (start = this.counters.atomicAdd(this.cursor, grain)) < size;) {
      const pause = this.here.breathe();
      if (pause) await pause;
      visit(start, Math.min(size, start + grain));
    }
  }

  /** Empties the queue, for a shortcut that keeps the frontier in a form of its own. */
  dismissFrontier(): Promise<void> {
    const { start, end } = ownSpan(this.here, this.frontierLength);
    const span = { start: this.frontierStart + start, end: this.frontierStart + end };
    return forEachChunk(this.here, span, GRAIN, this.plan.kernels.dismiss.bind());
  }

  /** Queues the frontier again, from the `words` words of a bitmap. It is a phase of its own. */
  async restoreFrontier(enlist: Enlist, firstWord: number, words: number): Promise<void> {
    await this.shareOut(words, GRAIN / 32, (start, end) =>
      enlist(firstWord + start, firstWord + end, this.frontierStart, this.nextLength),
    );
    await this.meet();
  }
}
