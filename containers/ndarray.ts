import { constants } from 'node:buffer';
import { failure, show } from '../core/errors.js';
import {
  bytesOf,
  TYPED_ARRAYS,
  typeOfArray,
  type TypedArray,
  type TypedArrayOf,
} from '../core/memory/element-types.js';
import { memoryLimit } from '../core/runtime/settings.js';
import { elementsOf, accessOf, Collection } from './collection.js';
import { naturalType } from './create.js';
import { denseFromLists, MultiArray, type MultiFromOptions } from './multiarray.js';
import { gather, isList, isSameShape, requireRoomFor, requireShape, sizeOf, stridesOf } from './shape.js';

/** The layout of the `ndarray` package: the element at `[i, j, …]` is `data[offset + i * stride[0] + j * stride[1] + …]`. */
export interface Ndarray<T> {
  readonly data: ArrayLike<T>;
  readonly shape: readonly number[];
  /** Counted in elements. Default: row-major order. */
  readonly stride?: readonly number[];
  /** Default: what makes the lowest place 0. */
  readonly offset?: number;
}

function checkedLayout(source: unknown): Required<Ndarray<unknown>> {
  const given = Object(source) as Partial<Ndarray<unknown>>;
  const { data } = given;
  if (!isList(data))
    throw failure('ARGUMENT', `an ndarray's data must be an array or a typed array, not ${show(data)}`);
  const isScalar = Array.isArray(given.shape) && given.shape.length === 0;
  const shape = isScalar ? [1] : requireShape(given.shape);
  const stride: unknown = isScalar ? [1] : (given.stride ?? stridesOf(shape));
  if (!Array.isArray(stride) || stride.length !== shape.length || ![...stride].every(Number.isSafeInteger))
    throw failure('SHAPE', `stride must have a whole number for each axis of ${show(shape)}, not be ${show(stride)}`);
  const reaches = shape.map((extent, axis) => (extent - 1) * stride[axis]);
  const [below, above] = [Math.min, Math.max].map((side) => reaches.reduce((sum, reach) => sum + side(0, reach), 0));
  const { offset = -below } = given;
  if (!Number.isSafeInteger(offset))
    throw failure('ARGUMENT', `an ndarray's offset must be a whole number, not ${show(offset)}`);
  if (sizeOf(shape) > 0 && (offset + below < 0 || offset + above >= data.length)) {
    const layout = `shape ${show(shape)} with stride ${show(stride)} and offset ${offset}`;
    throw failure(
      'SHAPE',
      `${layout} reaches from ${offset + below} to ${offset + above}, but data has ${data.length} elements`,
    );
  }
  return { data, shape, stride, offset };
}

function inRowMajorOrder({ data, shape, stride, offset }: Required<Ndarray<unknown>>): ArrayLike<unknown> {
  const [size, type] = [sizeOf(shape), typeOfArray(data)];
  if (type && isSameShape(stride, stridesOf(shape))) return (data as TypedArray).subarray(offset, offset + size);
  // A stride of 0 lets a few elements claim any size.
  requireRoomFor(type ?? 'value', size);
  if (type && (size > constants.MAX_LENGTH || size * bytesOf(type) > memoryLimit()))
    throw failure('MEMORY', `out of memory: there is no room to copy ${size} elements of ${type}`);
  const values = type ? new TYPED_ARRAYS[type](size) : new Array<unknown>(size);
  gather(values, data, shape, stride, offset);
  return values;
}

/** A copy of an `ndarray`, whatever its strides. One with no axes gets the shape `[1]`. */
export async function fromNdarray<T>(source: Ndarray<T>, options: MultiFromOptions = {}): Promise<MultiArray<T>> {
  const layout = checkedLayout(source);
  return new MultiArray(await denseFromLists(inRowMajorOrder(layout), layout.shape, options));
}

/** A row-major copy, as the arguments of `ndarray(data, shape, stride, offset)`. Numbers come in a typed array. */
export async function toNdarray<T>(collection: Collection<T>): Promise<{
  data: T extends number | bigint ? TypedArrayOf<T> : T[];
  shape: number[];
  stride: number[];
  offset: number;
}> {
  if (!(collection instanceof Collection))
    throw failure('ARGUMENT', `toNdarray takes a container or a view, not ${show(collection)}`);
  const { element, shape } = accessOf(collection);
  const isNumeric = typeof element === 'string' && element !== 'value' && element !== 'computed';
  let data: ArrayLike<unknown> = isNumeric ? await collection.toTypedArray() : await elementsOf(collection);
  if (!isNumeric && naturalType(data) === 'f64') data = Float64Array.from(data as number[]);
  return { data: data as never, shape: [...shape], stride: stridesOf(shape), offset: 0 };
}
