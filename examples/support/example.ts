import { configure, joinCluster } from 'gangwork';
import { parseArgs } from 'node:util';

/** A program that checks its own result. */
export interface Example<Flag extends string = string, Result extends Report = Report> {
  readonly summary: string;
  /** Each flag, and its default. */
  readonly flags: Readonly<Record<Flag, string>>;
  /** The flag that may also be given without its name, or several, in order. */
  readonly operand?: Flag | readonly Flag[];
  run(flags: Record<Flag, string>): Promise<Result>;
  /** The lines to print below the title, in place of the comparison with a plain loop. */
  describe?(report: Result): readonly string[];
}

export interface Report {
  /** What was computed, in a line. */
  readonly title: string;
  /** Absent if the example has nothing to compare with. */
  readonly verified?: boolean;
  readonly seconds: number;
  /** The same job, as a sequential loop over typed arrays. */
  readonly plainSeconds?: number;
  readonly [field: string]: unknown;
}

/** The default of a flag that may be given as empty. No argument can equal it. */
export const ABSENT = '\0';

/** A mistake of the user's, to be shown without a stack. */
export function mistake(message: string): Error {
  return Object.assign(new Error(message), { code: 'ERR_EXAMPLE_USAGE' });
}

export function wholeNumber(text: string, flag: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw mistake(`--${flag} takes a whole number, 1 or more, not "${text}"`);
}

export function operandsOf({ operand = [] }: Example): readonly string[] {
  return [operand].flat();
}

/** Reads an example's flags, and acts on `--locations`. */
export function readFlags(example: Example, args: string[]): { flags: Record<string, string>; json: boolean } {
  const names = [...Object.keys(example.flags), 'locations'];
  const options = Object.fromEntries(names.map((name) => [name, { type: 'string' } as const]));
  const parsed = parseArgs({ args, options: { ...options, json: { type: 'boolean' } }, allowPositionals: true });
  const { json, locations, ...given } = parsed.values as Record<string, string>;
  const unnamed = operandsOf(example).filter((flag) => !(flag in given));
  for (const [place, value] of parsed.positionals.entries()) {
    if (place >= unnamed.length) throw mistake(`unexpected argument "${value}"`);
    given[unnamed[place]] = value;
  }
  if (locations !== undefined) configure({ locations: wholeNumber(locations, 'locations') });
  return { flags: { ...example.flags, ...given }, json: !!json };
}

/** Runs a script from the folder in which the user ran npm. */
export async function runScript(main: (args: string[]) => Promise<readonly Report[]>): Promise<void> {
  if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
  try {
    await joinCluster();
    const reports = await main(process.argv.slice(2));
    if (reports.some(({ verified }) => verified === false)) process.exitCode = 1;
  } catch (error) {
    console.error(error instanceof Error && 'code' in error ? error.message : error);
    process.exitCode = 1;
  }
}
