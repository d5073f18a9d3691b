import type { Gang } from '../../../core/gangs/gang.js';
import type { Crew } from '../../../core/jobs/crew.js';
import { rangeOfIds, self } from '../../../core/runtime/self.js';
import { FENCE_ARCS, type Tally } from './adaptive-k.js';
import { AWAKE, BLOCKED, Exchange, IDLE, joinTallies } from './exchange.js';
import { BLOCK, type Workspace } from './workspace.js';

/** A waiting member looks this often, then takes turns with the rest of its thread for this long, and then sleeps. */
const SPINS = 2 ** 10;
const YIELD_MS = 1;

/**
 * The fence in shared memory.
 *
 * A superstep's counter is the number of members that hold it, plus the letters published and not yet answered for. All
 * members hold it at first. One lets go when it has nothing to do, and takes hold again only while something else keeps
 * the counter above 0. So 0 is final, and by then every tally is complete. Three counters take turns.
 */
export class SharedExchange extends Exchange {
  readonly fenceArcs = FENCE_ARCS.shared;
  private isHolding = false;
  private isWatchingSignal = false;

  /** If `servesGangs`, other work of the traversal's may be waiting for this thread, so it never spins. */
  constructor(
    here: Crew,
    workspace: Workspace,
    private readonly servesGangs: boolean,
  ) {
    super(here, workspace, rangeOfIds(here.size));
  }

  /** The caller has set up the workspace. */
  prepare(): undefined {}

  close(): void {
    if (this.isWatchingSignal) (this.here as Gang).signal.removeEventListener('abort', this.onAbort);
  }

  override open(earliest: number): void {
    super.open(earliest);
    this.isHolding = true;
    if (this.here.id === 0) Atomics.store(this.control, this.fenceOf(this.step + 1), this.here.size);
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

  get isOver(): boolean {
    return Atomics.load(this.control, this.fence) === 0;
  }

  totals(): Tally {
    return joinTallies(this.tallies, this.tallyOf(0), this.here.size);
  }

  applyMessage(): boolean {
    return false;
  }

  /** The sender holds the fence until the work is done, and the receiver takes hold before that. */
  countSent(): void {}
  countReceived(): void {}

  protected wake(member: number): void {
    Atomics.notify(this.control, member * this.workspace.block + BLOCK.BELL);
  }

  wait(isReady: () => boolean, needsRoom: boolean): Promise<void> | undefined {
    if (isReady()) return undefined;
    if (self.link!.pump.maySpin && !this.servesGangs) {
      for (let spin = 0; spin < SPINS; spin++) if (isReady()) return undefined;
    }
    return this.rest(isReady, needsRoom ? BLOCKED : IDLE);
  }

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
}
