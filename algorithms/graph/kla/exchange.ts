import type { Crew } from '../../../core/jobs/crew.js';
import type { Tally } from './adaptive-k.js';
import { BLOCK, FENCE_COUNTERS, LINE, TALLY, TALLY_LENGTH, viewOf, type Workspace } from './workspace.js';

/** What a bell says of its member: it needs no waking; it waits for letters or the fence; it waits for room too. */
export const [AWAKE, IDLE, BLOCKED] = [0, 1, 2];

/**
 * One member's side of the fence that ends a superstep. With `mail.ts`, it is all that the engine shares between members.
 * `SharedExchange` is for the members of one process, and `MessageExchange` for those of several.
 *
 * A member that waits sets its bell and then looks once more; a peer makes its change and then reads the bell.
 * Two sets of tallies take turns, since a member may start a superstep while another is still reading the end of the last.
 */
export abstract class Exchange {
  /** What its fence costs: see `FENCE_ARCS`. */
  abstract readonly fenceArcs: number;
  step = 0;
  /** The positions of the member's block, and of this superstep's counter and tally. */
  readonly own: number;
  fence = 0;
  tally = 0;
  readonly control: Int32Array;
  readonly tallies: Float64Array;

  /** `near` are the members of this process. */
  constructor(
    protected readonly here: Crew,
    protected readonly workspace: Workspace,
    protected readonly near: readonly number[],
  ) {
    this.own = here.id * workspace.block;
    this.control = viewOf(workspace.control);
    this.tallies = viewOf(workspace.tallies);
  }

  /** To be awaited before the workspace is used. */
  abstract prepare(): Promise<void> | undefined;

  /** The workspace must not be touched after this. */
  abstract close(): void;

  /** Keeps the superstep from ending, for a member that has let go and then been given work. */
  abstract hold(): void;

  /** For a member that has nothing to do. */
  abstract release(): void;

  /** Ask this after `hasMail`, as the mail may be the next superstep's. */
  abstract get isOver(): boolean;

  /** What all members did in the superstep that is over. */
  abstract totals(): Tally;

  /** Waits until `isReady` has given true. It gives undefined if that was soon. */
  abstract wait(isReady: () => boolean, needsRoom: boolean): Promise<void> | undefined;

  /** Applies one message from another member, and gives whether there was any. */
  abstract applyMessage(k: number, bucket: number): boolean;

  /** Work that reaches a member by some other way must be counted as it leaves, and when it has been done. */
  abstract countSent(member: number): void;
  abstract countReceived(): void;

  /** For a member whose bell has just been reset. */
  protected abstract wake(member: number): void;

  protected fenceOf(step: number): number {
    return this.here.size * this.workspace.block + (step % FENCE_COUNTERS) * LINE;
  }

  protected tallyOf(member: number): number {
    return ((this.step % 2) * this.here.size + member) * TALLY_LENGTH;
  }

  /** Starts the next superstep. */
  open(earliest: number): void {
    const { tallies } = this;
    this.fence = this.fenceOf(++this.step);
    this.tally = this.tallyOf(this.here.id);
    tallies[this.tally + TALLY.EARLIEST] = earliest;
    for (let field = TALLY.SCANNED; field <= TALLY.FINISHES; field++) tallies[this.tally + field] = 0;
  }

  protected unread(from: number, to: number): number {
    const { control, workspace } = this;
    const published = to * workspace.block + BLOCK.ROWS + from;
    return (Atomics.load(control, published) - Atomics.load(control, published + workspace.row)) | 0;
  }

  get hasMail(): boolean {
    for (let peer = 0; peer < this.here.size; peer++) if (this.unread(peer, this.here.id) > 0) return true;
    return false;
  }

  get hasRoom(): boolean {
    const { here, workspace } = this;
    for (const peer of this.near) if (this.unread(here.id, peer) === workspace.capacity) return false;
    return true;
  }

  ring(member: number): void {
    const bell = member * this.workspace.block + BLOCK.BELL;
    if (Atomics.load(this.control, bell) !== AWAKE && Atomics.exchange(this.control, bell, AWAKE) !== AWAKE)
      this.wake(member);
  }

  /** To be called after letters have been published or read. */
  dispatch(): void {
    const { here, control, workspace } = this;
    for (const peer of this.near) {
      const state = Atomics.load(control, peer * workspace.block + BLOCK.BELL);
      if (state === BLOCKED || (state === IDLE && this.unread(here.id, peer) > 0)) this.ring(peer);
    }
  }
}

/** Joins `count` tallies, which lie `TALLY_LENGTH` apart from `first` on. */
export function joinTallies(tallies: Float64Array, first: number, count: number): Tally {
  const end = first + count * TALLY_LENGTH;
  const sum = (field: number): number => {
    let sum = 0;
    for (let tally = first; tally < end; tally += TALLY_LENGTH) sum += tallies[tally + field];
    return sum;
  };
  let [earliest, mostScanned] = [Infinity, 0];
  for (let tally = first; tally < end; tally += TALLY_LENGTH) {
    earliest = Math.min(earliest, tallies[tally + TALLY.EARLIEST]);
    mostScanned = Math.max(mostScanned, tallies[tally + TALLY.SCANNED]);
  }
  return {
    earliest,
    mostScanned,
    scanned: sum(TALLY.SCANNED),
    activations: sum(TALLY.ACTIVATIONS),
    repeats: sum(TALLY.REPEATS),
    postponed: sum(TALLY.POSTPONED),
    postponedArcs: sum(TALLY.POSTPONED_ARCS),
    hubs: sum(TALLY.HUBS),
    isFinished: sum(TALLY.FINISHES) > 0,
  };
}
