import type { Summary } from './statistics.js';
import { formatAmount, type Unit } from './units.js';

/** One line of the report. */
export interface Row {
  readonly title: string;
  readonly unit: Unit;
  readonly gangwork?: Summary;
  readonly peer?: { readonly name: string; readonly summary?: Summary };
  /** gangwork's median over the peer's. */
  readonly ratio?: number;
  /** `met` is absent if what the target needs was skipped. */
  readonly target?: { readonly text: string; readonly met?: boolean };
  /** Why the figure or the peer's is missing. */
  readonly skipped?: string;
}

/** A contestant that cannot run on this machine. */
export interface Absent {
  readonly name: string;
  readonly skipped: string;
}

export interface Measured {
  readonly name: string;
  readonly summary: Summary;
}

export type Standing = Measured | Absent;

export type Limit = { readonly atMost: number } | { readonly atLeast: number };

/** gangwork's time is at most `timesAtMost` times the peer's, or the peer's at least `speedupAtLeast` times gangwork's. */
export type RatioTarget = { readonly timesAtMost: number } | { readonly speedupAtLeast: number };

/** A figure that has no peer. */
export function figure(title: string, unit: Unit, gangwork: Summary, limit?: Limit): Row {
  if (!limit) return { title, unit, gangwork };
  const target =
    'atMost' in limit
      ? { text: `≤ ${formatAmount(limit.atMost, unit)}`, met: gangwork.median <= limit.atMost }
      : { text: `≥ ${formatAmount(limit.atLeast, unit)}`, met: gangwork.median >= limit.atLeast };
  return { title, unit, gangwork, target };
}

export function skipped(title: string, reason: string): Row {
  return { title, unit: 'seconds', skipped: reason };
}

function judge(target: RatioTarget, ratio: number | undefined): Row['target'] {
  const [text, most] =
    'timesAtMost' in target
      ? [`≤ ${target.timesAtMost}x`, target.timesAtMost]
      : [`≥ ${target.speedupAtLeast}x faster`, 1 / target.speedupAtLeast];
  return ratio === undefined ? { text } : { text, met: ratio <= most };
}

/** Sets gangwork's time, the first standing, against each of the others. `target` concerns the first of those. */
export function comparison(
  title: string,
  [own, ...peers]: readonly Standing[],
  target?: RatioTarget,
  unit: Unit = 'seconds',
): Row[] {
  if ('skipped' in own) return [skipped(title, own.skipped)];
  return peers.map((peer, i): Row => {
    const ratio = 'summary' in peer ? own.summary.median / peer.summary.median : undefined;
    const outcome = 'summary' in peer ? { peer, ratio } : { peer: { name: peer.name }, skipped: peer.skipped };
    const judged = i === 0 && target ? judge(target, ratio) : undefined;
    return { title, unit, gangwork: own.summary, ...outcome, target: judged };
  });
}
