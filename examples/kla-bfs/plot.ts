import type { Measurement } from './sweep.js';

/** A row of panels for each graph, and a column for each figure, all against k. */

const [PANEL_WIDTH, PANEL_HEIGHT, LEFT, TOP, GAP_X, GAP_Y] = [250, 150, 64, 110, 70, 78];
/** Okabe and Ito's colours, which readers with any kind of colour vision can tell apart. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7'];
const DASHES = ['none', '6 3', '2 3', '8 3 2 3'];
const FIGURES = [
  ['teps', 'edges a second'],
  ['supersteps', 'supersteps'],
  ['repeatedVisits', 'repeated visits'],
] as const;

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const distinct = <T>(values: readonly T[]): T[] => [...new Set(values)];

function text(x: number, y: number, content: string, attributes = ''): string {
  const escaped = content.replace(/\p{Cc}/gu, ' ').replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<text x="${x}" y="${y}" ${attributes}>${escaped}</text>`;
}

/** An axis from 0 in round steps or, for supersteps, from 1 in powers of ten. `place` runs from 0 to 1. */
function axisFor(most: number, isLogarithmic: boolean): { ticks: number[]; place: (value: number) => number } {
  if (isLogarithmic) {
    const decades = Math.max(1, Math.ceil(Math.log10(most)));
    const ticks = Array.from({ length: decades + 1 }, (_, i) => 10 ** i);
    return { ticks, place: (value) => Math.log10(Math.max(1, value)) / decades };
  }
  const unit = 10 ** Math.max(0, Math.floor(Math.log10(most / 5)));
  const step = [1, 2, 5, 10].map((factor) => factor * unit).find((size) => 5 * size >= most)!;
  const steps = Math.max(1, Math.ceil(most / step));
  return { ticks: Array.from({ length: steps + 1 }, (_, i) => i * step), place: (value) => value / (steps * step) };
}

export function plot(measurements: readonly Measurement[], title: string): string {
  const [graphs, ks, strategies] = (['graph', 'k', 'strategy'] as const).map((field) =>
    distinct(measurements.map((measurement) => measurement[field])),
  );
  const counts = distinct(measurements.map(({ locations }) => locations)).sort((a, b) => b - a);
  const colourOf = (strategy: string): string => COLOURS[strategies.indexOf(strategy) % COLOURS.length];
  const dashOf = (count: number): string => DASHES[counts.indexOf(count) % DASHES.length];
  const stroke = (colour: string, dash: string): string =>
    `fill="none" stroke="${colour}" stroke-width="1.6" stroke-dasharray="${dash}"`;

  const panel = (graph: string, [figure, label]: (typeof FIGURES)[number]): string[] => {
    const own = measurements.filter((measurement) => measurement.graph === graph);
    const { ticks, place } = axisFor(Math.max(...own.map((each) => each[figure])), figure === 'supersteps');
    const xOf = (k: string): number => Math.round(((ks.indexOf(k) + 0.5) * PANEL_WIDTH) / ks.length);
    const yOf = (value: number): number => Math.round(PANEL_HEIGHT * (1 - place(value)));
    const series = (strategy: string, count: number): string[] => {
      const points = own.filter((each) => each.strategy === strategy && each.locations === count);
      const colour = colourOf(strategy);
      // An adaptive k is no point on the scale of the fixed ones, so no line leads to it.
      const line = points.filter(({ k }) => k !== 'auto').map((each) => `${xOf(each.k)},${yOf(each[figure])}`);
      const marker = `r="3" stroke="${colour}" fill="${count === counts[0] ? colour : 'white'}"`;
      return [
        ...(line.length > 1 ? [`<polyline points="${line.join(' ')}" ${stroke(colour, dashOf(count))}/>`] : []),
        ...points.map((each) => `<circle cx="${xOf(each.k)}" cy="${yOf(each[figure])}" ${marker}/>`),
      ];
    };
    return [
      text(0, -12, `${graph}: ${label}`, 'font-weight="bold"'),
      ...ticks.flatMap((tick) => [
        `<path d="M0 ${yOf(tick)}h${PANEL_WIDTH}" stroke="#ddd"/>`,
        text(-6, yOf(tick) + 4, compact.format(tick), 'text-anchor="end"'),
      ]),
      ...ks.map((k) => text(xOf(k), PANEL_HEIGHT + 18, k === 'inf' ? '∞' : k, 'text-anchor="middle"')),
      text(PANEL_WIDTH / 2, PANEL_HEIGHT + 34, 'k', 'text-anchor="middle" font-style="italic"'),
      ...strategies.flatMap((strategy) => counts.toReversed().flatMap((count) => series(strategy, count))),
    ];
  };
  const key = (y: number, entries: [label: string, style: string][]): string[] =>
    entries.flatMap(([label, style], i) => [
      `<path d="M${LEFT + 170 * i} ${y - 4}h26" ${style}/>`,
      text(LEFT + 170 * i + 32, y, label),
    ]);

  const width = LEFT + FIGURES.length * (PANEL_WIDTH + GAP_X) - GAP_X / 2;
  const height = TOP + graphs.length * (PANEL_HEIGHT + GAP_Y) - GAP_Y / 3;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">`,
    `<rect width="${width}" height="${height}" fill="white"/>`,
    text(LEFT, 26, title, 'font-size="15" font-weight="bold"'),
    ...key(
      50,
      strategies.map((strategy) => [`hubs: ${strategy}`, stroke(colourOf(strategy), 'none')]),
    ),
    ...key(
      70,
      counts.map((count) => [`${count} location${count === 1 ? '' : 's'}`, stroke('#333', dashOf(count))]),
    ),
    ...graphs.flatMap((graph, row) =>
      FIGURES.flatMap((figure, column) => [
        `<g transform="translate(${LEFT + column * (PANEL_WIDTH + GAP_X)} ${TOP + row * (PANEL_HEIGHT + GAP_Y)})">`,
        ...panel(graph, figure),
        '</g>',
      ]),
    ),
    '</svg>\n',
  ].join('\n');
}
