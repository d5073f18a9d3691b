import { accessOf } from '../../containers/collection.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Evaluation } from './evaluation.js';
import type { Predicate } from './filter.js';
import { firstInChunks, firstMatch, type Match } from './first-match.js';
import { NATURAL, SAME, type Compare, type Equals } from './order.js';
import { indexTypeFor, newTable, openSources } from './source.js';
import type { Elements } from './steps.js';

/** The searches that stop at the first match. */

/** The first element of which the predicate's truth is `wanted`. Its detail is the element, if `givesElement`. */
function firstWhere(
  evaluation: Evaluation,
  elements: Elements,
  given: Predicate,
  settings: { wanted: boolean; givesElement: boolean },
): Promise<Match | undefined> {
  return evaluation.job((job) => {
    const sources = openSources(job, elements);
    const variables = { read: sources[0].read, predicate: job.capture(given), ...settings };
    const probe = libraryKernel(variables, ({ read, predicate, wanted, givesElement }) => (i: number) => {
      const element = read(i);
      return [!!predicate(element, i) === wanted, givesElement ? element : 0] as const;
    });
    return firstMatch(job, probe, { size: elements.size, sources });
  });
}

export async function findIndex(evaluation: Evaluation, elements: Elements, predicate: Predicate): Promise<number> {
  return (await firstWhere(evaluation, elements, predicate, { wanted: true, givesElement: false }))?.[0] ?? -1;
}

export async function find(evaluation: Evaluation, elements: Elements, predicate: Predicate): Promise<unknown> {
  // A computed element might not come out the same a second time.
  const givesElement = accessOf(elements).element === 'computed';
  const match = await firstWhere(evaluation, elements, predicate, { wanted: true, givesElement });
  return match && (givesElement ? match[1] : await evaluation.element(elements, match[0]));
}

export async function every(evaluation: Evaluation, elements: Elements, predicate: Predicate): Promise<boolean> {
  return !(await firstWhere(evaluation, elements, predicate, { wanted: false, givesElement: false }));
}

/** The first place where `order` of the two sequences' elements is neither 0 nor NaN, and what it is there. */
export function firstDifference(
  evaluation: Evaluation,
  elements: Elements,
  other: Elements,
  order: Compare,
): Promise<Match<number> | undefined> {
  return evaluation.job((job) => {
    const sources = openSources(job, elements, other);
    const variables = { left: sources[0].read, right: sources[1].read, order: job.capture(order) };
    const probe = libraryKernel(variables, ({ left, right, order }) => (i: number) => {
      const difference = order(left(i), right(i));
      return [difference < 0 || difference > 0, difference < 0 ? -1 : 1] as const;
    });
    return firstMatch(job, probe, { size: Math.min(elements.size, other.size), sources });
  });
}

export async function mismatch(
  evaluation: Evaluation,
  elements: Elements,
  other: Elements,
  equals: Equals = SAME,
): Promise<number> {
  const differs = libraryKernel(
    { equals },
    ({ equals }): Compare =>
      (a, b) =>
        +!equals(a, b),
  );
  const match = await firstDifference(evaluation, elements, other, differs);
  return match?.[0] ?? (elements.size === other.size ? -1 : Math.min(elements.size, other.size));
}

export async function equal(
  evaluation: Evaluation,
  elements: Elements,
  other: Elements,
  equals?: Equals,
): Promise<boolean> {
  return elements.size === other.size && (await mismatch(evaluation, elements, other, equals)) < 0;
}

export async function compareWith(
  evaluation: Evaluation,
  elements: Elements,
  other: Elements,
  compare: Compare = NATURAL,
): Promise<number> {
  return (await firstDifference(evaluation, elements, other, compare))?.[1] ?? Math.sign(elements.size - other.size);
}

/** The first index whose element comes after the next one, or -1. */
export async function firstDescent(evaluation: Evaluation, elements: Elements, given: Compare): Promise<number> {
  const match = await evaluation.job((job) => {
    const sources = openSources(job, elements);
    const probe = libraryKernel(
      { read: sources[0].read, compare: job.capture(given) },
      ({ read, compare }) =>
        (i: number) =>
          [compare(read(i), read(i + 1)) > 0, 0] as const,
    );
    return firstMatch(job, probe, { size: Math.max(0, elements.size - 1), sources, margin: 1 });
  });
  return match?.[0] ?? -1;
}

export async function isSorted(evaluation: Evaluation, elements: Elements, compare = NATURAL): Promise<boolean> {
  return (await firstDescent(evaluation, elements, compare)) < 0;
}

/** Knuth, Morris and Pratt's search, started afresh in each chunk. No chunk is shorter than the pattern, so it stays linear. */
export async function search(
  evaluation: Evaluation,
  elements: Elements,
  pattern: Elements,
  given: Equals = SAME,
): Promise<number> {
  const { size: length } = pattern;
  if (length === 0 || length > elements.size) return length === 0 ? 0 : -1;
  const match = await evaluation.job(async (job) => {
    const [text, word] = openSources(job, elements, pattern);
    const equals = job.capture(given);
    /** For each prefix of the pattern, the length of the longest shorter one that it ends with. */
    const borders = await newTable(job, indexTypeFor(length), length);
    const extend = libraryKernel(
      { wanted: word.read, equals, borders },
      ({ wanted, equals, borders }) =>
        (matched: number, element: unknown) => {
          while (!equals(element, wanted(matched))) {
            if (matched === 0) return 0;
            matched = borders.at(matched - 1);
          }
          return matched + 1;
        },
    );
    const variables = { read: text.read, wanted: word.read, extend, borders, length };
    const prepare = libraryKernel(variables, ({ wanted, extend, borders, length }) => () => {
      borders.put(0, 0);
      for (let i = 1; i < length; i++) borders.put(i, extend(borders.at(i - 1), wanted(i)));
    });
    const look = libraryKernel(variables, ({ read, extend, length }) => (start: number, end: number): Match => {
      for (let i = start, matched = 0; i - matched < end; i++) {
        matched = extend(matched, read(i));
        if (matched === length) return [i + 1 - length, 0];
      }
      return [-1, 0];
    });
    const wholeWord = { ...word, values: { aligned: [], scattered: Object.values(word.values).flat() } };
    const extent = { size: elements.size - length + 1, sources: [text, wholeWord], margin: length };
    return await firstInChunks(job, { prepare, look }, extent, length);
  });
  return match?.[0] ?? -1;
}
