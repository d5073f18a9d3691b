import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { JAMMED_LANES } from '../../core/compiler/ir.js';
import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { Cells } from '../../core/memory/cells.js';
import type { Storage } from '../../core/memory/storage.js';
import {
  blockWithin,
  compileOnIndices,
  forEachBlock,
  launchOnBlocks,
  SCRATCH,
  type Blocking,
  type Extents,
} from './blocks.js';
import { packingRows, type Operand, type Packer } from './operands.js';

/**
 * The library's own multiply, after Goto and van de Geijn: blocks are packed to stay in cache, and a tile of the
 * product is summed in registers. Every sum is formed in order, so the result is a plain loop's, bit for bit.
 */

/** A strip of the right block stays in the first-level cache, and the left block in the second. */
const BLOCK: Extents = { rows: 64, depth: 256, columns: 512 };
/** The width of a strip and of a tile: as many columns as the compiler takes through an inner loop together. */
const STRIP = JAMMED_LANES;

/** Packs strips one after another, each row by row. The last is filled out with zeros. */
function packingStrips({ read }: Operand, scratch: Cells): Packer {
  const variables = { read, scratch, strip: literal(STRIP) };
  return libraryKernel(variables, ({ read, scratch, strip }): Packer => (base, top, height, left, width) => {
    for (let j = 0; j < width; j += strip) {
      const start = base + j * height;
      if (j + strip <= width) {
        for (let i = 0; i < height; i++)
          for (let lane = 0; lane < strip; lane++)
            scratch.put(start + i * strip + lane, read(top + i, left + j + lane));
      } else {
        for (let i = 0; i < height; i++)
          for (let lane = 0; lane < strip; lane++)
            scratch.put(start + i * strip + lane, j + lane < width ? read(top + i, left + j + lane) : 0);
      }
    }
  });
}

/** Adds the product of two packed blocks to the result from `corner` on, or stores it there if `isFirst`. */
type Multiplier = (
  leftBase: number,
  corner: number,
  rows: number,
  depth: number,
  columns: number,
  isFirst: number,
) => void;

/**
 * A tile has two rows, whose sums and operands just fit in the sixteen SIMD registers. Each row passes through an
 * array of its own, so that the compiler can tell that its lanes are independent, and the edges need no other loop.
 */
function multiplying(scratch: Cells, out: Cells, stride: number): Multiplier {
  // As `lanes` is not a constant, the loop over them is vectorised and not unrolled.
  const variables = { scratch, out, stride, strip: literal(STRIP), lanes: STRIP };
  return libraryKernel(
    variables,
    ({ scratch, out, stride, strip, lanes }): Multiplier =>
      (leftBase, corner, rows, depth, columns, isFirst) => {
        const [upper, lower] = [new Float64Array(strip), new Float64Array(strip)];
        for (let j = 0; j < columns; j += strip) {
          const [right, width] = [j * depth, Math.min(strip, columns - j)];
          for (let i = 0; i < rows; i += 2) {
            // An odd last row is computed twice.
            const next = Math.min(i + 1, rows - 1);
            const [upperLeft, lowerLeft] = [leftBase + i * depth, leftBase + next * depth];
            const [upperOut, lowerOut] = [corner + i * stride + j, corner + next * stride + j];
            for (let lane = 0; lane < width; lane++) {
              upper[lane] = isFirst ? 0 : out.at(upperOut + lane);
              lower[lane] = isFirst ? 0 : out.at(lowerOut + lane);
            }
            for (let lane = 0; lane < lanes; lane++) {
              let [upperSum, lowerSum] = [upper[lane], lower[lane]];
              for (let k = 0; k < depth; k++) {
                const factor = scratch.at(right + k * strip + lane);
                upperSum += scratch.at(upperLeft + k) * factor;
                lowerSum += scratch.at(lowerLeft + k) * factor;
              }
              upper[lane] = upperSum;
              lower[lane] = lowerSum;
            }
            for (let lane = 0; lane < width; lane++) {
              out.put(upperOut + lane, upper[lane]);
              out.put(lowerOut + lane, lower[lane]);
            }
          }
        }
      },
  );
}

interface Plan extends Blocking {
  readonly packLeft: CompiledKernel<Packer>;
  readonly packRight: CompiledKernel<Packer>;
  readonly multiply: CompiledKernel<Multiplier>;
}

/** The scratch has a block of the right operand, and then one of the left, which starts here. */
function leftBaseFor({ depth, columns }: Extents): number {
  return depth * Math.ceil(columns / STRIP) * STRIP;
}

const multiplyingBlocks = defineCrewProgram('matmul', async (here, plan: Plan) => {
  await plan.multiply.load();
  const ports = [plan.scratches[here.id]];
  const [packLeft, packRight] = [plan.packLeft.bind(ports), plan.packRight.bind(ports)];
  const multiply = plan.multiply.bind(ports);
  const leftBase = leftBaseFor(plan.block);
  await forEachBlock(here, plan, ({ top, rows, front, depth, left, columns, startsPanel }) => {
    if (startsPanel) packRight(0, front, depth, left, columns);
    packLeft(leftBase, top, rows, front, depth);
    multiply(leftBase, top * plan.whole.columns + left, rows, depth, columns, +(front === 0));
  });
});

export async function multiplyInBlocks(job: Job, a: Operand, b: Operand, out: Storage, whole: Extents): Promise<void> {
  const block = blockWithin(whole, BLOCK);
  const kernels = {
    packLeft: compileOnIndices(job, packingRows(a, SCRATCH)),
    packRight: compileOnIndices(job, packingStrips(b, SCRATCH)),
    multiply: compileOnIndices(job, multiplying(SCRATCH, cellsOf(out), whole.columns)),
  };
  const room = leftBaseFor(block) + block.rows * block.depth;
  await launchOnBlocks(job, multiplyingBlocks, { ...kernels, whole, block }, Object.values(kernels), room);
}
