import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import type { Storage } from '../../core/memory/storage.js';
import { gemmIn, type Panel } from './blas-library.js';
import { blockWithin, compileOnIndices, forEachBlock, launchOnBlocks, SCRATCH } from './blocks.js';
import type { Blocking, Extents } from './blocks.js';
import { packingRows, type Conforming, type Operand, type Packer } from './operands.js';

/**
 * Each member gives its blocks to the BLAS: in place if their matrix conforms, and otherwise as copies that do. The
 * BLAS cannot reach what another process stores, so in a job that spans several, nothing conforms.
 */

/** Large enough that the BLAS loses nothing by the cuts, and small enough for a run to stop soon when it is aborted. */
const BLOCK: Extents = { rows: 1024, depth: 1024, columns: 1024 };

/** Adds a block in the scratch to the product, or stores it there if `isFirst`. */
type Unpacker = (...block: [...Parameters<Packer>, isFirst: number]) => void;

/** A matrix whose blocks pass through the scratch, from `base` on. */
interface Copied<Copier> {
  readonly copy: CompiledKernel<Copier>;
  readonly base: number;
}

interface Plan extends Blocking {
  readonly library: string;
  readonly a: Conforming | Copied<Packer>;
  readonly b: Conforming | Copied<Packer>;
  readonly out: Conforming | Copied<Unpacker>;
}

function unpacking(product: Storage, stride: number): Unpacker {
  const variables = { out: cellsOf(product), scratch: SCRATCH, stride };
  return libraryKernel(variables, ({ out, scratch, stride }): Unpacker => (base, top, height, left, width, isFirst) => {
    for (let i = 0; i < height; i++) {
      const [from, to] = [base + i * width, (top + i) * stride + left];
      if (isFirst) for (let j = 0; j < width; j++) out.put(to + j, scratch.at(from + j));
      else for (let j = 0; j < width; j++) out.put(to + j, out.at(to + j) + scratch.at(from + j));
    }
  });
}

function elementsOf(storage: Storage): Float64Array {
  return storage.viewOf(storage.extents[0]) as Float64Array;
}

type Panels = (top: number, left: number, width: number) => Panel;

/** Where each block of a matrix is, for the BLAS. */
function panelsOf(source: Conforming | Copied<unknown>, scratch: Storage): Panels {
  if ('copy' in source)
    return (_top, _left, stride) => ({ elements: elementsOf(scratch).subarray(source.base), stride });
  const { stride, isColumnMajor } = source;
  const all = elementsOf(source.storage);
  return (top, left) => {
    const elements = all.subarray(isColumnMajor ? left * stride + top : top * stride + left);
    return { elements, stride, isColumnMajor };
  };
}

async function copierOf<Rest extends number[]>(
  source: Conforming | Copied<(base: number, ...rest: Rest) => void>,
  scratch: Storage,
): Promise<((...rest: Rest) => void) | undefined> {
  if (!('copy' in source)) return undefined;
  await source.copy.load();
  const copy = source.copy.bind([scratch]);
  return (...rest) => copy(source.base, ...rest);
}

const callingBlas = defineCrewProgram('matmul by BLAS', async (here, plan: Plan) => {
  const [gemm, scratch] = [gemmIn(plan.library), plan.scratches[here.id]];
  const [a, b, out] = [plan.a, plan.b, plan.out].map((source) => panelsOf(source, scratch));
  const [packLeft, packRight] = [await copierOf(plan.a, scratch), await copierOf(plan.b, scratch)];
  const unpack = await copierOf(plan.out, scratch);
  await forEachBlock(here, plan, ({ top, rows, front, depth, left, columns, startsPanel }) => {
    if (startsPanel) packRight?.(front, depth, left, columns);
    packLeft?.(top, rows, front, depth);
    const adds = front > 0 && !unpack;
    gemm(rows, depth, columns, a(top, front, depth), b(front, left, columns), out(top, left, columns), adds);
    unpack?.(top, rows, left, columns, +(front === 0));
  });
});

export async function multiplyByBlas(
  job: Job,
  library: string,
  [left, right]: readonly Operand[],
  product: Storage,
  whole: Extents,
): Promise<void> {
  const block = blockWithin(whole, BLOCK);
  const kernels: PreparedKernel<unknown>[] = [];
  let room = 0;
  const copied = <Copier extends Packer | Unpacker>(entry: Copier, size: number): Copied<Copier> => {
    const [copy, base] = [compileOnIndices(job, entry), room];
    kernels.push(copy);
    room += size;
    return { copy, base };
  };
  const sourceOf = (operand: Operand, size: number): Plan['a'] =>
    operand.conforming && !job.crossesProcesses ? operand.conforming : copied(packingRows(operand, SCRATCH), size);
  const [a, b] = [sourceOf(left, block.rows * block.depth), sourceOf(right, block.depth * block.columns)];
  const out =
    product.extents.length === 1 && !job.crossesProcesses
      ? { storage: product, stride: whole.columns, isColumnMajor: false }
      : copied(unpacking(product, whole.columns), block.rows * block.columns);
  await launchOnBlocks(job, callingBlas, { library, a, b, out, whole, block }, kernels, room);
}
