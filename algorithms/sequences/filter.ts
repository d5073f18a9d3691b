import { libraryKernel } from '../../core/capture/kernel.js';
import type { Evaluation } from './evaluation.js';
import { gathered } from './gather.js';
import { SAME, type Equals } from './order.js';
import { select, type Selection, type Test } from './select.js';
import { sharedTypeOf } from './source.js';
import type { Elements } from './steps.js';

export type Predicate<T = unknown> = (element: T, index: number) => unknown;

async function selected(evaluation: Evaluation, elements: Elements, selection: Selection): Promise<Elements[]> {
  const type = sharedTypeOf(elements);
  const results = await select(evaluation, elements, type, selection);
  if (!type) for (const [i, indices] of results.entries()) results[i] = await gathered(evaluation, elements, indices);
  return results;
}

function passing(predicate: Predicate): Selection {
  return {
    test: (read, job) =>
      libraryKernel(
        { read, predicate: job.capture(predicate) },
        ({ read, predicate }): Test =>
          (i) =>
            predicate(read(i), i),
      ),
  };
}

function startingRuns(equals: Equals = SAME): Selection {
  return {
    test: (read, job) =>
      libraryKernel(
        { read, equals: job.capture(equals) },
        ({ read, equals }): Test =>
          (i) =>
            i === 0 || !equals(read(i - 1), read(i)),
      ),
  };
}

export async function filter(evaluation: Evaluation, elements: Elements, predicate: Predicate): Promise<Elements> {
  return (await selected(evaluation, elements, passing(predicate)))[0];
}

export async function partition(evaluation: Evaluation, elements: Elements, predicate: Predicate): Promise<Elements[]> {
  return await evaluation.giveAwayAll(await selected(evaluation, elements, { ...passing(predicate), withRest: true }));
}

export async function unique(evaluation: Evaluation, elements: Elements, equals?: Equals): Promise<Elements> {
  return (await selected(evaluation, elements, startingRuns(equals)))[0];
}

/** The index at which each run of equal elements starts. */
export async function runStarts(evaluation: Evaluation, elements: Elements, equals: Equals): Promise<Elements> {
  return (await select(evaluation, elements, undefined, startingRuns(equals)))[0];
}
