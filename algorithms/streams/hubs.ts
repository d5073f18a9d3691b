import { failure, show } from '../../core/errors.js';
import { END, MARK, type Inlet, type Outlet } from './edges.js';
import { Queue } from './queue.js';
import type { Node } from './site.js';

/**
 * A hub sends items down lanes, each of which is a network of its own, and gathers what comes back. A mark follows
 * every item, and a lane keeps the order of both, so the hub knows which item each output has come of.
 */

export interface Lane {
  readonly out: Outlet;
  readonly back: Inlet;
}

export interface Wiring {
  readonly inlet: Inlet;
  readonly outlet: Outlet;
  readonly lanes: readonly Lane[];
}

/** What the two hubs do alike, with an entry of type `Open` for each item that has not been seen out. */
abstract class Hub<Open> implements Node {
  isDone = false;
  /** In the order of the input, with the marks of an enclosing hub between them. */
  protected readonly open = new Queue<Open | typeof MARK>();
  protected readonly inlet: Inlet;
  protected readonly outlet: Outlet;
  protected readonly lanes: readonly Lane[];
  private isEnding = false;

  constructor({ inlet, outlet, lanes }: Wiring) {
    [this.inlet, this.outlet, this.lanes] = [inlet, outlet, lanes];
  }

  protected abstract get isIdle(): boolean;
  /** Each of these gives whether it did anything. `admit` takes the inlet's next item if it can. */
  protected abstract admit(): boolean;
  protected abstract circulate(): boolean;

  advance(): boolean {
    let hasMoved = false;
    while (!this.isDone && this.step()) hasMoved = true;
    return hasMoved;
  }

  private step(): boolean {
    const { inlet, outlet, open, lanes } = this;
    if (open.first === MARK) outlet.put(open.shift());
    else if (this.isEnding) {
      // Waiting for the lanes to end as well leaves nothing on its way to a site that has closed.
      if (!lanes.every(({ back }) => back.next === END)) return false;
      outlet.put(END);
      this.isDone = true;
    } else if (this.circulate()) return true;
    else if (inlet.next === MARK) open.push(inlet.take() as typeof MARK);
    else if (inlet.next !== END) return !inlet.isEmpty && this.admit();
    else if (!this.isIdle) return false;
    else {
      for (const { out } of lanes) out.put(END);
      this.isEnding = true;
    }
    return true;
  }
}

const MIN_OPEN_ITEMS = 1024;

export type Deal = 'on-demand' | 'round-robin' | ((item: unknown) => unknown);

export interface FarmRules {
  readonly ordered: boolean;
  readonly deal: Deal;
  readonly feedback: ((output: unknown) => unknown) | undefined;
}

/** An item of the input, with all that is fed back because of it. */
interface Origin {
  /** How many of those are in a lane, or waiting for one. */
  unfinished: number;
  /** Outputs that have come before their turn. */
  early: Queue<unknown> | undefined;
}

interface Dealt {
  readonly item: unknown;
  readonly origin: Origin;
  /** Once a function has chosen it. */
  lane?: number;
}

export class FarmHub extends Hub<Origin> {
  /** For each lane, the origins of the items in it. */
  private readonly inLane = this.lanes.map(() => new Queue<Origin>());
  /** Items to deal, the last first: feedback then goes deep before it goes wide, which keeps this short. */
  private readonly waiting: Dealt[] = [];
  private unfinished = 0;
  private early = 0;
  private turn = 0;

  constructor(
    wiring: Wiring,
    private readonly rules: FarmRules,
  ) {
    super(wiring);
  }

  protected get isIdle(): boolean {
    return this.unfinished === 0 && this.open.size === 0;
  }

  protected admit(): boolean {
    const { waiting, open, rules } = this;
    const { most } = this.outlet.edge;
    // Behind a slow item, those that give no output fill no lane, and those that are fed back leave theirs.
    const isFull = this.early >= most || open.size >= Math.max(MIN_OPEN_ITEMS, 2 * most * this.lanes.length);
    if (waiting.length > 0 || isFull) return false;
    const origin: Origin = { unfinished: 0, early: undefined };
    if (rules.ordered) open.push(origin);
    this.enqueue(this.inlet.take(), origin);
    return true;
  }

  private enqueue(item: unknown, origin: Origin): void {
    this.waiting.push({ item, origin });
    origin.unfinished++;
    this.unfinished++;
  }

  protected circulate(): boolean {
    if (this.release()) return true;
    let hasMoved = false;
    for (let lane = 0; lane < this.lanes.length; lane++) if (this.gather(lane)) hasMoved = true;
    return hasMoved || this.deal();
  }

  /** Lets out what the oldest origin had ready before its turn came, and drops it once it is finished. */
  private release(): boolean {
    const { open, outlet } = this;
    const oldest = open.first as Origin | undefined;
    if (oldest?.early?.size) {
      if (!outlet.hasRoom) return false;
      outlet.put(oldest.early.shift());
      this.early--;
    } else if (oldest?.unfinished === 0) open.shift();
    else return false;
    return true;
  }

  private gather(lane: number): boolean {
    const { outlet, open, rules } = this;
    const { back } = this.lanes[lane];
    if (back.isEmpty) return false;
    const origin = this.inLane[lane].first!;
    if (back.next === MARK) {
      back.take();
      this.inLane[lane].shift();
      origin.unfinished--;
      this.unfinished--;
      return true;
    }
    const isDue = !rules.ordered || (origin === open.first && !origin.early?.size);
    // With feedback, the oldest origin's items may be anywhere in a lane, so others' outputs cannot be left in their way.
    if (!outlet.hasRoom || !(isDue || rules.feedback)) return false;
    const output = back.take();
    if (rules.feedback?.(output)) this.enqueue(output, origin);
    else if (isDue) outlet.put(output);
    else {
      (origin.early ??= new Queue()).push(output);
      this.early++;
    }
    return true;
  }

  private deal(): boolean {
    const dealt = this.waiting.at(-1);
    const lane = dealt && this.laneFor(dealt);
    if (lane === undefined || !this.lanes[lane].out.hasRoom) return false;
    this.waiting.pop();
    this.lanes[lane].out.put(dealt!.item);
    this.lanes[lane].out.put(MARK);
    this.inLane[lane].push(dealt!.origin);
    this.turn = (lane + 1) % this.lanes.length;
    return true;
  }

  private laneFor(dealt: Dealt): number | undefined {
    const { lanes, inLane, turn } = this;
    const { deal } = this.rules;
    if (deal === 'round-robin') return turn;
    if (deal !== 'on-demand') return (dealt.lane ??= laneOfKey(deal(dealt.item), lanes.length));
    let best: number | undefined;
    for (let i = 0; i < lanes.length; i++) {
      const lane = (turn + i) % lanes.length;
      if (lanes[lane].out.hasRoom && (best === undefined || inLane[lane].size < inLane[best].size)) best = lane;
    }
    return best;
  }
}

function laneOfKey(key: unknown, lanes: number): number {
  if (Number.isInteger(key)) return (((key as number) % lanes) + lanes) % lanes;
  throw failure('ARGUMENT', `a farm's deal must give a whole number, not ${show(key)}`);
}

/** Sends each item down every lane, and makes a tuple of their outputs. */
export class BranchHub extends Hub<true> {
  /** The oldest item's outputs, from the lanes that have finished with it, and perhaps from the next. */
  private tuple: unknown[] = [];
  private finished = 0;

  protected get isIdle(): boolean {
    return this.open.size === 0;
  }

  protected admit(): boolean {
    if (!this.lanes.every(({ out }) => out.hasRoom)) return false;
    const item = this.inlet.take();
    for (const { out } of this.lanes) {
      out.put(item);
      out.put(MARK);
    }
    this.open.push(true);
    return true;
  }

  protected circulate(): boolean {
    const { lanes, outlet, tuple, finished } = this;
    if (finished === lanes.length) {
      if (!outlet.hasRoom) return false;
      outlet.put(tuple);
      this.open.shift();
      [this.tuple, this.finished] = [[], 0];
      return true;
    }
    const { back } = lanes[finished];
    if (back.isEmpty) return false;
    const token = back.take();
    const hasOutput = tuple.length > finished;
    if ((token === MARK) !== hasOutput) {
      const count = hasOutput ? 'several outputs' : 'no output';
      throw failure('SHAPE', `branch ${finished + 1} gave ${count} for an item, but each branch must give one`);
    }
    if (hasOutput) this.finished++;
    else tuple.push(token);
    return true;
  }
}
