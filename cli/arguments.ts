import { UsageError } from './errors.js';
import { FLAGS, spelling, type Flag, type Flags } from './flags.js';

export interface Arguments {
  readonly operands: readonly string[];
  readonly flags: Flags;
}

/** What each way of writing a flag sets. */
const WRITTEN = new Map<string, { name: string; flag: Flag<unknown>; isOpposite?: boolean }>();
for (const [name, flag] of Object.entries<Flag<unknown>>(FLAGS)) {
  WRITTEN.set(`--${spelling(name)}`, { name, flag });
  if (flag.opposite) WRITTEN.set(`--${flag.opposite}`, { name, flag, isOpposite: true });
}
WRITTEN.set('-h', WRITTEN.get('--help')!).set('-v', WRITTEN.get('--version')!);

/** Pairs of flags that contradict each other. */
const EXCLUSIVE = [
  ['k', 'delta'],
  ['source', 'samples'],
] as const;

/** Node's own parser would refuse `--source -5`, and its messages speak of its API. */
export function parseArguments(args: readonly string[]): Arguments {
  const operands: string[] = [];
  const values: Record<string, unknown> = {};
  const writtenAs = new Map<string, string>();
  for (const rest = [...args]; rest.length > 0;) {
    const arg = rest.shift()!;
    if (arg === '--') operands.push(...rest.splice(0));
    else if (!/^-./.test(arg)) operands.push(arg);
    else {
      const [written, inline] = arg.split(/=(.*)/s) as [string, string?];
      const [name, value] = readFlag(written, inline, rest);
      const earlier = writtenAs.get(name) ?? written;
      if (earlier !== written) throw new UsageError(`give ${earlier} or ${written}, not both`);
      writtenAs.set(name, written);
      values[name] = Array.isArray(values[name]) ? values[name].concat(value) : value;
    }
  }
  const flags = values as Flags;
  for (const [one, other] of EXCLUSIVE)
    if (one in flags && other in flags) throw new UsageError(`give --${one} or --${other}, not both`);
  if (flags.json && flags.out === '-') throw new UsageError('--json and --out - cannot share standard output');
  return { operands, flags };
}

/** Takes the flag's value from the front of `rest`, if it needs one and has none after `=`. */
function readFlag(written: string, inline: string | undefined, rest: string[]): [name: string, value: unknown] {
  const known = WRITTEN.get(written);
  if (!known) throw new UsageError(`there is no option ${written}`);
  const { name, flag, isOpposite } = known;
  if (isOpposite || !flag.value) {
    if (inline !== undefined) throw new UsageError(`${written} takes no value`);
    return [name, !isOpposite];
  }
  const text = inline ?? (rest[0]?.startsWith('--') ? undefined : rest.shift());
  if (!text) throw new UsageError(`${written} needs a value`);
  return [name, flag.parse(text, written)];
}
