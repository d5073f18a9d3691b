import type { Gang } from '../../../core/gangs/gang.js';
import type { Crew } from '../../../core/jobs/crew.js';
import type { Storage } from '../../../core/memory/storage.js';
import { self } from '../../../core/runtime/self.js';
import type { Tally } from './adaptive-k.js';
import { BLOCK, FENCE_COUNTERS, LINE, TALLY, TALLY_LENGTH, type Workspace } from './workspace.js';

/** What a bell says of its member: it needs no waking; it waits for letters or the fence; it waits for room too. */
const [AWAKE, IDLE, BLOCKED] = [0, 1, 2];

/** A waiting member looks this often, then takes turns with the rest of its thread for this long, and then sleeps. */
const SPINS = 2 ** 10;
const YIELD_MS = 1;

function viewOf<T>(storage: Storage): T {
  return storage.viewOf(storage.extents[0]) as T;
}

/**
 * One member's side of the fence that ends a superstep. With `mail.ts`, it is all that the engine shares between members.
 *
 * A superstep's counter is the number of members that hold it, plus the letters published and not yet answered for. All
 * members hold it at first. One lets go when it has nothing to do, and takes hold again only while something else keeps
 * the counter above 0. So 0 is final, and by then every tally is complete. Three counters and two sets of tallies take
 * turns, since a member may start a superstep while another is still reading the end of the last.
 */
export class Exchange {
  step = 0;
  /** The positions of the member's block, and of this superstep's counter and tally. */
  readonly own: number;
  fence = 0;
  tally = 0;
  readonly control: Int32Array;
  readonly tallies: Float64Array;
  private isHolding = false;
  private isWatchingSignal = false;

  /** If `servesGangs`, other work of the traversal's may be waiting for this thread, so it never spins. */
  constructor(
    private readonly here: Crew,
    private readonly workspace: Workspace,
    private readonly servesGangs: boolean,
  ) {
    this.own = here.id * workspace.block;
    this.control = viewOf(workspace.control);
    this.tallies = viewOf(workspace.tallies);
  }

  private fenceOf(step: number): number {
    return this.here.size * this.workspace.block + (step % FENCE_COUNTERS) * LINE;
  }

  private tallyOf(member: number): number {
    return ((this.step % 2) * this.here.size + member) * TALLY_LENGTH;
  }

  /** Starts the next superstep. */
  open(earliest: number): void {
    const { here, tallies } = this;
    this.fence = this.fenceOf(++this.step);
    this.tally = this.tallyOf(here.id);
    this.isHolding = true;
    tallies[this.tally + TALLY.EARLIEST] = earliest;
    for (let field = TALLY.SCANNED; field <= TALLY.FINISHES; field++) tallies[this.tally + field] = 0;
    if (here.id === 0) Atomics.store(this.control, this.fenceOf(this.step + 1), here.size);
  }

  hold(): void {
    if (!this.isHolding) Atomics.add(this.control, this.fence, 1);
    this.isHolding = true;
  }

  release(): void {
    const { control, own } = this;
    const share = 1 + control[own + BLOCK.RECEIVED];
    control[own + BLOCK.RECEIVED] = 0;
    this.isHolding = false;
    if (Atomics.sub(control, this.fence, share) !== share) return;
    for (let member = 0; member < this.here.size; member++) this.ring(member);
  }

  /** Ask this after `hasMail`, as the mail may be the next superstep's. */
  get isOver(): boolean {
    return Atomics.load(this.control, this.fence) === 0;
  }

  private unread(from: number, to: number): number {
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
    for (let peer = 0; peer < here.size; peer++) if (this.unread(here.id, peer) === workspace.capacity) return false;
    return true;
  }

  ring(member: number): void {
    const bell = member * this.workspace.block + BLOCK.BELL;
    if (Atomics.load(this.control, bell) !== AWAKE && Atomics.exchange(this.control, bell, AWAKE) !== AWAKE)
      Atomics.notify(this.control, bell);
  }

  /** To be called after letters have been published or read. */
  wakePeers(): void {
    const { here, control, workspace } = this;
    for (let peer = 0; peer < here.size; peer++) {
      const state = Atomics.load(control, peer * workspace.block + BLOCK.BELL);
      if (state === BLOCKED || (state === IDLE && this.unread(here.id, peer) > 0)) this.ring(peer);
    }
  }

  /** Waits until `isReady` has given true. It gives undefined if that was soon. */
  wait(isReady: () => boolean, needsRoom: boolean): Promise<void> | undefined {
    if (isReady()) return undefined;
    if (self.link!.pump.maySpin && !this.servesGangs) {
      for (let spin = 0; spin < SPINS; spin++) if (isReady()) return undefined;
    }
    return this.rest(isReady, needsRoom ? BLOCKED : IDLE);
  }

  /** It sets its bell and then looks once more; a peer makes its change and then reads the bell. */
  private async rest(isReady: () => boolean, state: number): Promise<void> {
    const { here, control } = this;
    const { pump } = self.link!;
    const bell = this.own + BLOCK.BELL;
    for (const start = performance.now(); ;) {
      await here.breathe();
      if (pump.maySpin && performance.now() - start < YIELD_MS) await pump.yieldTurn();
      else {
        const { signal } = here as Gang;
        if (!this.isWatchingSignal) signal.addEventListener('abort', this.onAbort);
        this.isWatchingSignal = true;
        Atomics.store(control, bell, state);
        if (!isReady() && !signal.aborted) await Atomics.waitAsync(control, bell, state).value;
        Atomics.store(control, bell, AWAKE);
      }
      if (isReady()) return;
    }
  }

  private readonly onAbort = (): void => this.ring(this.here.id);

  /** The workspace must not be touched after this. */
  close(): void {
    if (this.isWatchingSignal) (this.here as Gang).signal.removeEventListener('abort', this.onAbort);
  }

  private sum(field: number): number {
    let sum = 0;
    for (let member = 0; member < this.here.size; member++) sum += this.tallies[this.tallyOf(member) + field];
    return sum;
  }

  /** What all members did in the superstep that is over. */
  totals(): Tally {
    let earliest = Infinity;
    for (let member = 0; member < this.here.size; member++)
      earliest = Math.min(earliest, this.tallies[this.tallyOf(member) + TALLY.EARLIEST]);
    return {
      earliest,
      scanned: this.sum(TALLY.SCANNED),
      activations: this.sum(TALLY.ACTIVATIONS),
      repeats: this.sum(TALLY.REPEATS),
      postponed: this.sum(TALLY.POSTPONED),
      postponedArcs: this.sum(TALLY.POSTPONED_ARCS),
      hubs: this.sum(TALLY.HUBS),
      isFinished: this.sum(TALLY.FINISHES) > 0,
    };
  }
}
