import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Rows } from './columns.js';
import { Descent, type RecursionPlan } from './descent.js';
import { Machine } from './machine.js';
import { stealUntilDone, type Workload } from './stealing.js';

/** No problem waits for another, so a thief takes the oldest rows as they are, and owes nothing for them. */
class UnorderedWork extends Descent implements Workload<Rows> {
  get size(): number {
    return this.machine.problems.size;
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  makeRoom(): Promise<unknown> | undefined {
    return this.reserve(1);
  }

  advance(steps: number): number {
    return this.descend(steps);
  }

  split(pieces: number): Rows | undefined {
    return this.openRows > 0 ? this.machine.problems.shift(Math.min(pieces, this.openRows)) : undefined;
  }

  async accept(rows: Rows): Promise<void> {
    const { problems } = this.machine;
    await problems.reserve(rows.length / problems.width);
    this.push(rows);
  }
}

export const unorderedRecursion = defineCrewProgram('divideAndConquer', (here, plan: RecursionPlan) =>
  Machine.run(here, plan, async (machine) => {
    const work = new UnorderedWork(machine, plan);
    await work.makeRoom();
    if (here.id === 0) await work.accept(plan.root);
    await stealUntilDone(here, work, { chunk: plan.chunk, isDealt: false });
    await machine.gather(machine.results.size > 0 ? [here.id] : []);
    return machine.total;
  }),
);
