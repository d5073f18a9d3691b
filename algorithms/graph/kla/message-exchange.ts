import type { Gang } from '../../../core/gangs/gang.js';
import type { Storage } from '../../../core/memory/storage.js';
import { rangeOfIds, self } from '../../../core/runtime/self.js';
import { FENCE_ARCS, type Tally } from './adaptive-k.js';
import type { Pack } from './batches.js';
import { AWAKE, BLOCKED, Exchange, IDLE, joinTallies } from './exchange.js';
import type { KlaPlan } from './plan.js';
import type { Work } from './work.js';
import { BLOCK, TALLY, TALLY_LENGTH, viewOf } from './workspace.js';

/** In a gang of up to this many, every member judges for itself, which saves a message's delay. Otherwise member 0 does. */
const MAX_JUDGES = 3;
const REPORTED_FIELDS = TALLY.FINISHES + 1;

enum Subject {
  /** A batch's arrays; or none, to wake a member of the same process. */
  Visits,
  /** A member's tally, and then its counts. */
  Report,
  Verdict,
}

type Notice =
  | [subject: Subject.Visits, step: number, arrays: Float64Array[]]
  | [subject: Subject.Report, step: number, from: number, numbers: Float64Array]
  | [subject: Subject.Verdict, step: number, totals: Tally];

/**
 * The fence across processes. Letters for the members of this process go through their rings, and the rest in batches.
 *
 * The end of a superstep is found by vector counters (Mattern, 1987). Whenever a member runs out of work, it reports how
 * much it has sent to each other member, and how much it has received. The superstep is over once the latest reports
 * balance for every member. For suppose that some member is the first to receive something after its report. That was
 * sent before the sender's report, as was all that it had received until then, so its account cannot balance.
 * By then no report is on its way either. A notice may belong to the next superstep, and then waits for it.
 */
export class MessageExchange extends Exchange {
  readonly fenceArcs = FENCE_ARCS.messages;
  private readonly far: readonly number[];
  private readonly judges: number;
  private readonly pack: Pack;
  private readonly applyBatch: Work;
  /** The member's room for a batch's targets, payloads and any weights. */
  private readonly room: Float64Array[];
  /** Of all but letters in rings: what it has sent to each member, less what it has received. Counts are modulo 2^32. */
  private readonly counts: Int32Array;
  private readonly inbox: Float64Array[][] = [];
  private readonly early: Notice[] = [];
  private verdict: Tally | undefined;
  /** For a judge: each member's latest report in this superstep, how many have none, and the sum of their counts. */
  private readonly reports: (Float64Array | undefined)[] = [];
  private silent = 0;
  private readonly balance: Int32Array;

  constructor(
    protected override readonly here: Gang,
    { workspace, batches, kernels }: KlaPlan,
  ) {
    const [members, { processes }] = [rangeOfIds(here.size), here];
    const isNear = (member: number): boolean => processes[member] === processes[here.id];
    super(here, workspace, members.filter(isNear));
    this.far = members.filter((member) => !isNear(member));
    this.judges = here.size <= MAX_JUDGES ? here.size : 1;
    this.pack = kernels.pack!.bind();
    this.applyBatch = kernels.applyBatch!.bind();
    const { targets, payloads, weights, room } = batches!;
    const ownPart = (storage: Storage): Float64Array => viewOf<Float64Array>(storage).subarray(here.id * room);
    this.room = (weights ? [targets, payloads, weights] : [targets, payloads]).map(ownPart);
    [this.counts, this.balance] = [new Int32Array(here.size), new Int32Array(here.size)];
  }

  prepare(): Promise<void> {
    if (this.here.id === this.near[0]) this.control.fill(0);
    return this.here.barrier();
  }

  close(): void {}

  override open(earliest: number): void {
    super.open(earliest);
    Atomics.store(this.control, this.own + BLOCK.STEP, this.step);
    this.verdict = undefined;
    this.reports.fill(undefined);
    this.silent = this.here.size;
    this.balance.fill(0);
    for (const notice of this.early.splice(0)) this.read(notice);
  }

  /** Whatever gave the member work is not in its last report. */
  hold(): void {}

  release(): void {
    const { here, control, own, counts, tally } = this;
    const numbers = new Float64Array(REPORTED_FIELDS + here.size);
    for (let field = 0; field < REPORTED_FIELDS; field++) numbers[field] = this.tallies[tally + field];
    numbers.set(counts, REPORTED_FIELDS);
    const written = own + BLOCK.ROWS + 2 * this.workspace.row;
    for (const peer of this.near) numbers[REPORTED_FIELDS + peer] += control[written + peer];
    numbers[REPORTED_FIELDS + here.id] -= control[own + BLOCK.RECEIVED];
    for (let judge = 0; judge < this.judges; judge++)
      if (judge !== here.id) this.send(judge, [Subject.Report, this.step, here.id, numbers]);
    if (here.id < this.judges) this.judge(here.id, numbers);
  }

  private judge(from: number, numbers: Float64Array): void {
    const { here, reports, balance } = this;
    const before = reports[from];
    reports[from] = numbers;
    if (!before) this.silent--;
    for (let member = 0; member < here.size; member++)
      balance[member] += numbers[REPORTED_FIELDS + member] - (before?.[REPORTED_FIELDS + member] ?? 0);
    if (this.silent > 0 || balance.some(Boolean)) return;
    const all = new Float64Array(here.size * TALLY_LENGTH);
    reports.forEach((report, member) => all.set(report!.subarray(0, REPORTED_FIELDS), member * TALLY_LENGTH));
    this.verdict = joinTallies(all, 0, here.size);
    for (let member = this.judges; member < here.size; member++)
      this.send(member, [Subject.Verdict, this.step, this.verdict]);
  }

  get isOver(): boolean {
    return this.verdict !== undefined;
  }

  totals(): Tally {
    return this.verdict!;
  }

  private send(member: number, notice: Notice): void {
    this.here.notices.send(member, notice);
  }

  private read(notice: Notice): void {
    if (notice[1] !== this.step) this.early.push(notice);
    else if (notice[0] === Subject.Visits) this.inbox.push(notice[2]);
    else if (notice[0] === Subject.Report) this.judge(notice[2], notice[3]);
    else this.verdict = notice[2];
  }

  private readNotices(): void {
    for (const notice of this.here.notices.take()) this.read(notice as Notice);
  }

  /** A peer stores its step before it publishes letters. If that is the next one, it has left none of this one unread. */
  override get hasMail(): boolean {
    const { here, control, workspace, step } = this;
    this.readNotices();
    if (this.inbox.length > 0) return true;
    return this.near.some(
      (peer) => this.unread(peer, here.id) > 0 && Atomics.load(control, peer * workspace.block + BLOCK.STEP) === step,
    );
  }

  /** It looks at the wire only when it has no batch left, so that a member that falls behind holds its senders back. */
  applyMessage(k: number, bucket: number): boolean {
    if (this.inbox.length === 0) {
      self.link!.pump.pollAside();
      this.readNotices();
    }
    const arrays = this.inbox.shift();
    if (!arrays) return false;
    arrays.forEach((array, i) => this.room[i].set(array));
    if (arrays.length > 0) this.applyBatch(this.here.id, this.fence, this.tally, k, bucket, arrays[0].length);
    this.countReceived();
    return true;
  }

  override dispatch(): void {
    const { here } = this;
    super.dispatch();
    for (const peer of this.far) {
      while (this.unread(here.id, peer) > 0) {
        const [length, letters] = this.pack(here.id, peer);
        this.sendVisits(
          peer,
          this.room.map((room, i) => room.slice(0, i === 1 ? letters : length)),
        );
        self.link!.throttle(here.locations[peer]);
      }
    }
  }

  private sendVisits(member: number, arrays: Float64Array[]): void {
    this.countSent(member);
    this.send(member, [Subject.Visits, this.step, arrays]);
  }

  countSent(member: number): void {
    this.counts[member]++;
  }

  countReceived(): void {
    this.counts[this.here.id]--;
  }

  protected wake(member: number): void {
    this.sendVisits(member, []);
  }

  wait(isReady: () => boolean, needsRoom: boolean): Promise<void> | undefined {
    return isReady() ? undefined : this.rest(isReady, needsRoom ? BLOCKED : IDLE);
  }

  private async rest(isReady: () => boolean, state: number): Promise<void> {
    const bell = this.own + BLOCK.BELL;
    for (;;) {
      Atomics.store(this.control, bell, state);
      if (isReady()) break;
      await this.here.notices.arrival();
    }
    Atomics.store(this.control, bell, AWAKE);
  }
}
