import { writeTrace, type TraceEvent } from '../gangs/trace.js';
import type { RunOptions } from './options.js';

/** Under this key, the options of one part of a run hold the events of the whole run's trace. */
export const EVENTS = Symbol('gangwork.events');

export interface PartOptions extends RunOptions {
  readonly [EVENTS]?: TraceEvent[];
}

/** The options for the part of a run that takes its progress from `start` to `end`. */
export type OptionsBetween<Options> = (start: number, end: number) => Options;

/** Makes several jobs look like one run: they share a trace, and their progress rises once from 0 to 1. */
export async function runInParts<T, Options extends Omit<PartOptions, 'levels'>>(
  options: Options,
  body: (between: OptionsBetween<Options>) => Promise<T>,
): Promise<T> {
  const { trace, onProgress, signal } = options;
  signal?.throwIfAborted();
  const events = trace ? [] : options[EVENTS];
  let reported = 0;
  const report = (fraction: number): void => {
    if (fraction > reported) onProgress?.((reported = fraction));
  };
  const done = body((start, end) => ({
    ...options,
    trace: undefined,
    [EVENTS]: events,
    onProgress: onProgress && ((fraction: number) => report(fraction === 1 ? end : start + fraction * (end - start))),
  }));
  const result = await (trace ? done.finally(() => writeTrace(trace, events!)) : done);
  report(1);
  return result;
}
