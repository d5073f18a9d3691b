import type { Rows } from './columns.js';
import type { Machine, Plan } from './machine.js';
import { UNSEALED, type Steps } from './recursion-kernels.js';
import type { Stealing } from './stealing.js';

export interface RecursionPlan extends Plan<Steps> {
  readonly root: Rows;
  readonly chunk: Stealing['chunk'];
  /** The most rows that one compiled step adds to the stack of problems, or takes from that of results. */
  readonly fanOut: number;
}

/** A costly step after many cheap ones holds up thieves and cancellation for as long as its whole slice takes. */
const MAX_COMPILED_STEPS = 2 ** 16;
const MAX_JAVASCRIPT_STEPS = 2 ** 10;
const STEPS_OF_ROOM = 1024;

/** A member's depth-first walk, which both forms of recursion take a slice at a time. */
export class Descent {
  readonly maxSteps: number;
  /** How many problems have not been visited. Only the ordered loop keeps this up. */
  unvisited = 0;
  /** How many rows at the top must stay here. They may move between calls of the kernel, so `sealed` is not kept. */
  private sealedRows = 0;

  constructor(
    readonly machine: Machine<Steps>,
    protected readonly plan: RecursionPlan,
  ) {
    this.maxSteps = plan.main.parts.compiled ? MAX_COMPILED_STEPS : MAX_JAVASCRIPT_STEPS;
  }

  /** How many rows, from the bottom, another member may have. */
  protected get openRows(): number {
    return this.machine.problems.size - this.sealedRows;
  }

  /** Makes room for a fair number of steps, and for so many results. */
  protected reserve(results: number): Promise<unknown> | undefined {
    return this.machine.reserve(STEPS_OF_ROOM * this.plan.fanOut, results);
  }

  /** Room must have been reserved. */
  protected push(rows: Rows): void {
    const { problems } = this.machine;
    problems.push(rows);
    if (this.sealedRows > 0) this.sealedRows += rows.length / problems.width;
  }

  /** Takes at most so many steps, and gives how many it took. */
  protected descend(steps: number): number {
    const { problems, results, main } = this.machine;
    const allowed = Math.min(steps, Math.floor((problems.capacity - problems.top) / this.plan.fanOut));
    const sealedBefore = this.sealedRows > 0 ? problems.top - this.sealedRows : UNSEALED;
    const [top, left, sealed, next, added] = main(problems.bottom, problems.top, allowed, sealedBefore, results.top);
    problems.top = top;
    results.top = next;
    this.sealedRows = Math.max(0, top - sealed);
    this.unvisited += added;
    return allowed - left;
  }
}
