import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Row } from './rows.js';

export interface Conditions {
  /** How many locations gangwork is configured with, and how many threads each parallel peer gets. */
  readonly locations: number;
  /** How many times each contestant is timed, after its warm-up. */
  readonly trials: number;
  /** Whether to leave out the peers that no target concerns. */
  readonly targetsOnly: boolean;
  /** What `tenfold` divides its sizes by. */
  readonly shrink: number;
}

export interface Context extends Conditions {
  /** Has `release` called when the case ends, however it ends. */
  onEnd(release: () => unknown): void;
}

/** Measures one thing, and throws if any result is wrong. Each case has a process to itself. */
export type Case = (context: Context) => Promise<Row[]>;

/** What one run of a case gave. */
export interface Outcome {
  readonly machine: string;
  readonly trials: number;
  /** How long the case took, set-up and checks included. */
  readonly seconds: number;
  /** Of the highest process that ran gangwork. */
  readonly peakBytes?: number;
  readonly rows: readonly Row[];
}

export async function runCase<R>(measure: (context: Context) => Promise<R>, conditions: Conditions): Promise<R> {
  const releases: (() => unknown)[] = [];
  try {
    return await measure({ ...conditions, onEnd: (release) => releases.push(release) });
  } finally {
    for (const release of releases.reverse()) await release();
  }
}

/** A folder that is removed when the case ends. */
export async function scratchFolder({ onEnd }: Context): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'gangwork-bench-'));
  onEnd(() => rm(folder, { recursive: true }));
  return folder;
}
