import { CompiledKernel, type Binding } from '../../core/compiler/compiled-kernel.js';
import { allOrFirstError } from '../../core/deferred.js';
import type { Gang } from '../../core/gangs/gang.js';
import { BoundKernel } from '../../core/jobs/chunks.js';
import type { Crew } from '../../core/jobs/crew.js';
import { Storage } from '../../core/memory/storage.js';
import type { Rows } from './columns.js';
import { HeapStack, ListStack, type Stack } from './stack.js';

/** The ports of a plan's kernels. */
export const RESULTS = 0;
export const PROBLEMS = 1;
export const INTEGERS_OF_PROBLEMS = 2;

/** Reduces some rows of results, in order, into the first of them. */
export type Fold = (start: number, end: number) => void;

/** A recursion or a loop, as it is sent to the members. */
export interface Plan<Main> {
  readonly main: CompiledKernel<Main>;
  /** For each cell of a row of problems, whether compiled code keeps it as a 32-bit integer. */
  readonly areInt32: readonly boolean[];
  /** How many cells a row of results has. */
  readonly resultWidth: number;
  /** Absent, as `initial` is, if results are not reduced. */
  readonly fold?: CompiledKernel<Fold>;
  /** One row, or none. */
  readonly initial?: Rows;
  /** Of `main` and `fold`, which may travel without. They run as JavaScript if a stack lands in another segment. */
  readonly snapshots?: readonly unknown[];
}

function segmentOfOperands({ parts }: CompiledKernel<unknown>): number {
  const operand = parts.compiled!.args.flat().find((arg) => arg instanceof Storage);
  return operand?.extents[0].segment ?? 0;
}

/** One member's stacks, and the plan's kernels bound to them. */
export class Machine<Main> {
  readonly problems: Stack;
  readonly results: Stack;
  private readonly boundMain: BoundKernel<Main>;
  private readonly boundFold: BoundKernel<Fold> | undefined;
  /** On member 0: the reduction of all that has been gathered, in one row or none. */
  total: Rows;

  private constructor(
    private readonly here: Crew,
    { main, areInt32, resultWidth, fold, initial, snapshots }: Plan<Main>,
  ) {
    [this.problems, this.results] = [areInt32, Array<boolean>(resultWidth).fill(false)].map((row) =>
      main.parts.compiled ? new HeapStack(row, segmentOfOperands(main)) : new ListStack(row.length),
    );
    this.boundMain = new BoundKernel(new CompiledKernel<Main>({ ...main.parts, root: snapshots![0] }));
    this.boundFold = fold && new BoundKernel(new CompiledKernel<Fold>({ ...fold.parts, root: snapshots![1] }));
    this.total = initial ?? [];
  }

  /** The stacks are freed when `body` ends, however it does. */
  static async run<Main, T>(here: Crew, plan: Plan<Main>, body: (machine: Machine<Main>) => Promise<T>): Promise<T> {
    await plan.main.load();
    const machine = new Machine(here, plan);
    try {
      return await body(machine);
    } finally {
      machine.problems.dispose();
      machine.results.dispose();
    }
  }

  private get ports(): Binding[] {
    return [this.results.bindings[0], ...this.problems.bindings] as Binding[];
  }

  /** Good until room is next reserved on a stack. */
  get main(): Main {
    return this.boundMain.on(this.ports, 0);
  }

  /** Makes room on both stacks. It must be awaited, unless it gives undefined. */
  reserve(problems: number, results: number): Promise<unknown> | undefined {
    this.problems.requireRoom(problems);
    this.results.requireRoom(results);
    const [first, second] = [this.problems.reserve(problems), this.results.reserve(results)];
    return first && second ? allOrFirstError([first, second]) : (first ?? second);
  }

  /** Collective. Empties every member's stack of results into `total`, in the order of `keys`, one for each row. */
  async gather(keys: readonly number[]): Promise<void> {
    const { here, results, boundFold } = this;
    if (!boundFold) return;
    const own = [keys, results.shift(results.size)] as const;
    const all = here.size > 1 ? await (here as Gang).gather(own) : [own];
    if (!all) return;
    const { width } = results;
    const keyed = all.flatMap(([keys, rows]) =>
      keys.map((key, i) => ({ key, row: rows.slice(i * width, (i + 1) * width) })),
    );
    await results.reserve(keyed.length + 1);
    results.push(this.total);
    for (const { row } of keyed.sort((a, b) => a.key - b.key)) results.push(row);
    if (results.size > 1) {
      boundFold.on(this.ports, 0)(results.bottom, results.top);
      results.top = results.bottom + 1;
    }
    this.total = results.shift(results.size);
  }
}
