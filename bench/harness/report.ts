import { availableParallelism, cpus, totalmem } from 'node:os';
import type { Outcome } from './case.js';
import type { Row } from './rows.js';
import type { Summary } from './statistics.js';
import { formatAmount, threeDigits, type Unit } from './units.js';

/** By the name of the case. */
export type Outcomes = Readonly<Record<string, Outcome>>;

const HEADINGS = ['Case', 'gangwork', 'Peer', "Peer's", 'Ratio', 'Spread', 'Target', 'Result', 'Memory', 'Name'];
export const LEGEND = `Figures are medians. Ratio: gangwork's over the peer's. Spread: the interquartile range over the median, gangwork's and
then the peer's. Targets are for 2 locations. Memory: the peak resident memory of the largest process that ran gangwork
in the case, with whatever reference results and JavaScript peers it held. Name: \`npm run bench -- NAME\` runs the case.`;

export function describeMachine(locations: number, compiler: string | undefined): string {
  return [
    `${cpus()[0]?.model.trim() ?? 'Unknown processor'}, ${availableParallelism()} cores`,
    `${Math.round(totalmem() / 2 ** 30)} GiB`,
    `${process.platform} ${process.arch}`,
    `Node ${process.versions.node}`,
    compiler ?? 'no C compiler',
    `${locations} location${locations === 1 ? '' : 's'}, and as many threads for each parallel peer.`,
  ].join('; ');
}

function amount(summary: Summary | undefined, unit: Unit): string {
  return summary ? formatAmount(summary.median, unit) : '';
}

function verdict({ skipped, target }: Row): string {
  if (skipped) return `skipped: ${skipped}`;
  if (!target) return '';
  return target.met ? 'met' : 'missed';
}

export function rowCells(row: Row): string[] {
  const { title, unit, gangwork, peer, ratio, target } = row;
  const spreads = [gangwork?.spread, peer?.summary?.spread].filter((spread) => spread !== undefined);
  return [
    title,
    amount(gangwork, unit),
    peer?.name ?? '',
    amount(peer?.summary, unit),
    ratio === undefined ? '' : `${threeDigits(ratio)}x`,
    spreads.map((spread) => `${Math.round(100 * spread)}%`).join(', '),
    target?.text ?? '',
    verdict(row),
  ];
}

/** The headings and the rows. A case gives its name and memory once, and a figure with several peers is given once. */
export function reportCells(outcomes: Outcomes): string[][] {
  const body = Object.entries(outcomes).flatMap(([name, { rows, peakBytes }]) =>
    rows.map((row, i) => [
      ...rowCells(row).fill('', 0, row.title === rows[i - 1]?.title ? 2 : 0),
      ...(i > 0 ? ['', ''] : [peakBytes && row.gangwork ? formatAmount(peakBytes, 'bytes') : '', name]),
    ]),
  );
  return [HEADINGS, ...body];
}

function padded(lines: readonly string[][]): string[][] {
  const widths = lines[0].map((_, column) => Math.max(...lines.map((cells) => cells[column].length)));
  return lines.map((cells) => cells.map((cell, column) => cell.padEnd(widths[column])));
}

export function textReport(outcomes: Outcomes): string {
  const machines = new Set(Object.values(outcomes).map(({ machine }) => machine));
  const lines = padded(reportCells(outcomes)).map((cells) => cells.join('  ').trimEnd());
  return [...lines, '', ...machines, LEGEND].join('\n');
}

/** The first line holds the headings. */
export function markdownTable(lines: readonly string[][]): string {
  const [headings, ...body] = padded(lines.map((cells) => cells.map((cell) => cell.replace(/[|<*\\]/g, '\\$&'))));
  const rule = headings.map((heading) => '-'.repeat(heading.length));
  return [headings, rule, ...body].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
