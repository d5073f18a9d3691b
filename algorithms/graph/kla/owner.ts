import { keepRows } from '../../../containers/graph/hubs.js';
import type { Gang } from '../../../core/gangs/gang.js';
import { forEachChunk } from '../../../core/jobs/chunks.js';
import { ProgressMeter, type Crew } from '../../../core/jobs/crew.js';
import type { Span } from '../../../core/memory/ownership.js';
import { hasOverreached, type Tally } from './adaptive-k.js';
import type { Exchange } from './exchange.js';
import type { Admit, Enlist } from './frontier.js';
import { HubVisits } from './hub-visits.js';
import type { Deliver } from './mail.js';
import { MessageExchange } from './message-exchange.js';
import type { KlaPlan } from './plan.js';
import { SharedExchange } from './shared-exchange.js';
import { STATUS, type Work } from './work.js';
import { BLOCK, NEVER, QUEUE_SLACK, TALLY } from './workspace.js';

export interface KlaCounts {
  /** The supersteps that activated a vertex. */
  supersteps: number;
  /** How often a visit activated a vertex that had been active before: the price of a k above 1. */
  repeatedVisits: number;
}

export const GRAIN = 2 ** 16;

/**
 * One member of the k-level asynchronous engine (Harshvardhan, Fidel, Amato and Rauchwerger, PACT 2014). It runs both
 * operators on the vertices that it owns, and sends its other visits to their owners.
 */
export class Owner {
  /** Its vertices. */
  readonly span: Span;
  readonly exchange: Exchange;
  /** The same on every member. */
  readonly counts: KlaCounts = { supersteps: 0, repeatedVisits: 0 };
  /** The arcs that all members have looked at, in the supersteps that are over. */
  scanned = 0;
  private readonly hubs: HubVisits | undefined;
  private readonly meter: ProgressMeter;
  private readonly admit: Admit;
  private readonly work: Work;
  private readonly workForHub: Work | undefined;
  private k = 1;
  private bucket = 0;
  /** Whether a hub's gang has changed something since this member last looked. */
  private isStirred = false;

  private constructor(
    readonly here: Crew,
    readonly plan: KlaPlan,
  ) {
    const { workspace, kernels, hubs } = plan;
    this.span = { start: workspace.bounds[here.id], end: workspace.bounds[here.id + 1] };
    this.exchange = plan.batches
      ? new MessageExchange(here as Gang, plan)
      : new SharedExchange(here, workspace, !!hubs);
    this.meter = new ProgressMeter(here, plan.reportsProgress);
    this.admit = kernels.admit.bind();
    this.work = kernels.work.bind();
    this.workForHub = kernels.visitFromHub?.bind();
    this.hubs = hubs && new HubVisits(this, hubs);
  }

  /** Sets up the member's vertices, lists those that are active at first, and leaves the supersteps to `drive`. */
  static async run<T>(here: Crew, plan: KlaPlan, drive: (owner: Owner) => Promise<T>): Promise<T> {
    await plan.kernels.work.load();
    const owner = new Owner(here, plan);
    try {
      const { kernels, starts } = plan;
      keepRows(plan.rows, owner.span);
      await owner.exchange.prepare();
      await forEachChunk(here, owner.span, GRAIN, kernels.reset.bind());
      await owner.enlist(kernels.start.bind(), starts === undefined ? owner.span : { start: 0, end: starts });
      return await drive(owner);
    } finally {
      owner.hubs?.close();
      owner.exchange.close();
    }
  }

  /** Adds to the next frontier those of its own vertices that `items` stand for. */
  enlist(kernel: Enlist, items: Span): Promise<void> {
    const { here, exchange, span } = this;
    return forEachChunk(here, items, GRAIN, (start, end) => kernel(exchange.own, span.start, span.end, start, end));
  }

  /** Forgets the next frontier, for an algorithm that keeps it in a form of its own. */
  dismissFrontier(): void {
    this.emptyList(0);
  }

  private emptyList(isKept: 0 | 1): void {
    const { start } = this.span;
    this.admit(this.exchange.own, start, 2 * start + this.here.id * QUEUE_SLACK, isKept);
  }

  /** Runs a superstep with the other members. `earliest` is the first bucket of those that this one keeps elsewhere. */
  async superstep(k: number, bucket = 0, earliest = NEVER): Promise<Tally> {
    const { here, exchange, hubs } = this;
    [this.k, this.bucket] = [k, bucket];
    exchange.open(earliest);
    this.emptyList(1);
    for (;;) {
      this.isStirred = false;
      const pause = hubs ? hubs.serve() : here.breathe();
      if (pause) await pause;
      if (exchange.applyMessage(this.k, bucket)) continue;
      const status = this.work(here.id, exchange.fence, exchange.tally, this.k, bucket);
      exchange.dispatch();
      this.review();
      if (status === STATUS.AT_HUB) hubs!.add();
      else if (status === STATUS.BLOCKED) await exchange.wait(this.mayGoOn, true);
      else if (status === STATUS.IDLE) {
        if (!hubs?.isBusy) {
          // From here on it must wake only for something that keeps the fence up.
          this.isStirred = false;
          exchange.release();
        }
        const rest = exchange.wait(this.hasNews, false);
        if (rest) await rest;
        if (exchange.isOver) return this.record(exchange.totals());
        exchange.hold();
      }
    }
  }

  private readonly hasNews = (): boolean => this.exchange.hasMail || this.exchange.isOver || this.isStirred;
  private readonly mayGoOn = (): boolean => this.exchange.hasMail || this.exchange.hasRoom || this.isStirred;

  /** Between two slices: reports progress, and cuts short a superstep whose adaptive k was too bold. */
  private review(): void {
    const { here, plan } = this;
    const { tallies, tally, control, own } = this.exchange;
    const [scanned, activations] = [tallies[tally + TALLY.SCANNED], tallies[tally + TALLY.ACTIVATIONS]];
    this.meter.update(Math.min(0.99, (this.scanned + here.size * scanned) / (plan.arcs + 1)));
    if (plan.k !== 'auto') return;
    const queued = control[own + BLOCK.TAIL] - control[own + BLOCK.HEAD];
    const queuedArcs = (queued * scanned) / Math.max(1, activations - queued);
    if (hasOverreached(queuedArcs, activations, tallies[tally + TALLY.REPEATS])) this.k = 1;
  }

  /** Counts a superstep. */
  record(tally: Tally): Tally {
    if (tally.activations > 0) this.counts.supersteps++;
    this.counts.repeatedVisits += tally.repeats;
    this.scanned += tally.scanned;
    return tally;
  }

  /** For a hub's gang, whose spawner holds the fence: makes visits from here, unless a peer's ring is full. */
  visitFromHub(...visits: Parameters<Deliver>): boolean {
    const { here, exchange } = this;
    exchange.hold();
    const status = this.workForHub!(here.id, exchange.fence, exchange.tally, this.k, this.bucket, ...visits);
    exchange.dispatch();
    if (status !== STATUS.BLOCKED) exchange.countReceived();
    this.stir();
    return status !== STATUS.BLOCKED;
  }

  stir(): void {
    this.isStirred = true;
    this.exchange.ring(this.here.id);
  }
}
