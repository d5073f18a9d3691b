import { failure, requireChoice, requireCount, requireOptions } from '../../core/errors.js';
import { requireRunOptions, type Level, type RunOptions } from '../../core/jobs/options.js';

/** How one level of a skeleton is run. A `Level` alone stands for `{ mode }`. */
export interface Policy {
  /** Default: `'auto'`. */
  mode?: Level;
  /** About how many of the level's elements make one task. */
  grain?: number;
  /** Whether tasks are dealt out beforehand, or taken by whichever location is free. */
  schedule?: 'static' | 'dynamic';
}

/** In a run for one element of a nest: how many levels lie around it, so that messages count as the user does. */
export const OUTER_LEVELS = Symbol('gangwork.outerLevels');

/** The run options, with a policy for each level of a nest. */
export interface SkeletonOptions extends Omit<RunOptions, 'levels'> {
  /** A policy for each level, outermost first. Those left out are `'auto'`. */
  levels?: readonly (Level | Policy)[];
  /** False turns off fusion, coarsening and direct loops. */
  rewrites?: boolean;
  /** @internal */
  [OUTER_LEVELS]?: number;
}

export function policyAt({ levels = [] }: SkeletonOptions, depth: number): Policy & { mode: Level } {
  const level = levels[depth];
  return typeof level === 'object' ? { ...level, mode: level.mode ?? 'auto' } : { mode: level ?? 'auto' };
}

export function isParallel(mode: Level): boolean {
  return mode === 'par' || (typeof mode === 'number' && mode > 1);
}

/** Whether the options leave a flat skeleton free to run as direct loops. */
export function allowsDirectLoops(options: SkeletonOptions): boolean {
  const { grain, schedule } = policyAt(options, 0);
  return options.rewrites !== false && grain === undefined && schedule !== 'dynamic';
}

/** The options of a job whose one level has this mode. */
export function jobOptions(options: SkeletonOptions, mode = policyAt(options, 0).mode): RunOptions {
  return options.levels ? { ...options, levels: [mode] } : (options as RunOptions);
}

export function requireSkeletonOptions(options: SkeletonOptions, what: string, depth: number): void {
  const levels: unknown = options?.levels;
  const isPolicy = (level: unknown): level is Policy =>
    typeof level === 'object' && level !== null && !Array.isArray(level);
  const modes = Array.isArray(levels) && {
    levels: Array.from(levels, (level) => (isPolicy(level) ? (level.mode ?? 'auto') : level)),
  };
  requireRunOptions((modes ? { ...options, ...modes } : options) as RunOptions, what, ['into', 'rewrites'], depth);
  if (options.rewrites !== undefined && typeof options.rewrites !== 'boolean')
    throw failure('ARGUMENT', 'rewrites must be true or false');
  options.levels?.forEach((level, i) => {
    if (!isPolicy(level)) return;
    requireOptions(level, ['mode', 'grain', 'schedule'], `level ${i + 1}`);
    if (level.grain !== undefined) requireCount(level.grain, `the grain of level ${i + 1}`, 1);
    if (level.schedule !== undefined)
      requireChoice(level.schedule, ['static', 'dynamic'], `the schedule of level ${i + 1}`);
  });
}
