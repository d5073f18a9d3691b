import { failure, requireChoice, requireCount, requireOptions, show } from '../errors.js';
import { CONTROLS, requireControls } from '../gangs/controls.js';
import type { Controls } from '../gangs/here.js';

/**
 * How one level of a job is spread: over one location, over all of the gang, or over its first so many.
 * `'auto'` is `'par'`, except that a job too small to gain runs where it was called.
 */
export type Level = 'seq' | 'par' | 'auto' | number;

/** `onProgress` is given the fraction done, from 0 to 1. */
export interface RunOptions extends Controls<number> {
  levels?: readonly Level[];
  /** `'wasm'` refuses a kernel that does not compile, saying why. `'js'` compiles nothing. Default: `'auto'`. */
  backend?: 'auto' | 'wasm' | 'js';
}

const RUN_OPTIONS: readonly string[] = [...CONTROLS, 'levels', 'backend'];

/** `others` are the names of the options that the caller checks itself. */
export function requireRunOptions(options: RunOptions, what: string, others: readonly string[] = [], depth = 1): void {
  requireOptions(options, others.length > 0 ? [...others, ...RUN_OPTIONS] : RUN_OPTIONS, what);
  requireControls(options);
  const { levels, backend } = options;
  if (backend !== undefined) requireChoice(backend, ['auto', 'wasm', 'js'], 'backend');
  if (levels === undefined) return;
  if (!Array.isArray(levels)) throw failure('ARGUMENT', `levels must be a list, such as ['par'], not ${show(levels)}`);
  if (levels.length > depth) {
    throw failure(
      'ARGUMENT',
      `levels has ${levels.length} entries, but ${what} has ${depth === 1 ? 'one level' : `${depth} levels`} here, so there is no level ${depth + 1}`,
    );
  }
  for (const [i, level] of (levels as readonly Level[]).entries()) {
    if (typeof level === 'number') requireCount(level, `the count of locations for level ${i + 1}`, 1);
    else requireChoice(level, ['seq', 'par', 'auto'], `level ${i + 1}`);
  }
}
