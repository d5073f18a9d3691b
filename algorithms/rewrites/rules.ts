import type { Law } from './laws.js';

/**
 * The rules, by the names that Gorlatch, Wedler and Lengauer gave them: a letter for each of broadcast, scan and
 * reduce, and a 2 where two operators are involved.
 */
const RULES = {
  SR2: 'a scan and a reduce are one reduce, as the first operator distributes over the second',
  SR: 'a scan and a reduce are one reduce, as their operator commutes',
  SS2: 'two scans are one, as the first operator distributes over the second',
  SS: 'two scans are one, as their operator commutes',
  BS: 'each element of the scan of a broadcast is found by doubling',
  BSS2: 'each element of two scans of a broadcast is found by doubling, as the first operator distributes over the second',
  BSS: 'each element of two scans of a broadcast is found by doubling, as their operator commutes',
  BR: 'the fold of a broadcast is found by doubling',
  BSR2: 'the fold of the scan of a broadcast is found by doubling, as the first operator distributes over the second',
  BSR: 'the fold of the scan of a broadcast is found by doubling, as their operator commutes',
  decomposition: 'each location folds its own part of all the inner collections, in one pass',
} as const;

export type RewriteRule = keyof typeof RULES;

export function ruleFor(pattern: 'SR' | 'SS' | 'BSS' | 'BSR', law: Law): RewriteRule {
  return law === 'distributive' ? `${pattern}2` : pattern;
}

export function describeRule(rule: RewriteRule): string {
  return `rule ${rule}: ${RULES[rule]}`;
}
