import { availableParallelism, cpus, totalmem } from 'node:os';
import type { Row } from './rows.js';
import type { Summary } from './statistics.js';
import { formatAmount, threeDigits, type Unit } from './units.js';

const HEADINGS = ['Case', 'gangwork', 'Peer', "Peer's time", 'Ratio', 'Spread', 'Target', 'Result'];
const LEGEND =
  "Figures are medians. Ratio: gangwork's time over the peer's. " +
  "Spread: the interquartile range over the median, gangwork's and then the peer's. Targets are for 2 locations.";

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

function cellsOf(row: Row): string[] {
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

/** The headings and the rows, padded to line up. A case with several peers gives its own figure once. */
function paddedCells(rows: readonly Row[]): string[][] {
  const body = rows.map((row, i) => cellsOf(row).fill('', 0, row.title === rows[i - 1]?.title ? 2 : 0));
  const lines = [HEADINGS, ...body];
  const widths = HEADINGS.map((_, column) => Math.max(...lines.map((cells) => cells[column].length)));
  return lines.map((cells) => cells.map((cell, column) => cell.padEnd(widths[column])));
}

export function textReport(machine: string, rows: readonly Row[]): string {
  return [...paddedCells(rows).map((cells) => cells.join('  ').trimEnd()), '', machine, LEGEND].join('\n');
}

export function markdownReport(machine: string, rows: readonly Row[]): string {
  const [headings, ...body] = paddedCells(rows);
  const rule = headings.map((heading) => '-'.repeat(heading.length));
  return [machine, '', ...[headings, rule, ...body].map((cells) => `| ${cells.join(' | ')} |`), '', LEGEND].join('\n');
}
