import { parseArgs } from 'node:util';
import type { Outcomes } from './report.js';

export interface Options {
  readonly names: readonly string[];
  readonly json: boolean;
  readonly save: boolean;
  readonly redraw: boolean;
  readonly shrink: number;
  readonly locations: number | undefined;
  readonly trials: number;
  readonly targetsOnly: boolean;
  readonly help: boolean;
}

const DEFAULT_TRIALS = 3;

export function usage(cases: readonly string[], figures: Outcomes): string {
  const timed = cases.map((name) => (name in figures ? `${name} (${Math.ceil(figures[name].seconds)} s)` : name));
  return `Usage: npm run -s bench -- [CASE...] [OPTION...]

As each case ends, its rows replace its old ones in docs/performance.md, the README and the chart.

  --locations N   gangwork's locations, and each parallel peer's threads (default: all cores)
  --trials N      timed turns for each contestant, after a warm-up (default: ${DEFAULT_TRIALS})
  --targets-only  leave out the peers that no target concerns, which are the slowest; saves nothing
  --shrink N      divide the sizes of tenfold by N, to try it; saves nothing
  --no-save       only print the figures
  --json          print them as JSON
  --redraw        run nothing, and write the tables and the chart from the saved figures

Cases (default: all), and how long each last took: ${timed.join(', ')}

CC names the C compiler (default: cc), GAPBS_DIR a folder with the GAP Benchmark Suite's programs, and KRIPKE_EXE
LLNL's Kripke. A peer that is missing is reported as skipped, and its case keeps its saved figures.
A wrong result fails the run; a missed target is only reported.`;
}

function countOf(text: string | undefined, flag: string): number | undefined {
  if (text === undefined) return undefined;
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`${flag} must be a whole number of at least 1, not '${text}'`);
  return Number(text);
}

export function parseOptions(args: string[], cases: readonly string[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      locations: { type: 'string' },
      trials: { type: 'string' },
      'targets-only': { type: 'boolean' },
      json: { type: 'boolean' },
      shrink: { type: 'string' },
      save: { type: 'boolean' },
      'no-save': { type: 'boolean' },
      redraw: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const unknown = positionals.find((name) => !cases.includes(name));
  if (unknown !== undefined) throw new Error(`there is no case '${unknown}'; the cases are ${cases.join(', ')}`);
  return {
    names: positionals.length > 0 ? [...new Set(positionals)] : cases,
    json: values.json ?? false,
    // The npm script passes --save, and its user has the last word.
    save: !!values.save && !values['no-save'],
    redraw: values.redraw ?? false,
    shrink: countOf(values.shrink, '--shrink') ?? 1,
    locations: countOf(values.locations, '--locations'),
    trials: countOf(values.trials, '--trials') ?? DEFAULT_TRIALS,
    targetsOnly: values['targets-only'] ?? false,
    help: values.help ?? false,
  };
}
