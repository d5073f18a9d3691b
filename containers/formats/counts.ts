import { show } from '../../core/errors.js';
import { MAX_VERTICES } from './edge-list.js';
import type { ParseContext } from './graph-format.js';
import { isInteger, weightNumber } from './numbers.js';
import { clipped, Refusal } from './refusal.js';

/** The checks shared by the formats whose header states counts. */

export function claimedVertices(count: string, line: number): number {
  if (Number(count) <= MAX_VERTICES) return Number(count);
  throw new Refusal(`the header claims ${clipped(count)} vertices; the limit is ${MAX_VERTICES} (2^29)`, line);
}

/** Refuses the file, unless the caller has asked for a warning instead. */
export function countDisagrees({ options, warnings }: ParseContext, reason: string, line: number | undefined): void {
  if (options.checkCounts !== false) throw new Refusal(`${reason} (the option checkCounts can allow it)`, line);
  warnings.push(reason);
}

/** `promised` is a count with its noun. */
export function wrongCount(promised: string, found: number, isShort: boolean): string {
  return `the header promises ${promised}, but the file has ${found}${isShort ? '; is it truncated?' : ''}`;
}

/** The index of an id among those from 1 to `vertices`. */
export function indexOfId(id: string, vertices: number, line: number): number {
  if (!isInteger(id)) throw new Refusal(`the vertex id ${show(id)} is not a whole number`, line);
  if (Number(id) < 1 || Number(id) > vertices)
    throw new Refusal(`the vertex id ${show(id)} is outside the header's range, 1 to ${vertices}`, line);
  return Number(id) - 1;
}

export function weightOfWord(word: string, line: number): number {
  // Fortran marks the exponent of a double with a D.
  const weight = weightNumber(word.replace(/(?<=[\d.])d(?=[+-]?\d+$)/i, 'e'));
  if (weight === undefined) throw new Refusal(`the weight ${show(word)} is not a finite number`, line);
  return weight;
}
