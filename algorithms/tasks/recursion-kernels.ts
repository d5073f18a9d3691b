import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import { tupleKernel } from '../../containers/access.js';
import type { Combine } from '../skeletons/loops.js';
import type { Column } from './columns.js';

/** The loops of `divideAndConquer`. Each takes so many steps at the top of a member's stack, and returns. */

/** The rows from `sealed` up belong to a problem that is to be solved in one place. This stands for none. */
export const UNSEALED = 2 ** 30;
/** The tag of a problem that has not been looked at. */
export const UNVISITED = -1;

/**
 * The problems lie from `bottom` to `top`, and the results below `results`.
 * `added` is by how much the number of unvisited problems has changed, which only the ordered loop counts.
 * The loops write `| 0` so that their counters compile to 32-bit integers.
 */
export type Steps = (
  bottom: number,
  top: number,
  steps: number,
  sealed: number,
  results: number,
) => [top: number, stepsLeft: number, sealed: number, results: number, added: number];

/** The user's functions, captured. */
export interface Definition {
  readonly isBase: (problem: unknown) => unknown;
  readonly base: (problem: unknown) => unknown;
  readonly isSequential: ((problem: unknown) => unknown) | undefined;
  /** Gives an array. Either this or the next two are there. */
  readonly divide: ((problem: unknown) => readonly unknown[]) | undefined;
  readonly childCount: ((problem: unknown) => number) | undefined;
  readonly child: ((problem: unknown, index: number) => unknown) | undefined;
}

export interface Columns {
  readonly problems: Column;
  readonly tags: readonly Column<number>[];
  readonly results: Column;
}

export function checkedDivide(divide: (problem: unknown) => Iterable<unknown>): NonNullable<Definition['divide']> {
  return libraryKernel({ divide, failure }, ({ divide, failure }) => (problem: unknown) => {
    const children = divide(problem);
    const isList = Array.isArray(children);
    if (!isList && (typeof children !== 'object' || !children?.[Symbol.iterator]))
      throw failure('ARGUMENT', `divide must give a list of problems, not ${String(children)}`);
    return isList ? (children as unknown[]) : Array.from(children);
  });
}

export function checkedCount(childCount: (problem: unknown) => number): NonNullable<Definition['childCount']> {
  return libraryKernel({ childCount, failure }, ({ childCount, failure }) => (problem: unknown) => {
    const count = childCount(problem);
    if (typeof count !== 'number' || count !== (count & 0x7fffffff))
      throw failure('ARGUMENT', `childCount must give a whole number from 0 to 2^31 - 1, not ${count}`);
    return count | 0;
  });
}

/** `divide`, for children that are given by index. */
export function listing({ childCount, child }: Definition): NonNullable<Definition['divide']> {
  return libraryKernel({ childCount: childCount!, child: child! }, ({ childCount, child }) => (problem: unknown) => {
    const children = [];
    for (let i = 0, count = childCount(problem); i < count; i++) children.push(child(problem, i));
    return children;
  });
}

/** The most children that are visited at a time, when they are given by index. */
const BROOD = 16;

/**
 * Reduces into row 0 of the results. With `divide`, a row is an unvisited problem. Otherwise it is a visited one with
 * a range of its children, and wide ranges are halved so that a thief finds large ones at the bottom. The root's range
 * is from `UNVISITED` to 0, and stands for itself.
 */
export function unorderedSteps(
  definition: Definition,
  inner: Definition['base'] | undefined,
  reduce: Combine | undefined,
  { problems, tags: [starts, ends], results }: Columns,
): Steps {
  const constants = { unsealed: literal(UNSEALED), brood: literal(BROOD) };
  const variables = { ...definition, inner, reduce, problems, starts, ends, results, ...constants };
  return libraryKernel(variables, (variables): Steps => {
    const { isBase, base, isSequential, divide, childCount, child, inner, reduce } = variables;
    const { problems, starts, ends, results, unsealed, brood } = variables;
    return (bottom, firstTop, allowed, firstSealed, firstTotals) => {
      let [top, steps, sealed, totals] = [firstTop | 0, allowed | 0, firstSealed | 0, firstTotals | 0];
      let total = reduce ? results.get(0) : 0;
      const include = (result: unknown): void => {
        if (!reduce) return;
        total = totals > 0 ? reduce(total, result) : result;
        totals = 1;
      };
      const isSolved = (problem: unknown): boolean => {
        if (isBase(problem)) {
          include(base(problem));
          return true;
        }
        if (inner) include(inner(problem));
        return false;
      };

      while (top > bottom && steps > 0) {
        top = (top - 1) | 0;
        let problem = problems.get(top);
        if (isSequential && top < sealed) sealed = unsealed;

        if (divide) {
          // The first child goes straight on, without being read back.
          for (;;) {
            steps = (steps - 1) | 0;
            if (isSolved(problem)) break;
            if (isSequential && sealed === unsealed && isSequential(problem)) sealed = top;
            const children = divide(problem);
            let row = (top = (top + children.length) | 0);
            for (const next of children) problems.set(--row, next);
            if (children.length === 0 || steps === 0) break;
            top = (top - 1) | 0;
            problem = children[0];
          }
          continue;
        }

        const [start, end] = [starts.get(top), ends.get(top)];
        if (isSequential && sealed === unsealed && start >= 0 && isSequential(problem)) sealed = top;
        if (end - start > brood || end - start > steps) {
          const middle = start + ((end - start) >> 1);
          starts.set(top, middle);
          problems.set(top + 1, problem);
          starts.set(top + 1, start);
          ends.set(top + 1, middle);
          top = (top + 2) | 0;
          steps = (steps - 1) | 0;
          continue;
        }
        steps = (steps - (end - start)) | 0;
        for (let i = end - 1; i >= start; i--) {
          const next = i < 0 ? problem : child!(problem, i);
          const count = isSolved(next) ? 0 : childCount!(next);
          if (count === 0) continue;
          problems.set(top, next);
          starts.set(top, 0);
          ends.set(top, count);
          top = (top + 1) | 0;
        }
      }
      if (reduce && totals > 0) results.set(0, total);
      return [top, steps, sealed, totals, 0];
    };
  });
}

/** Reads so many results, from a row on, as an array. Compiled code must know its `length` beforehand. */
export function collecting({ get }: Column, length?: number): (row: number, count: number) => unknown[] {
  if (length !== undefined) {
    const readerAt = (_: unknown, i: number): Column['get'] =>
      libraryKernel(
        { get, offset: literal(i) },
        ({ get, offset }) =>
          (row: number) =>
            get(row + offset),
      );
    return tupleKernel(Array.from({ length }, readerAt));
  }
  return libraryKernel({ get }, ({ get }) => (row: number, count: number) => {
    const list = [];
    for (let i = 0; i < count; i++) list.push(get(row + i));
    return list;
  });
}

/**
 * A row is an unvisited problem, or one that is to be joined, tagged with its number of children. Those that are still
 * unvisited lie just above it, the last one first, and the results of the earlier ones lie on the other stack.
 */
export function orderedSteps(
  { isBase, base, isSequential, divide }: Definition,
  join: (problem: unknown, results: unknown[]) => unknown,
  collect: ReturnType<typeof collecting>,
  { problems, tags: [tags], results }: Columns,
): Steps {
  const constants = { unsealed: literal(UNSEALED), unvisited: literal(UNVISITED) };
  const variables = { isBase, base, isSequential, divide, join, collect, problems, tags, results, ...constants };
  return libraryKernel(variables, (variables): Steps => {
    const { isBase, base, isSequential, divide, join, collect } = variables;
    const { problems, tags, results, unsealed, unvisited } = variables;
    return (bottom, firstTop, allowed, firstSealed, firstNext) => {
      let [top, steps, sealed, next, added] = [firstTop | 0, allowed | 0, firstSealed | 0, firstNext | 0, 0];
      while (top > bottom && steps > 0) {
        top = (top - 1) | 0;
        let problem = problems.get(top);
        const tag = tags.get(top);
        if (isSequential && top <= sealed) sealed = unsealed;
        if (tag !== unvisited) {
          steps = (steps - 1) | 0;
          results.set(next - tag, join(problem, collect(next - tag, tag)));
          next = (next - tag + 1) | 0;
          continue;
        }
        for (;;) {
          steps = (steps - 1) | 0;
          added = (added - 1) | 0;
          if (isBase(problem)) {
            results.set(next, base(problem));
            next = (next + 1) | 0;
            break;
          }
          if (isSequential && sealed === unsealed && isSequential(problem)) sealed = top;
          const children = divide!(problem);
          added = (added + children.length) | 0;
          tags.set(top, children.length);
          let row = (top = (top + children.length + 1) | 0);
          for (const child of children) {
            problems.set(--row, child);
            tags.set(row, unvisited);
          }
          if (children.length === 0 || steps === 0) break;
          top = (top - 1) | 0;
          problem = children[0];
        }
      }
      return [top, steps, sealed, next, added];
    };
  });
}
