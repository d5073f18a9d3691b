import { parseArgs } from 'node:util';

/** A command line that cannot be run as it is written. */
export class UsageError extends Error {}

export interface Flags {
  readonly source: string | undefined;
  readonly directed: boolean | undefined;
  readonly k: number | 'auto' | undefined;
  readonly iterations: number | undefined;
  readonly locations: number | undefined;
  readonly trials: number;
  readonly out: string | undefined;
  readonly json: boolean;
}

export interface Arguments {
  readonly help: boolean;
  readonly version: boolean;
  readonly operands: readonly string[];
  readonly flags: Flags;
}

const OPTIONS = {
  source: { type: 'string' },
  directed: { type: 'boolean' },
  undirected: { type: 'boolean' },
  k: { type: 'string' },
  iterations: { type: 'string' },
  locations: { type: 'string' },
  trials: { type: 'string' },
  out: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

export function parseArguments(args: string[]): Arguments {
  // Strict parsing would refuse `--source -5`, and its messages speak of Node's API.
  const { values, positionals, tokens } = parseArgs({ args, options: OPTIONS, strict: false, tokens: true });
  for (const token of tokens) if (token.kind === 'option') requireWellFormed(token);
  const text = values as Record<string, string | undefined>;
  if (values.directed && values.undirected) throw new UsageError('give --directed or --undirected, not both');
  if (values.json && text.out === '-') throw new UsageError('--json and --out - cannot share standard output');
  const flags = {
    source: text.source,
    directed: values.directed ? true : values.undirected ? false : undefined,
    k: parseK(text.k),
    iterations: parseCount(text.iterations, '--iterations'),
    locations: parseCount(text.locations, '--locations'),
    trials: parseCount(text.trials, '--trials') ?? 1,
    out: text.out,
    json: !!values.json,
  };
  return { help: !!values.help, version: !!values.version, operands: positionals, flags };
}

function requireWellFormed(option: { name: string; rawName: string; value?: string; inlineValue?: boolean }): void {
  const { name, rawName, value, inlineValue } = option;
  if (!Object.hasOwn(OPTIONS, name)) throw new UsageError(`there is no option ${rawName}`);
  if (OPTIONS[name as keyof typeof OPTIONS].type === 'boolean') {
    if (value !== undefined) throw new UsageError(`${rawName} takes no value`);
  } else if (!value || (!inlineValue && value.startsWith('--'))) throw new UsageError(`${rawName} needs a value`);
}

function parseCount(text: string | undefined, flag: string, others = ''): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,15}$/.test(text) && Number(text) >= 1) return Number(text);
  throw new UsageError(`${flag} takes a whole number, 1 or more${others}, not "${text}"`);
}

function parseK(text: string | undefined): Flags['k'] {
  if (text === 'auto') return text;
  return /^inf(inity)?$/i.test(text ?? '') ? Infinity : parseCount(text, '--k', ', or inf or auto');
}
