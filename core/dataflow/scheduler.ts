import { isThenable } from '../deferred.js';
import { failure } from '../errors.js';
import { currentContext, enter, outsideContext } from '../gangs/context.js';
import type { Gang } from '../gangs/gang.js';
import type { Member } from '../gangs/member.js';
import { Account } from '../gangs/traffic.js';
import { self } from '../runtime/self.js';
import { Kind } from '../transport/format.js';
import { onMessage } from '../transport/link.js';
import { Adder, type Site } from './adder.js';
import { Task, type PlacementPolicy } from './flow.js';
import { RecordReader, RecordWriter, type RecordSink, type TaskRecord } from './records.js';
import { TaskTable, undeclaredUse } from './task-table.js';

/** Records for other members may wait this long behind quick tasks, to go in one message. */
const EXCHANGE_EVERY_MS = 0.02;
const QUICK_TASK_MS = 0.01;
/** With nothing to run, an answer is waited for this long before the scheduler rests. */
const IDLE_POLLS = 64;
const MAX_QUICK_FUNCTIONS = 64;
/** A list this long is sent even in the middle of a release. */
const MAX_LIST_LENGTH = 4096;

const schedulers = new Map<number, Scheduler>();

/**
 * Runs one member's share of a graph. While it has tasks ready or running it holds its gang's traffic open, and its
 * messages are counted like calls, so the gang's fence is what finds the graph's end.
 */
export class Scheduler implements Site {
  readonly graph: number;
  readonly member: number;
  readonly locations: readonly number[];
  readonly table = new TaskTable((member) => this.sinkFor(member));
  private readonly own: Member = currentContext()!.member;
  private readonly writers: RecordWriter[] = [];
  private readonly readers: RecordReader[] = [];
  /** The members that records may be waiting for. */
  private unsent: number[] = [];
  private readonly quickFunctions = new Set<unknown>();
  private isDraining = false;
  /** The async tasks under way, each of which holds the traffic open. */
  private awaited = 0;

  constructor(
    private readonly here: Gang,
    readonly place: PlacementPolicy | undefined,
    public serial: number,
    readonly keptGraph?: number,
  ) {
    this.graph = this.own.charter.id;
    this.member = here.id;
    this.locations = here.locations;
  }

  /** Collective. Runs the tasks that `seed` gives this member, and all that follow from them. */
  async run(seed: () => void): Promise<void> {
    const forget = (): void => {
      schedulers.delete(this.graph);
      // A cancelled task may never end, and can make no more calls.
      this.stopAwaiting(this.awaited);
    };
    schedulers.set(this.graph, this);
    this.here.signal.addEventListener('abort', forget);
    await this.here.barrier();
    seed();
    this.wake();
    await this.here.fence();
    forget();
    const stranded = this.table.stranded();
    const [problem] = (await this.here.allgather(stranded?.state)).filter(Boolean).sort().slice(-1);
    if (problem === 'unknown') throw undeclaredUse();
    if (problem && stranded)
      throw failure('DEADLOCK', `the task ${stranded.fn?.name ?? ''} waits for a result that depends on its own`);
  }

  sinkFor(member: number): RecordSink {
    if (member === this.member) return this.table;
    const writer = (this.writers[member] ??= new RecordWriter());
    if (writer.list.length === 0) this.unsent.push(member);
    else if (writer.list.length >= MAX_LIST_LENGTH) this.send(member);
    return writer;
  }

  private send(member: number): void {
    self.link!.send(this.locations[member], Kind.Flow, this.graph, this.member, 0, this.writers[member].take());
    this.own.account.open();
  }

  receive(from: number, list: readonly unknown[]): void {
    (this.readers[from] ??= new RecordReader()).read(list, this.table);
    this.wake();
  }

  fail(error: unknown): void {
    this.own.fail(error);
  }

  private wake(): void {
    if (this.isDraining) return;
    this.isDraining = true;
    this.own.account.open();
    // Draining polls, and what it serves for others must not be taken for this gang's code.
    outsideContext(this.drainSoon);
  }

  private readonly drainSoon = (): void => void Promise.resolve().then(this.drain);

  private readonly drain = (): void => {
    try {
      const pause = this.runReady();
      if (pause) return void pause.then(this.drain, (error: unknown) => this.rest(error));
      this.rest();
    } catch (error) {
      this.rest(error);
    }
  };

  private rest(...errors: unknown[]): void {
    for (const error of errors) this.fail(error);
    this.isDraining = false;
    this.own.account.settle(1);
  }

  private sendAll(): void {
    for (let member = this.unsent.pop(); member !== undefined; member = this.unsent.pop()) {
      this.send(member);
      self.link!.throttle(this.locations[member]);
    }
  }

  /** Runs tasks until none is ready. Gives a promise instead when other gangs are due a turn. */
  private runReady(): Promise<void> | undefined {
    const [{ ready }, link] = [this.table, self.link!];
    let lastExchange = performance.now();
    for (let now = lastExchange; ;) {
      if (this.own.cancellation) return undefined;
      if (ready.isEmpty || now - lastExchange >= EXCHANGE_EVERY_MS) {
        this.sendAll();
        for (let polls = link.pump.maySpin ? IDLE_POLLS : 1; polls > 0; polls--) {
          link.poll();
          if (!ready.isEmpty || this.unsent.length > 0) break;
        }
        if (ready.isEmpty && this.unsent.length === 0) return undefined;
        const pause = this.here.breathe();
        if (pause) return pause;
        now = lastExchange = performance.now();
        continue;
      }
      const task = ready.pop()!;
      const { fn } = task;
      // Other members must not wait behind a task that may be long.
      const isKnownQuick = fn === undefined || this.quickFunctions.has(fn);
      if (!isKnownQuick) this.sendAll();
      this.execute(task);
      const started = now;
      now = performance.now();
      if (now - started > QUICK_TASK_MS) this.quickFunctions.delete(fn);
      else if (!isKnownQuick && this.quickFunctions.add(fn).size > MAX_QUICK_FUNCTIONS) this.quickFunctions.clear();
    }
  }

  private execute(task: TaskRecord): void {
    const { fn, inputs } = task;
    if (!fn) return this.table.complete(task, inputs[0]);
    const { own } = this;
    const adder = new Adder(this);
    const traced = this.here.traceTask(fn.name || 'task');
    const context = { member: own, traffic: this.graph, run: own.charter.run, isHandler: false, adder };
    const result = enter(context, () => fn(...inputs));
    if (!isThenable(result)) {
      traced?.();
      return this.conclude(task, adder, result);
    }
    if (!own.cancellation) {
      this.awaited++;
      own.account.open();
    }
    const conclude = (value: unknown): void => {
      traced?.();
      if (own.cancellation) return;
      this.conclude(task, adder, value);
      this.wake();
    };
    void Promise.resolve(result)
      .then(conclude)
      .catch((error: unknown) => this.fail(error))
      .finally(() => this.stopAwaiting(1));
  }

  private stopAwaiting(tasks: number): void {
    if (this.awaited === 0) return;
    this.awaited -= tasks;
    this.own.account.settle(tasks);
  }

  private conclude(task: TaskRecord, adder: Adder, result: unknown): void {
    if (result instanceof Task) {
      this.table.awaitForwarded(task);
      adder.connect(result, this.member, task.id, 0);
    }
    adder.release();
    if (!(result instanceof Task)) this.table.complete(task, result);
  }
}

onMessage(Kind.Flow, ({ from, a: graph, b: member, value, broken }) => {
  const account = Account.of(graph);
  const scheduler = schedulers.get(graph);
  account.receive(from);
  try {
    if (broken) throw value;
    scheduler?.receive(member, value as unknown[]);
  } catch (error) {
    scheduler?.fail(error);
  }
  account.settle(1);
});
