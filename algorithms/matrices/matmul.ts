import { arrayOn, type DistArray } from '../../containers/array.js';
import type { Collection } from '../../containers/collection.js';
import type { Container } from '../../containers/container.js';
import { Matrix } from '../../containers/matrix.js';
import { requireRoomFor } from '../../containers/shape.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { port } from '../../core/compiler/port.js';
import { allOrFirstError } from '../../core/deferred.js';
import { failure, requireChoice, show } from '../../core/errors.js';
import { sweep, type RangeKernel } from '../../core/jobs/chunks.js';
import { Job } from '../../core/jobs/job.js';
import { requireRunOptions, type RunOptions } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import { withCopies } from '../skeletons/copies.js';
import type { Input } from '../skeletons/inputs.js';
import { findBlas } from './blas-library.js';
import { multiplyByBlas } from './blas.js';
import { multiplyInBlocks } from './blocked.js';
import { compileOnIndices } from './blocks.js';
import { isReadableAnywhere, operandOf, type Operand } from './operands.js';

export interface MatmulOptions extends RunOptions {
  /** True demands a system BLAS, and false keeps to the library's own kernel. Default: a BLAS, if there is one. */
  blas?: boolean;
}

/** Unless it is demanded, a BLAS is not loaded for fewer multiplications than this. */
const MIN_BLAS_WORK = 2 ** 15;

/** Stores `size` sums of `depth` terms each. The compiler takes eight of them through the inner loop together. */
async function storeSums(job: Job, out: Storage, depth: number, term: (i: number, k: number) => number): Promise<void> {
  const sums = libraryKernel(
    { out: port(0, 'f64', { windowed: true }), depth, term },
    ({ out, depth, term }): RangeKernel =>
      (start, end) => {
        for (let i = start; i < end; i++) {
          let sum = 0;
          for (let k = 0; k < depth; k++) sum += term(i, k);
          out.put(i, sum);
        }
      },
  );
  const kernel = compileOnIndices(job, sums);
  if (Number.isFinite(kernel.cost)) kernel.cost = 1 + depth;
  await sweep(job, kernel, out.size, [out]);
}

function termOfVectorProduct(a: Operand, b: Operand): (i: number, k: number) => number {
  return libraryKernel(
    { a: a.read, b: b.read, isMatrixFirst: a.shape.length === 2 },
    ({ a, b, isMatrixFirst }) =>
      (i: number, k: number) =>
        isMatrixFirst ? a(i, k) * b(k) : a(k) * b(k, i),
  );
}

const ZERO = libraryKernel({}, () => () => 0);

function productShape({ shape: a }: Operand, { shape: b }: Operand): number[] {
  const shapes = `${show(a)} and ${show(b)}`;
  if (a.length > 2 || b.length > 2 || a.length + b.length < 3)
    throw failure('SHAPE', `matmul takes two matrices, or a matrix and a vector, not shapes ${shapes}`);
  if (a.at(-1) !== b[0]) throw failure('SHAPE', `matmul needs inner extents that agree, not shapes ${shapes}`);
  return [...a.slice(0, -1), ...b.slice(1)];
}

function multiply(inputs: readonly Collection<number>[], options: MatmulOptions): Promise<Container<number>> {
  return Job.spread(options, async (job) => {
    const [a, b] = inputs.map((input) => operandOf(job, input));
    const shape = productShape(a, b);
    const [[rows, columns = 1], [depth]] = [shape, b.shape];
    requireRoomFor('f64', rows * columns);
    const out = job.keep(await job.allocate('f64', rows * columns));
    if (shape.length === 1) {
      await storeSums(job, out, depth, termOfVectorProduct(a, b));
      return arrayOn(out);
    }
    const work = out.size * depth;
    const wantsBlas = options.blas ?? ((options.backend ?? 'auto') === 'auto' && work >= MIN_BLAS_WORK);
    const library = wantsBlas ? findBlas(!!options.blas) : undefined;
    const whole = { rows, depth, columns };
    if (work === 0) await storeSums(job, out, 0, ZERO);
    else if (library) await multiplyByBlas(job, library, [a, b], out, whole);
    else await multiplyInBlocks(job, a, b, out, whole);
    return new Matrix({ type: 'f64', fields: [out], shape, order: undefined });
  });
}

type Grid = Collection<number, readonly number[]>;
type Line = Collection<number, number> | Exclude<Input<number>, Collection<number>>;

/**
 * The product of two matrices, or of a matrix and a vector in either order, in doubles.
 *
 * @example const c = await matmul(a, transposed(b));
 */
export function matmul(a: Grid, b: Line, options?: MatmulOptions): Promise<DistArray<number>>;
export function matmul(a: Line, b: Grid, options?: MatmulOptions): Promise<DistArray<number>>;
export function matmul(a: Grid, b: Grid, options?: MatmulOptions): Promise<Matrix<number>>;
export function matmul(a: Input<number>, b: Input<number>, options?: MatmulOptions): Promise<Container<number>>;
export async function matmul(a: Input<number>, b: Input<number>, options: MatmulOptions = {}): Promise<unknown> {
  requireRunOptions(options, 'matmul', ['blas']);
  if (options.blas !== undefined) requireChoice(options.blas, [true, false], 'blas');
  if (isReadableAnywhere(a) && isReadableAnywhere(b)) return await multiply([a, b], options);
  if ([a, b].some((input) => Array.isArray(input) && typeof input[0] === 'object'))
    throw failure('ARGUMENT', 'matmul takes a plain array only as a vector of numbers; use matrix.from for rows');
  return await withCopies(options, async (copy) => {
    const readable = [a, b].map(async (input) => (isReadableAnywhere(input) ? input : await copy(input, 'f64')));
    return await multiply(await allOrFirstError(readable), options);
  });
}
