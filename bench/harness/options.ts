import { parseArgs } from 'node:util';

export interface Options {
  readonly names: readonly string[];
  readonly format: 'text' | 'json' | 'markdown';
  readonly locations: number | undefined;
  readonly trials: number;
  readonly targetsOnly: boolean;
  readonly help: boolean;
}

const DEFAULT_TRIALS = 5;

export function usage(cases: readonly string[]): string {
  return `Usage: npm run -s bench -- [CASE...] [--locations N] [--trials N] [--targets-only] [--json | --markdown]

  --locations N   gangwork's locations, and each parallel peer's threads (default: all cores)
  --trials N      timed turns for each contestant, after a warm-up (default: ${DEFAULT_TRIALS})
  --targets-only  leave out the peers that no target concerns, which are the slowest

Cases (default: all): ${cases.join(', ')}

CC names the C compiler (default: cc), and GAPBS_DIR a folder with the GAP Benchmark Suite's programs.
A peer that is missing is reported as skipped. A wrong result fails the run; a missed target is only reported.`;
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
      markdown: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const unknown = positionals.find((name) => !cases.includes(name));
  if (unknown !== undefined) throw new Error(`there is no case '${unknown}'; the cases are ${cases.join(', ')}`);
  if (values.json && values.markdown) throw new Error('choose one of --json and --markdown');
  return {
    names: positionals.length > 0 ? [...new Set(positionals)] : cases,
    format: values.json ? 'json' : values.markdown ? 'markdown' : 'text',
    locations: countOf(values.locations, '--locations'),
    trials: countOf(values.trials, '--trials') ?? DEFAULT_TRIALS,
    targetsOnly: values['targets-only'] ?? false,
    help: values.help ?? false,
  };
}
