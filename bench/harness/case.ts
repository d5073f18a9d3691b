import type { Row } from './rows.js';

export interface Conditions {
  /** How many locations gangwork is configured with, and how many threads each parallel peer gets. */
  readonly locations: number;
  /** How many times each contestant is timed, after its warm-up. */
  readonly trials: number;
  /** Whether to leave out the peers that no target concerns. */
  readonly targetsOnly: boolean;
}

export interface Context extends Conditions {
  /** Has `release` called when the case ends, however it ends. */
  onEnd(release: () => unknown): void;
}

/** Measures one thing, and throws if any result is wrong. Each case has a process to itself. */
export type Case = (context: Context) => Promise<Row[]>;

export async function runCase(measure: Case, conditions: Conditions): Promise<Row[]> {
  const releases: (() => unknown)[] = [];
  try {
    return await measure({ ...conditions, onEnd: (release) => releases.push(release) });
  } finally {
    for (const release of releases.reverse()) await release();
  }
}
