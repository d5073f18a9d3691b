import { setTimeout as sleep } from 'node:timers/promises';
import type { Absent, Measured, Standing } from './rows.js';
import { summarise, type Summary } from './statistics.js';
import type { Check } from './verify.js';

export interface Trial<R> {
  readonly seconds: number;
  readonly result: R;
}

export interface Contestant<R> {
  readonly name: string;
  /** The most rounds of warm-up that it needs, if it needs fewer than gangwork may. */
  readonly warmUps?: number;
  /** Does the work once, and times it. Round 0 is the warm-up. */
  trial(round: number): Promise<Trial<R>>;
}

/** Long enough for the last contestant's threads to stop spinning and fall asleep. */
const SETTLE_MS = 25;

/** Times `work` on this thread's clock. `finish` turns its output into the result to verify, off the clock. */
export function timed<R>(name: string, work: (round: number) => R | Promise<R>): Contestant<R>;
export function timed<Output, R>(
  name: string,
  work: (round: number) => Output | Promise<Output>,
  finish: (output: Output) => R | Promise<R>,
): Contestant<R>;
export function timed(
  name: string,
  work: (round: number) => unknown,
  finish = (output: unknown): unknown => output,
): Contestant<unknown> {
  return {
    name,
    async trial(round) {
      const start = performance.now();
      const output = await work(round);
      const seconds = (performance.now() - start) / 1000;
      return { seconds, result: await finish(output) };
    },
  };
}

/**
 * For trials of some milliseconds: three times the rounds, after enough of warm-up that V8 has stopped optimising the
 * runtime on the cores that are being measured.
 */
export function briefContest<R>(
  entrants: readonly (Contestant<R> | Absent)[],
  check: Check<R>,
  trials: number,
): Promise<Standing[]> {
  return contest(entrants, check, 3 * trials, 30);
}

/**
 * Interleaved medians. After the rounds of warm-up, the contestants take turns, and each round starts with the next one,
 * so that a drift in the machine's speed falls on all alike. Every result is checked, the warm-up's too.
 */
export async function contest<R>(
  entrants: readonly (Contestant<R> | Absent)[],
  check: (result: R, round: number) => void,
  trials: number,
  warmUps = 1,
): Promise<Standing[]> {
  const present = entrants.filter((entrant) => 'trial' in entrant);
  const times = new Map(present.map((contestant) => [contestant, [] as number[]]));
  for (let pass = 1 - warmUps; pass <= trials; pass++) {
    const round = Math.max(0, pass);
    for (let turn = 0; turn < present.length; turn++) {
      const contestant = present[(round + turn) % present.length];
      if (-pass >= (contestant.warmUps ?? warmUps)) continue;
      if (pass >= 0) await sleep(SETTLE_MS);
      const { seconds, result } = await contestant.trial(round);
      try {
        check(result, round);
      } catch (cause) {
        throw new Error(`${contestant.name} gave a wrong result: ${(cause as Error).message}`, { cause });
      }
      if (round > 0) times.get(contestant)!.push(seconds);
    }
  }
  return entrants.map((entrant) =>
    'trial' in entrant ? { name: entrant.name, summary: summarise(times.get(entrant)!) } : entrant,
  );
}

/** A peer of seconds, that gave the reference result and that no target concerns, is not run again. */
export function standingOf<R>(name: string, { seconds }: Trial<R>): Standing {
  return { name, summary: summarise([seconds]) };
}

/** Has the time of a trial that repeats an operation `count` times stand for one operation. */
export function perOperation<R>(count: number, { name, trial }: Contestant<R>): Contestant<R> {
  return {
    name,
    async trial(round) {
      const { seconds, result } = await trial(round);
      return { seconds: seconds / count, result };
    },
  };
}

/** Operations of microseconds are all runtime code, which V8 optimises only after some tens of thousands of them. */
export function warmedUp<R>(trial: Contestant<R>['trial'], rounds = 8): Contestant<R>['trial'] {
  return async (round) => {
    if (round === 0) for (let extra = 1; extra < rounds; extra++) await trial(round);
    return trial(round);
  };
}

/** A contest with gangwork as its only contestant. */
export async function timeAlone<R>(trial: Contestant<R>['trial'], check: Check<R>, trials: number): Promise<Summary> {
  const [standing] = await contest([{ name: 'gangwork', trial }], check, trials);
  return (standing as Measured).summary;
}
