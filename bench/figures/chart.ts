import { threeDigits } from '../harness/units.js';
import type { CaseRow } from './selection.js';

/** A bar for each row, from 1x to its ratio on a logarithmic axis. It has its own background, so any page can show it. */

const [WIDTH, MARGIN, TOP, LINE] = [920, 16, 92, 20];
const [PLOT_LEFT, PLOT_RIGHT] = [570, 890];
const STYLE = `
text { font: 12px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; fill: #1f2328 }
.title { font-size: 15px; font-weight: 600 } .note { fill: #59636e } .page { fill: #ffffff }
.grid { stroke: #d1d9e0 } .even { stroke: #1f2328 } .win { fill: #0969da } .loss { fill: #bc4c00 }
@media (prefers-color-scheme: dark) {
  text { fill: #f0f6fc } .note { fill: #9198a1 } .page { fill: #0d1117 }
  .grid { stroke: #3d444d } .even { stroke: #f0f6fc } .win { fill: #4493f8 } .loss { fill: #f0883e }
}
`;

function escaped(words: string): string {
  return words.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function text(x: number, y: number, anchor: 'start' | 'middle' | 'end', words: string, style?: string): string {
  return `<text x="${x}" y="${y}" text-anchor="${anchor}"${style ? ` class="${style}"` : ''}>${escaped(words)}</text>`;
}

export function chart(rows: readonly CaseRow[], hardware: string): string {
  const powers = rows.map(({ ratio }) => Math.log2(ratio));
  const [lowest, highest] = [Math.floor(Math.min(-1, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const xAt = (power: number): number =>
    Math.round(PLOT_LEFT + ((PLOT_RIGHT - PLOT_LEFT) * (power - lowest)) / (highest - lowest));
  const [even, bottom] = [xAt(0), TOP + LINE * rows.length];

  const axis = Array.from({ length: highest - lowest + 1 }, (_, i) => lowest + i).flatMap((power) => [
    `<line x1="${xAt(power)}" x2="${xAt(power)}" y1="${TOP}" y2="${bottom}" class="${power ? 'grid' : 'even'}"/>`,
    text(xAt(power), TOP - 6, 'middle', power < 0 ? `1/${2 ** -power}` : `${2 ** power}x`, 'note'),
  ]);
  const bars = rows
    .toSorted((a, b) => a.ratio - b.ratio)
    .flatMap(({ title, peer, ratio }, i) => {
      const [end, y, isWin] = [xAt(Math.log2(ratio)), TOP + LINE * i, ratio <= 1];
      const [left, width] = [Math.min(even, end), Math.max(1, Math.abs(end - even))];
      return [
        text(MARGIN, y + 14, 'start', title),
        text(PLOT_LEFT - 10, y + 14, 'end', peer.name, 'note'),
        `<rect x="${left}" y="${y + 4}" width="${width}" height="${LINE - 8}" class="${isWin ? 'win' : 'loss'}"/>`,
        text(even + (isWin ? 5 : -5), y + 14, isWin ? 'start' : 'end', `${threeDigits(ratio)}x`),
      ];
    });

  const title = "gangwork's time over that of a program in C or C++";
  const height = bottom + MARGIN;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" height="${height}" role="img">`,
    `<title>${escaped(title)}</title>`,
    `<style>${STYLE}</style>`,
    `<rect width="${WIDTH}" height="${height}" rx="6" class="page"/>`,
    text(MARGIN, 26, 'start', title, 'title'),
    text(MARGIN, 44, 'start', hardware, 'note'),
    text(even - 8, TOP - 24, 'end', '← gangwork is faster', 'win'),
    text(even + 8, TOP - 24, 'start', 'gangwork is slower →', 'loss'),
    ...axis,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
