import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Rows } from './columns.js';
import { Descent, type RecursionPlan } from './descent.js';
import { Machine } from './machine.js';
import { UNVISITED, type Steps } from './recursion-kernels.js';
import { stealUntilDone, type Workload } from './stealing.js';

/** Where a result goes: to a member, one of its forks, and a place among that fork's children. */
type Address = readonly [member: number, fork: number, child: number];

/** An unvisited problem and where its result goes, or else that result. */
type Addressed = readonly [address: Address, row: Rows];

type Parcel = readonly [kind: 'problems' | 'results', items: readonly Addressed[]];

/** A problem that has left the stack, so that its children may be solved anywhere. */
interface Fork {
  readonly address: Address;
  readonly row: Rows;
  readonly results: Rows[];
  missing: number;
}

const ROOT: Address = [0, -1, 0];
/** Starting a problem on an empty stack takes as long as about this many cheap steps. */
const STEPS_PER_START = 8;

/**
 * The stacks hold one problem's descendants at a time, and join them at no cost beyond a push and a pop. Only when a
 * thief asks do the oldest frames become forks on the heap. So no member ever waits for a result: the last one to
 * arrive makes its fork ready.
 */
class OrderedWork extends Descent implements Workload<Parcel> {
  /** On member 0, at the end. */
  result: Rows = [];
  /** Of the problem at the bottom of the stack. */
  private address = ROOT;
  /** Unvisited problems that are not on the stack, oldest first. */
  private readonly loose: Addressed[] = [];
  private readonly forks = new Map<number, Fork>();
  private readonly ready: Fork[] = [];
  private forkCount = 0;

  constructor(
    machine: Machine<Steps>,
    plan: RecursionPlan,
    private readonly id: number,
  ) {
    super(machine, plan);
  }

  /** What is under way counts as one more, so that the last unvisited problem may go while that goes on. */
  get size(): number {
    return this.loose.length + this.unvisited + +(this.unvisited === 0 && this.machine.problems.size > 0);
  }

  get isEmpty(): boolean {
    return this.machine.problems.size + this.loose.length + this.ready.length === 0;
  }

  makeRoom(steps: number): Promise<unknown> | undefined {
    return this.reserve(steps + this.plan.fanOut);
  }

  advance(steps: number, post: (member: number, parcel: Parcel) => void): number {
    const { problems, results } = this.machine;
    const outgoing = new Map<number, Addressed[]>();
    let taken = 0;
    do {
      if (problems.size === 0) this.startNext();
      taken += this.descend(steps - taken);
      if (problems.size > 0) break;
      const solved: Addressed = [this.address, results.shift(1)];
      const [member] = this.address;
      if (member === this.id) this.deliver(solved);
      else (outgoing.get(member) ?? outgoing.set(member, []).get(member)!).push(solved);
      taken += STEPS_PER_START;
    } while (taken < steps && !this.isEmpty);
    for (const [member, items] of outgoing) post(member, ['results', items]);
    return Math.min(taken, steps);
  }

  private startNext(): void {
    const { problems, results } = this.machine;
    problems.bottom = problems.top = 0;
    const fork = this.ready.pop();
    const [address, row] = fork ? [fork.address, fork.row] : this.loose.pop()!;
    this.address = address;
    this.push(row);
    if (fork) for (const result of fork.results) results.push(result);
    else this.unvisited++;
  }

  private deliver([[, id, child], row]: Addressed): void {
    const fork = this.forks.get(id);
    if (!fork) return void (this.result = row);
    fork.results[child] = row;
    if (--fork.missing > 0) return;
    this.forks.delete(id);
    this.ready.push(fork);
  }

  split(pieces: number): Parcel | undefined {
    while (this.loose.length < pieces && this.unvisited > 0 && this.openRows > 0) this.loosenOldest();
    return this.loose.length > 0 ? ['problems', this.loose.splice(0, pieces)] : undefined;
  }

  /** Takes the bottom frame off the stacks. There is an unvisited problem in it or above it. */
  private loosenOldest(): void {
    const { problems, results } = this.machine;
    const { address } = this;
    const children = problems.tagAt(0);
    const row = problems.shift(1);
    if (children === UNVISITED) {
      this.unvisited--;
      return void this.loose.push([address, row]);
    }
    const id = this.forkCount++;
    let child = children;
    for (; problems.size > 0 && problems.tagAt(0) === UNVISITED; this.unvisited--)
      this.loose.push([[this.id, id, --child], problems.shift(1)]);
    if (problems.size > 0) this.address = [this.id, id, --child];
    const known = Array.from({ length: children }, (_, i) => (i < child ? results.shift(1) : []));
    this.forks.set(id, { address, row, results: known, missing: children - child });
  }

  accept([kind, items]: Parcel): void {
    for (const item of items) {
      if (kind === 'results') this.deliver(item);
      else this.loose.push(item);
    }
  }
}

export const orderedRecursion = defineCrewProgram('divideAndConquer in order', (here, plan: RecursionPlan) =>
  Machine.run(here, plan, async (machine) => {
    const work = new OrderedWork(machine, plan, here.id);
    await work.makeRoom(1);
    if (here.id === 0) work.accept(['problems', [[ROOT, plan.root]]]);
    await stealUntilDone(here, work, { chunk: plan.chunk, isDealt: false });
    return work.result;
  }),
);
