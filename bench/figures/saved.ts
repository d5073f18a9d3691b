import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Conditions, Outcome } from '../harness/case.js';
import type { Outcomes } from '../harness/report.js';

/** The last full run of each case. The tables and the chart are drawn from these alone. */
const FILE = 'bench/figures/current.json';
/** One more than any page shows. */
const DIGITS = 4;

/** In the order of `names`, and without the cases that no longer exist. */
function ordered(figures: Outcomes, names: readonly string[]): [string, Outcome][] {
  return names.filter((name) => name in figures).map((name) => [name, figures[name]]);
}

export function readFigures(root: string, names: readonly string[]): Outcomes {
  return Object.fromEntries(ordered(JSON.parse(readFileSync(join(root, FILE), 'utf8')) as Outcomes, names));
}

/** A line for each case, so that runs of different cases merge. */
export function writeFigures(root: string, figures: Outcomes, names: readonly string[]): void {
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toPrecision(DIGITS)) : value;
  const lines = ordered(figures, names).map(([name, outcome]) => `"${name}": ${JSON.stringify(outcome, rounded)}`);
  writeFileSync(join(root, FILE), `{\n${lines.join(',\n')}\n}\n`);
}

/** A case's rows are replaced together or not at all, since its ratios hold only within one run. */
export function reasonNotToSave(outcome: Outcome, conditions: Conditions, saved?: Outcome): string | undefined {
  if (conditions.shrink > 1) return 'it ran with --shrink';
  if (conditions.targetsOnly) return 'it ran with --targets-only';
  const skipped = outcome.rows.find((row) => row.skipped)?.skipped;
  return skipped && saved ? `a part of it was skipped: ${skipped}` : undefined;
}
