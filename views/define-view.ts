import { refusal, type Write } from '../containers/access.js';
import type { View } from '../containers/collection.js';
import { requireFunction, requireOptions } from '../core/errors.js';
import { shapeFrom, viewOf } from './axes.js';
import { captureNow, combined, NO_REACH } from './captured.js';

export interface ViewDefinition<T, Shape> {
  /** A size, or the extent of each axis. */
  shape: Shape;
  /** Gives the element at an index, which is always in range. It reads containers with `at`. */
  read: (...index: number[]) => T;
  /** Stores an element, with `put`. No two indices may write to one place. Without it the view is read-only. */
  write?: (value: NoInfer<T>, ...index: number[]) => void;
}

/**
 * A collection of your own, made of kernels over containers. Their variables are read now.
 *
 * @example defineView({ shape: [n, n], read: (i, j) => (i === j ? diagonal.at(i) : 0) })
 */
export function defineView<T>(definition: ViewDefinition<T, number>): View<T, number>;
export function defineView<T>(definition: ViewDefinition<T, readonly number[]>): View<T, readonly number[]>;
export function defineView(definition: ViewDefinition<unknown, unknown>): View<unknown> {
  requireOptions(definition, ['shape', 'read', 'write'], 'defineView');
  const shape = shapeFrom(definition.shape);
  const { read, write } = definition;
  requireFunction(read, "a view's read");
  if (write !== undefined) requireFunction(write, "a view's write");
  const { copy, reach } = captureNow({ read, write }, 'the view');
  return viewOf({
    name: 'defineView',
    shape,
    element: 'computed',
    read: copy.read,
    ...(write ? { write: copy.write as Write, readOnly: undefined } : refusal('it was defined without a write')),
    ...combined([NO_REACH, reach]),
  });
}
