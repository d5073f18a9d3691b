import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LEGEND, markdownTable, reportCells, rowCells, type Outcomes } from '../harness/report.js';
import { chart } from './chart.js';
import { headlineRows, nativeRows, type CaseRow } from './selection.js';

const [START, END] = ['<!-- figures:start -->', '<!-- figures:end -->'];

/** Each machine, and the commands that gave the figures. Cases are named only where they differ in one of these. */
function provenance(figures: Outcomes): string {
  const groups = new Map<string, string[]>();
  for (const [name, { machine, trials }] of Object.entries(figures)) {
    const key = JSON.stringify([machine, trials]);
    groups.set(key, [...(groups.get(key) ?? []), name]);
  }
  const byCount = [...groups].sort(([, a], [, b]) => b.length - a.length);
  const lines = byCount.map(([key, names], i) => {
    const [machine, trials] = JSON.parse(key) as [string, number];
    const command = `npm run bench -- ${i > 0 ? `${names.join(' ')} ` : ''}--trials ${trials}`;
    return `- ${i > 0 ? 'Then ' : ''}\`${command}\` on ${machine}`;
  });
  return lines.join('\n');
}

function fullTable(figures: Outcomes): string {
  return [provenance(figures), markdownTable(reportCells(figures)), LEGEND].join('\n\n');
}

/** The processors that the rows were measured on, and their threads. */
function hardwareOf(rows: readonly CaseRow[]): string {
  const brief = ({ machine }: CaseRow): string => `${machine.split('; ')[0]}; ${machine.split('; ').at(-1)}`;
  return [...new Set(rows.map(brief))].join(' ');
}

function headlineTable(figures: Outcomes): string {
  const rows = headlineRows(figures);
  const headings = ['Case', 'gangwork', 'Peer', "Peer's time", 'Ratio'];
  const table = markdownTable([headings, ...rows.map((row) => rowCells(row).slice(0, headings.length))]);
  return `${hardwareOf(rows)}\n\n${table}`;
}

function withFigures(root: string, path: string, figures: string): string {
  const page = readFileSync(join(root, path), 'utf8');
  const [start, end] = [page.indexOf(START), page.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`${path} needs the line ${START}, and after it ${END}`);
  return `${page.slice(0, start)}${START}\n\n${figures}\n\n${page.slice(end)}`;
}

/** What each file that shows figures should hold, by its path from `root`. */
export function pages(root: string, figures: Outcomes): Record<string, string> {
  const native = nativeRows(figures);
  return {
    'docs/performance.md': withFigures(root, 'docs/performance.md', fullTable(figures)),
    'docs/performance.svg': chart(native, hardwareOf(native)),
    'README.md': withFigures(root, 'README.md', headlineTable(figures)),
  };
}

export function writePages(root: string, figures: Outcomes): void {
  for (const [path, text] of Object.entries(pages(root, figures))) writeFileSync(join(root, path), text);
}
