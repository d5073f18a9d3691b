import { defineProgram, type Program } from '../gangs/programs.js';

/** What the library's own programs need of their gang. A job too small to send away gets a crew of one. */
export interface Crew {
  readonly id: number;
  readonly size: number;
  barrier(): Promise<void>;
  /** Waits only for the members within `distance` of this one, the ends being neighbours. */
  meetNeighbours(distance: number): Promise<void>;
  allreduce<T>(value: T, operator: (earlier: T, later: T) => T): Promise<T>;
  /** The fold of the earlier members' values, in a list that is empty on member 0. */
  exclusiveScan<T>(value: T, operator: (earlier: T, later: T) => T): Promise<T[]>;
  /** To be called between chunks of work, and awaited unless it gives undefined. It throws once the run is cancelled. */
  breathe(): Promise<void> | undefined;
  /** Starts timing a task for the trace; the function returned records it. Undefined if the run is not traced. */
  traceTask(name: string, details?: object): (() => void) | undefined;
  progress(fraction: number): void;
}

export interface CrewProgram<In, Out> extends Program<In, Out> {
  readonly main: (here: Crew, input: In) => Promise<Out>;
}

export function defineCrewProgram<In, Out>(name: string, main: CrewProgram<In, Out>['main']): CrewProgram<In, Out> {
  return defineProgram(name, main) as CrewProgram<In, Out>;
}

export const SOLO: Crew = {
  id: 0,
  size: 1,
  barrier: () => Promise.resolve(),
  meetNeighbours: () => Promise.resolve(),
  allreduce: (value) => Promise.resolve(value),
  exclusiveScan: () => Promise.resolve([]),
  breathe: () => undefined,
  traceTask: () => undefined,
  progress: () => {},
};

const PROGRESS_EVERY_MS = 50;

/** Reports member 0's share of the work as the whole's, at most every few dozen milliseconds. */
export class ProgressMeter {
  private lastReport = performance.now();

  constructor(
    private readonly here: Crew,
    private readonly isWanted: boolean,
  ) {}

  update(fraction: number): void {
    if (!this.isWanted || this.here.id !== 0 || performance.now() - this.lastReport < PROGRESS_EVERY_MS) return;
    this.lastReport = performance.now();
    this.here.progress(fraction);
  }
}
