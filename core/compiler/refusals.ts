import type * as ES from 'estree';
import { excerpt, type Source } from '../capture/source.js';

/** What to write instead, for each kind of thing that keeps a kernel out of the numeric subset. */
export const REMEDIES = {
  string: 'work with numbers, and make or parse strings before or after the run',
  bigint: 'use numbers, with `Math.imul` and `>>> 0` for arithmetic that wraps',
  builtIn: 'use operators, `Math`, or a function of your own',
  object: 'copy the numbers that it needs into constants, a plain object or a typed array before the run',
  container: "use a container of numbers, such as 'f64' or 'i32'",
  construction: 'use a tuple, a plain object, or a typed array such as `new Float64Array(8)`',
  localArray: 'give the array a small constant length, or capture a container to work in',
  method: 'write a `for` loop over the indices',
  atomic: "use `at` and `put`, or for atomics a container of integers such as 'i32'",
  index: 'index with one number, and keep what is indexed by a variable in a typed array',
  member: 'read only the fields and items that are there, by plain names or constant indices',
  mutation: 'make a new tuple or object, or write to a container or a local typed array',
  operand: 'compute with single numbers and booleans, taking tuples and objects apart first',
  form: 'give it the same form on every path: a number, a boolean, or a tuple or object of them',
  result: 'return a number on every path, or a tuple or object where the elements are records',
  unassigned: 'declare it with a number, before any use',
  declaration: 'declare each variable once, with `let` or `const`, in the braces where it is used',
  recursion: 'write a loop, or use `divideAndConquer`',
  asynchrony: 'use a plain function, and await what it needs before the run',
  exception: "test for the bad case with `if`, and `throw new Error('…')`",
  syntax: 'use declarations, `if`, `switch`, counted loops and calls of plain functions',
  state: "keep the factory to building the function, and pass values as the kernel's variables",
  size: 'use loops over typed arrays in place of repeated code or values, or split it into several runs',
  nesting: 'flatten it, with early returns or a table',
} as const;

export type RefusalKind = keyof typeof REMEDIES;

/** A piece of the user's code. */
export interface Site {
  readonly source: Source;
  readonly range: readonly [start: number, end: number];
  /** The innermost function around it. */
  readonly within: ES.Function;
  /** What that function was called by, if by a name. */
  readonly name: string | undefined;
  /** The step of the walk that found the captured function whose text this is. */
  readonly closureInput: number;
}

/** Why a kernel is outside the numeric subset. It then runs as JavaScript. */
export class Unsupported extends Error {
  constructor(
    readonly kind: RefusalKind,
    problem: string,
    /** The innermost piece of the user's code at fault. */
    public site?: Site,
  ) {
    super(problem);
  }
}

/** A minified function is one long line, of which this much is shown on each side of a construct's start. */
const [SHOWN_BEFORE, SHOWN_AFTER] = [40, 70];

/** The line on which a site starts, and under it a mark. */
function quoted({ source: { expression }, range: [start, end] }: Site): string[] {
  // The expression is the function in parentheses.
  const before = /.*$/.exec(expression.slice(Math.max(1, start - SHOWN_BEFORE - 1), start))![0];
  const after = /.*/.exec(expression.slice(start, Math.min(expression.length - 1, start + SHOWN_AFTER + 1)))![0];
  const left = (before.length > SHOWN_BEFORE ? `…${before.trimStart().slice(1)}` : before).trimStart();
  const right = after.length > SHOWN_AFTER ? `${after.slice(0, -1)}…` : after;
  const mark = '^'.repeat(Math.max(1, Math.min(end - start, right.length)));
  return [(left + right).replaceAll('\t', ' '), ' '.repeat(left.length) + mark];
}

/** Whether a reason shows the code at fault. One that does not may only follow from another kernel's. */
export function quotesCode(reason: string | undefined): reason is string {
  return !!reason && /^ +\^+$/m.test(reason);
}

/** Completes "it does not compile, because". */
export function reasonFor({ kind, message, site }: Unsupported): string {
  const remedy = `  To compile it, ${REMEDIES[kind]}.`;
  if (!site) return `${message}\n${remedy}`;
  const { source, within, name } = site;
  const title = name ?? `${excerpt(source.expression.slice(within.range![0], within.body.range![0]).trim())} …`;
  return [`${message}, in \`${title}\`:`, ...quoted(site).map((line) => `    ${line}`), remedy].join('\n');
}
