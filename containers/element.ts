import { libraryKernel } from '../core/capture/kernel.js';
import { isPlainObject } from '../core/capture/nodes.js';
import { failure, requireChoice, show } from '../core/errors.js';
import type { Cells } from '../core/memory/cells.js';
import {
  ELEMENT_TYPES,
  isNumberType,
  NUMERIC_TYPES,
  type ElementType,
  type NumericType,
} from '../core/memory/element-types.js';

/** Records of numbers, such as `{ x: 'f64', id: 'i32' }`. Each field is stored in an array of its own. */
export type RecordType = { readonly [field: string]: NumericType };
/** What a container holds: numbers of one type, JavaScript values (`'value'`), or records of numbers. */
export type StoredType = ElementType | RecordType;

type ScalarOf<Type> = Type extends 'i64' | 'u64' ? bigint : number;

/** The JavaScript type of the elements of each numeric or record type. */
export type ElementOf<Type extends NumericType | RecordType> = Type extends NumericType
  ? ScalarOf<Type>
  : { -readonly [Field in keyof Type]: ScalarOf<Type[Field]> };

export const MAX_FIELDS = 64;

export function requireStoredType(type: unknown): StoredType {
  if (typeof type !== 'object' || type === null || !isPlainObject(type))
    return requireChoice(type, ELEMENT_TYPES, 'an element type');
  const fields = Object.entries(type);
  if (fields.length === 0 || fields.length > MAX_FIELDS) {
    throw failure('ARGUMENT', `a record has 1 to ${MAX_FIELDS} fields, not ${fields.length}`);
  }
  for (const [name, fieldType] of fields) {
    if (/^(\d|__proto__$)/.test(name)) throw failure('ARGUMENT', `a record's field cannot be named ${show(name)}`);
    requireChoice(fieldType, NUMERIC_TYPES, `the type of the field ${show(name)}`);
  }
  return Object.freeze({ ...type }) as RecordType;
}

/** The type of each storage that holds elements of `type`. */
export function fieldTypes(type: StoredType): ElementType[] {
  return typeof type === 'string' ? [type] : Object.values(type);
}

export function typeName(type: StoredType): string {
  return typeof type === 'string'
    ? type
    : `{ ${Object.entries(type)
        .map(([name, field]) => `${name}: ${field}`)
        .join(', ')} }`;
}

export function isSameType(a: StoredType, b: StoredType): boolean {
  return a === b || typeName(a) === typeName(b);
}

type Fields = Record<string, unknown>;

/** The cells of whole elements, made of the cells of their fields. */
export function cellsOf(type: StoredType, fields: readonly Cells<unknown>[]): Cells<unknown> {
  if (typeof type === 'string') return fields[0];
  let at = libraryKernel({}, () => (_i: number): Fields => ({}));
  let put = libraryKernel({}, () => (_i: number, _record: Fields): void => {});
  let check = libraryKernel({ failure }, ({ failure }) => (record: Fields): void => {
    if (typeof record !== 'object' || record === null)
      throw failure('ELEMENT', 'cannot store ' + String(record) + ' in a container of records');
  });
  Object.keys(type).forEach((name, position) => {
    const cells = fields[position];
    at = libraryKernel({ at, name, cells }, ({ at, name, cells }) => (i: number) => ({
      ...at(i),
      [name]: cells.at(i),
    }));
    put = libraryKernel({ put, name, cells }, ({ put, name, cells }) => (i: number, record: Fields) => {
      put(i, record);
      cells.put(i, record[name]);
    });
    const variables = { check, name, failure, isBig: !isNumberType(type[name]) };
    check = libraryKernel(variables, ({ check, name, failure, isBig }) => (record: Fields) => {
      check(record);
      const field = record[name];
      if (isBig ? typeof field !== 'bigint' : typeof field !== 'number' && typeof field !== 'boolean')
        throw failure(
          'ELEMENT',
          `a record needs a ${isBig ? 'bigint' : 'number'} in its field "${name}", not ${String(field)}`,
        );
    });
  });
  // Every field is checked first, so that a bad record is not half written.
  const checkedPut = libraryKernel({ check, put }, ({ check, put }) => (i: number, record: Fields) => {
    check(record);
    put(i, record);
  });
  return { size: fields[0].size, at, put: checkedPut } as Cells<unknown>;
}
