import type { Report } from '../support/example.js';

export const CLASS_NAMES = ['S', 'W', 'A'] as const;
export type ClassName = (typeof CLASS_NAMES)[number];

/** A computed value beside the one that it should have. */
export interface Check {
  readonly name: string;
  readonly found: number;
  readonly expected: number;
  readonly passed: boolean;
}

export function check(name: string, found: number, expected: number, relativeError = 0): Check {
  return { name, found, expected, passed: Math.abs(found - expected) <= relativeError * Math.abs(expected) };
}

export interface NasReport extends Report {
  /** Millions of random numbers (EP) or of ranked keys (IS) a second. */
  readonly mops: number;
  readonly checks: readonly Check[];
}

export function judge(checks: readonly Check[]): Pick<NasReport, 'verified' | 'checks'> {
  return { verified: checks.every(({ passed }) => passed), checks };
}
