import { cellsOf } from '../../containers/graph/passes.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import type { Storage } from '../../core/memory/storage.js';
import { gemmIn, type Panel } from './blas-library.js';
import { blockWithin, compileOnIndices, forEachBlock, type Blocking, type Extents } from './blocks.js';
import { packingRows, type Conforming, type Operand, type Packer } from './operands.js';

/** Each member gives its blocks to the BLAS: in place if their operand conforms, and otherwise as copies that do. */

/** Large enough that the BLAS loses nothing by the cuts, and small enough for a run to stop soon when it is aborted. */
const BLOCK: Extents = { rows: 1024, depth: 1024, columns: 1024 };

/** An operand that does not conform has room in `storage` for one block for each member. */
type Source = Conforming | { readonly storage: Storage; readonly pack: CompiledKernel<Packer>; readonly room: number };

interface Plan extends Blocking {
  readonly library: string;
  readonly a: Source;
  readonly b: Source;
  readonly out: Conforming;
}

type Panels = (top: number, height: number, left: number, width: number) => Panel;

async function panelsOf(source: Source, member: number): Promise<Panels> {
  const all = source.storage.viewOf(source.storage.extents[0]) as Float64Array;
  if (!('pack' in source)) {
    const { stride, isColumnMajor } = source;
    return (top, _height, left) => {
      const elements = all.subarray(isColumnMajor ? left * stride + top : top * stride + left);
      return { elements, stride, isColumnMajor };
    };
  }
  await source.pack.load();
  const [pack, base] = [source.pack.bind(), member * source.room];
  return (top, height, left, width) => {
    pack(base, top, height, left, width);
    return { elements: all.subarray(base), stride: width };
  };
}

const callingBlas = defineCrewProgram('matmul by BLAS', async (here, plan: Plan) => {
  const gemm = gemmIn(plan.library);
  const [a, b, out] = await Promise.all([plan.a, plan.b, plan.out].map((source) => panelsOf(source, here.id)));
  let right: Panel;
  await forEachBlock(here, plan, ({ top, rows, front, depth, left, columns, startsPanel }) => {
    if (startsPanel) right = b(front, depth, left, columns);
    gemm(rows, depth, columns, a(top, rows, front, depth), right, out(top, rows, left, columns), front > 0);
  });
});

/** `product` must be in one piece. */
export async function multiplyByBlas(
  job: Job,
  library: string,
  [left, right]: readonly Operand[],
  product: Storage,
  whole: Extents,
): Promise<void> {
  const block = blockWithin(whole, BLOCK);
  const kernels: PreparedKernel<Packer>[] = [];
  const sourceOf = async (operand: Operand, room: number): Promise<Source> => {
    if (operand.conforming) return operand.conforming;
    const storage = await job.allocate('f64', job.locations.length * room);
    kernels.push(compileOnIndices(job, packingRows(operand, cellsOf(storage))));
    return { storage, pack: kernels.at(-1)!, room };
  };
  const a = await sourceOf(left, block.rows * block.depth);
  const b = await sourceOf(right, block.depth * block.columns);
  const out = { storage: product, stride: whole.columns, isColumnMajor: false };
  const plan = { library, a, b, out, whole, block, reportsProgress: !!job.options.onProgress };
  const work = kernels.some(({ reason }) => reason) ? Infinity : whole.rows * whole.depth * whole.columns;
  await job.launch(callingBlas, plan, kernels, work);
}
