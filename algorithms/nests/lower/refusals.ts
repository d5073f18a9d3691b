import { failure } from '../../../core/errors.js';
import { Compound } from '../kinds.js';
import type { Scope } from '../scope.js';
import type { Term } from '../terms.js';

const NEEDS_OWN_RUNS = Symbol('gangwork.needsOwnRuns');

/** Marks an error as one that a run for each element would not meet, as it would know that element's shape. */
function unlessRunApart(error: Error): Error {
  return Object.defineProperty(error, NEEDS_OWN_RUNS, { value: true });
}

export function needsOwnRuns(error: unknown): boolean {
  return error instanceof Error && NEEDS_OWN_RUNS in error;
}

/** `depth` is how many levels of the term the stage goes into. */
export function requireCollection(scope: Scope, { tiers, kind, isResult }: Term, name: string, depth = 1): void {
  if (tiers.length >= depth) return;
  const place = `the ${name} at ${scope.levelBelow(tiers.length)}`;
  if (isResult && tiers.length === 0)
    throw failure('SHAPE', `${place} takes a collection, but is given a single value`);
  const problem = `the skeleton is nested deeper than its input: ${place} takes a collection, but is given`;
  if (kind && kind !== 'value' && !(kind instanceof Compound)) throw failure('SHAPE', `${problem} a single element`);
  throw unlessRunApart(failure('SHAPE', `${problem} a JavaScript value; only map and zip look inside those`));
}

export function raggedRefusal(scope: Scope, name: string): Error {
  const error = failure('SHAPE', `the ${name} at ${scope.level} needs inner collections of one shape`);
  return scope.frames.length > 0 ? unlessRunApart(error) : error;
}
