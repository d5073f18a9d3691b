/** The typed array behind each numeric element type. */
export interface TypedArrays {
  f64: Float64Array;
  f32: Float32Array;
  i32: Int32Array;
  u32: Uint32Array;
  i16: Int16Array;
  u16: Uint16Array;
  i8: Int8Array;
  u8: Uint8Array;
  u8clamped: Uint8ClampedArray;
  i64: BigInt64Array;
  u64: BigUint64Array;
}

/** An element type that a typed array holds. `i64` and `u64` are bigints. */
export type NumericType = keyof TypedArrays;
export type BigIntType = 'i64' | 'u64';
export type NumberType = Exclude<NumericType, BigIntType>;
/** `'value'` holds any cloneable JavaScript value. */
export type ElementType = NumericType | 'value';
export type TypedArray = TypedArrays[NumericType];
/** The typed arrays of numbers, or those of bigints. */
export type TypedArrayOf<T> = Extract<TypedArray, ArrayLike<T>>;

interface TypedArrayClass {
  new (length: number): TypedArray;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
}

export const TYPED_ARRAYS: Readonly<Record<NumericType, TypedArrayClass>> = {
  f64: Float64Array,
  f32: Float32Array,
  i32: Int32Array,
  u32: Uint32Array,
  i16: Int16Array,
  u16: Uint16Array,
  i8: Int8Array,
  u8: Uint8Array,
  u8clamped: Uint8ClampedArray,
  i64: BigInt64Array,
  u64: BigUint64Array,
};

export const NUMERIC_TYPES = Object.keys(TYPED_ARRAYS) as readonly NumericType[];
export const ELEMENT_TYPES: readonly ElementType[] = [...NUMERIC_TYPES, 'value'];

const BY_CLASS_NAME = new Map(NUMERIC_TYPES.map((type) => [TYPED_ARRAYS[type].name, type]));

export function typeNamed(className: string): NumericType | undefined {
  return BY_CLASS_NAME.get(className);
}

/** Undefined for anything but a typed array. Goes by the tag, which holds across realms and for Buffer. */
export function typeOfArray(value: unknown): NumericType | undefined {
  return ArrayBuffer.isView(value) ? typeNamed((value as TypedArray)[Symbol.toStringTag]) : undefined;
}

export function bytesOf(type: NumericType): number {
  return TYPED_ARRAYS[type].BYTES_PER_ELEMENT;
}

export function isNumberType(type: ElementType): type is NumberType {
  return type !== 'value' && type !== 'i64' && type !== 'u64';
}

export function isFloatType(type: ElementType): boolean {
  return type === 'f64' || type === 'f32';
}
