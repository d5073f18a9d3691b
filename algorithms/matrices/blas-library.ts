import { createRequire } from 'node:module';
import type * as Koffi from 'koffi';
import { failure } from '../../core/errors.js';

/** Finds the system's BLAS, and calls it through koffi. Each thread loads it for itself, on first use. */

/** The reference BLAS is left out, as it is slower than the library's own kernel. */
const USUAL_NAMES = ['libopenblas.so.0', 'libopenblas.so', 'libopenblas.dylib', 'libopenblas.dll'];

const [ROW_MAJOR, AS_IT_IS, TRANSPOSED] = [101, 111, 112];
const DGEMM =
  'void cblas_dgemm(int, int, int, int, int, int, double, const void *, int, const void *, int, double, void *, int)';

/** A block of a matrix, from its first element on. */
export interface Panel {
  readonly elements: Float64Array;
  readonly stride: number;
  readonly isColumnMajor?: boolean;
}

/** Sets `out`, which is row-major, to `a` times `b`; or adds that to it. */
export type Gemm = (
  rows: number,
  depth: number,
  columns: number,
  a: Panel,
  b: Panel,
  out: Panel,
  adds: boolean,
) => void;

function open(name: string): Gemm {
  const library = (createRequire(import.meta.url)('koffi') as typeof Koffi).load(name);
  const dgemm = library.func(DGEMM);
  try {
    // The locations are the threads. OpenBLAS's own would crowd them, and escape the gang that a run is given.
    library.func('void openblas_set_num_threads(int)')(1);
  } catch {
    // Another BLAS takes its number of threads from the environment.
  }
  const flagOf = ({ isColumnMajor }: Panel): number => (isColumnMajor ? TRANSPOSED : AS_IT_IS);
  return (rows, depth, columns, a, b, out, adds) => {
    const operands = [1, a.elements, a.stride, b.elements, b.stride, +adds, out.elements, out.stride];
    dgemm(ROW_MAJOR, flagOf(a), flagOf(b), rows, columns, depth, ...operands);
  };
}

const opened = new Map<string, Gemm | Error>();

function tryToOpen(name: string): Gemm | Error {
  try {
    if (!opened.has(name)) opened.set(name, open(name));
  } catch (error) {
    opened.set(name, error as Error);
  }
  return opened.get(name)!;
}

export function gemmIn(name: string): Gemm {
  const gemm = tryToOpen(name);
  if (typeof gemm === 'function') return gemm;
  throw failure('STATE', `cannot use ${name} as a BLAS: ${gemm.message.split('\n')[0]}`, gemm);
}

/** The name of a BLAS that loads. One that the user has named, or says is required, must. */
export function findBlas(isRequired: boolean): string | undefined {
  const named = process.env.GANGWORK_BLAS;
  const found = named || USUAL_NAMES.find((name) => typeof tryToOpen(name) === 'function');
  const name = found ?? (isRequired ? USUAL_NAMES[0] : undefined);
  if (name) gemmIn(name);
  return name;
}
