import { endianness } from 'node:os';
import { show } from '../../core/errors.js';
import { bytesOf, type NumericType } from '../../core/memory/element-types.js';
import { MAX_RANK, sizeOf } from '../shape.js';
import { parseLiteral, type Literal } from './npy-literal.js';
import { Refusal } from './refusal.js';

/**
 * NumPy's .npy format (numpy.lib.format): a magic string, a version, the header's length, a Python dict that gives the
 * element type, order and shape, and then the raw elements.
 */

const MAGIC = Buffer.from('\x93NUMPY', 'latin1');
const ALIGNMENT = 64;
/** NumPy leaves room in the header for the slowest axis to grow to this many digits. */
const GROWTH_DIGITS = 21;
/** Far more than any shape needs, and enough to recognise the header of a structured type. */
const MAX_HEADER_BYTES = 2 ** 18;
const MAX_EMPTY_SPAN = 2 ** 40;
const NATIVE_ORDER = endianness() === 'LE' ? '<' : '>';

/** NumPy's kind and size for each type that it shares with typed arrays. */
const CODES: Readonly<Record<NumericType, string>> = {
  f64: 'f8',
  f32: 'f4',
  i64: 'i8',
  i32: 'i4',
  i16: 'i2',
  i8: 'i1',
  u64: 'u8',
  u32: 'u4',
  u16: 'u2',
  u8: 'u1',
  u8clamped: 'u1',
};

const UNSUPPORTED_KINDS = new Map([
  ['c', 'complex'],
  ['f', 'long double'],
  ['O', 'Python object'],
  ['U', 'Unicode string'],
  ['S', 'byte string'],
  ['a', 'byte string'],
  ['V', 'void'],
  ['M', 'datetime64'],
  ['m', 'timedelta64'],
]);

export type FileType = NumericType | 'bool' | 'f16';

export interface NpyHeader {
  readonly type: FileType;
  /** Whether the bytes of an element are in the other order than this machine's. */
  readonly isSwapped: boolean;
  readonly isFortran: boolean;
  readonly shape: readonly number[];
}

function typeOf(descr: Literal | undefined): Pick<NpyHeader, 'type' | 'isSwapped'> {
  const unsupported = (name: string): Refusal =>
    new Refusal(
      `the element type ${name} is unsupported; only booleans, integers, and floats of 16 to 64 bits are read`,
    );
  if (Array.isArray(descr)) throw unsupported('structured (records with named fields)');
  if (typeof descr !== 'string')
    throw new Refusal(`the header's descr must name an element type, not be ${show(descr)}`);
  const [, order, code] = /^([<>=|]?)(.*)$/s.exec(descr)!;
  const type =
    code === 'b1' || code === '?'
      ? 'bool'
      : code === 'f2'
        ? 'f16'
        : (Object.keys(CODES) as NumericType[]).find((type) => CODES[type] === code);
  if (type) return { type, isSwapped: (order === '<' || order === '>') && order !== NATIVE_ORDER };
  const kind = /^(f1[26]|[^f]\d*(\[\w+\])?)$/.test(code) ? UNSUPPORTED_KINDS.get(code[0]) : undefined;
  throw unsupported(kind ? `${kind} (${show(descr)})` : show(descr));
}

function headerOf(text: string): NpyHeader {
  const dict = parseLiteral(text);
  const keys = ['descr', 'fortran_order', 'shape'];
  if (!(dict instanceof Map) || dict.size !== keys.length || !keys.every((key) => dict.has(key)))
    throw new Refusal(`the header must be a dict of ${keys.join(', ')}, not ${show(text.trim())}`);
  const [descr, isFortran, shape] = keys.map((key) => dict.get(key));
  if (typeof isFortran !== 'boolean')
    throw new Refusal(`the header's fortran_order must be True or False, not ${show(isFortran)}`);
  if (!Array.isArray(shape) || !shape.every((extent) => Number.isSafeInteger(extent) && (extent as number) >= 0))
    throw new Refusal(`the header's shape must be a tuple of whole numbers from 0 to 2^53, not ${show(shape)}`);
  if (shape.length > MAX_RANK) throw new Refusal(`a container has at most ${MAX_RANK} axes, not ${shape.length}`);
  // No data vouches for the other axes of an empty array.
  if (shape.includes(0) && sizeOf((shape as number[]).filter(Boolean)) > MAX_EMPTY_SPAN)
    throw new Refusal(`the shape ${show(shape)} has no elements, but its other axes span more than the limit of 2^40`);
  return { ...typeOf(descr), isFortran, shape: shape as number[] };
}

function notNpy(start: Buffer): Refusal {
  const hex = start.toString('hex');
  if (hex === '') return new Refusal('this is empty, not a .npy file');
  if (hex.startsWith('504b'))
    return new Refusal('this is a zip archive, such as a .npz, not a .npy file; unzip it and read a member');
  if (hex.startsWith('1f8b')) return new Refusal('this is a gzip file, not a .npy file; unpack it first');
  if (start.includes('NUMPY')) return new Refusal('this .npy file has been damaged, as by saving it as text');
  const isText = start.every((byte) => byte >= 0x09 && byte < 0x7f);
  return new Refusal(`this is ${isText ? 'text, ' : ''}not a .npy file: it does not start with \\x93NUMPY`);
}

/** `take` gives the next so many bytes, or fewer at the end. */
export async function readHeader(take: (length: number) => Promise<Buffer>): Promise<NpyHeader> {
  const takeAll = async (length: number): Promise<Buffer> => {
    const bytes = await take(length);
    if (bytes.length < length) throw new Refusal('the file is truncated within its header');
    return bytes;
  };
  const start = await take(MAGIC.length + 2);
  const magic = start.subarray(0, MAGIC.length);
  if (start.length === 0 || !magic.equals(MAGIC.subarray(0, magic.length))) throw notNpy(start);
  const [major, minor] = Buffer.concat([start, await takeAll(MAGIC.length + 2 - start.length)]).subarray(MAGIC.length);
  if (major < 1 || major > 3 || minor !== 0)
    throw new Refusal(`version ${major}.${minor} of .npy is unknown; 1.0 to 3.0 are read`);
  const width = major === 1 ? 2 : 4;
  const length = (await takeAll(width)).readUIntLE(0, width);
  if (length > MAX_HEADER_BYTES)
    throw new Refusal(`the header claims ${length} bytes, and at most ${MAX_HEADER_BYTES} are read`);
  const text = (await takeAll(length)).toString(major === 3 ? 'utf8' : 'latin1');
  // Without this check, a wrong length or a converted line end would shift every element in silence.
  if (!text.endsWith('\n'))
    throw new Refusal('the header does not end with a newline where its length says; the file is damaged');
  return headerOf(text);
}

/** The version 1.0 header that NumPy writes for these elements, in this machine's byte order. */
export function headerBytes(type: NumericType, shape: readonly number[], isFortran: boolean): Buffer {
  const descr = (bytesOf(type) === 1 ? '|' : NATIVE_ORDER) + CODES[type];
  const tuple = `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})`;
  const dict = `{'descr': '${descr}', 'fortran_order': ${isFortran ? 'True' : 'False'}, 'shape': ${tuple}, }`;
  const prefix = Buffer.concat([MAGIC, Buffer.of(1, 0, 0, 0)]);
  const least = prefix.length + dict.length + GROWTH_DIGITS - String(shape.at(isFortran ? -1 : 0)).length + 1;
  const length = least + ALIGNMENT - (least % ALIGNMENT) - prefix.length;
  prefix.writeUInt16LE(length, MAGIC.length + 2);
  return Buffer.concat([prefix, Buffer.from(`${dict.padEnd(length - 1)}\n`, 'latin1')]);
}
