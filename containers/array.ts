import { failure, requireCount } from '../core/errors.js';
import { forwardAtomics, type AtomicCells } from '../core/memory/cells.js';
import type { ElementType, NumericType } from '../core/memory/element-types.js';
import { operateOn, type Storage } from '../core/memory/storage.js';
import { kernelFormOf } from './access.js';
import { accessOf } from './collection.js';
import { Container, registerContainer, storageOf } from './container.js';
import { denseFrom, filledDense, generateDense, type FromOptions, type GenerateOptions } from './create.js';
import type { Dense } from './dense.js';
import type { Domain } from './distribution.js';
import type { ElementOf, RecordType } from './element.js';
import { nestedArray } from './nested.js';
import { listOf } from './shape.js';

/** A one-dimensional distributed container. The atomic methods need integer elements. */
export interface DistArray<T> extends Container<T, number>, AtomicCells<T> {}

class OneAxis extends Container<unknown, number> {
  static override readonly name = 'DistArray';

  constructor(dense: Dense) {
    super('DistArray', dense);
  }

  override at(...index: number[]): unknown {
    return typeof this.type === 'string' && index.length === 1 ? storageOf(this).at(index[0]) : super.at(...index);
  }

  override put(index: number, value: unknown, ...extra: never[]): void {
    if (typeof this.type === 'string' && typeof index === 'number' && extra.length === 0)
      storageOf(this).put(index, value);
    else super.put(index, value, ...extra);
  }
}

forwardAtomics(OneAxis, (self, index, operate) => {
  if (typeof self.type !== 'string')
    throw failure('ELEMENT', 'the atomic methods need a container of integers, not of records');
  return operateOn(storageOf(self), index, operate);
});
// Bare storage has the atomic methods too.
registerContainer('DistArray', OneAxis, (self) =>
  typeof self.type === 'string' ? storageOf(self) : kernelFormOf(accessOf(self)),
);

export function arrayOf<T>(dense: Dense): DistArray<T> {
  return new OneAxis(dense) as unknown as DistArray<T>;
}

export function arrayOn<T>(storage: Storage): DistArray<T> {
  return arrayOf({ type: storage.type, fields: [storage], ...line(storage.size) });
}

function line(size: unknown): Domain {
  return { shape: [requireCount(size, "an array's size")], order: undefined };
}

/** An array whose element i is `fn(i)`, computed in parallel. */
function generate<const Type extends NumericType | RecordType>(
  type: Type,
  size: number,
  fn: (index: number) => ElementOf<Type>,
  options?: GenerateOptions,
): Promise<DistArray<ElementOf<Type>>>;
function generate<T>(
  type: 'value',
  size: number,
  fn: (index: number) => T,
  options?: GenerateOptions,
): Promise<DistArray<T>>;
async function generate(type: unknown, size: number, fn: unknown, options: GenerateOptions = {}): Promise<unknown> {
  return arrayOf(await generateDense(type, line(size), fn, options));
}

/** An array with `value` in every place. */
function filled<const Type extends NumericType | RecordType>(
  type: Type,
  size: number,
  value: ElementOf<Type>,
  options?: GenerateOptions,
): Promise<DistArray<ElementOf<Type>>>;
function filled<T>(type: 'value', size: number, value: T, options?: GenerateOptions): Promise<DistArray<T>>;
async function filled(type: unknown, size: number, value: unknown, options: GenerateOptions = {}): Promise<unknown> {
  return arrayOf(await filledDense(type, line(size), value, options));
}

/** A copy of `values`. An element type alone may stand for the options. */
async function from<T>(values: Iterable<T>, options: FromOptions | ElementType = {}): Promise<DistArray<T>> {
  const list = listOf(values);
  return arrayOf(await denseFrom(list, line(list.length), options));
}

/** Makes one-dimensional distributed containers. */
export const array = {
  /** Makes one with `fn(i)` at each index, computed in parallel. */
  generate,
  /** Makes one with `value` in every place. */
  filled,
  /** Copies an iterable. */
  from,
  /** Makes an array of arrays, which are packed end to end. */
  nested: nestedArray,
};
