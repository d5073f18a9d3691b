import { refusal } from '../containers/access.js';
import type { View } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { failure, requireCount, requireOptions, show } from '../core/errors.js';
import { viewOf } from './axes.js';
import { NO_REACH } from './captured.js';

export interface CountingOptions {
  /** Default: 0. */
  start?: number;
  /** Default: 1. */
  step?: number;
}

/** The numbers `start + step * i`, which take no storage. */
export function counting(size: number, options: CountingOptions = {}): View<number, number> {
  const shape = [requireCount(size, 'the size of counting')];
  requireOptions(options, ['start', 'step'], 'counting');
  const { start = 0, step = 1 } = options;
  if (!Number.isFinite(start)) throw failure('ARGUMENT', `start must be a finite number, not ${show(start)}`);
  if (!Number.isFinite(step) || step === 0)
    throw failure('ARGUMENT', `a step must be a finite number other than 0, not ${show(step)}`);
  const read = libraryKernel(
    { start, step },
    ({ start, step }) =>
      (i: number) =>
        start + step * i,
  );
  return viewOf({ name: 'counting', shape, element: 'f64', read, ...refusal('it stores nothing'), ...NO_REACH });
}
