import { rowByRow } from '../../../containers/access.js';
import { sizeOf } from '../../../containers/shape.js';
import { grainFor, type RangeKernel } from '../../../core/jobs/chunks.js';
import type { PreparedKernel } from '../../../core/jobs/prepared-kernel.js';
import { requireElement } from '../../../core/memory/cells.js';
import { bytesOf, isNumberType } from '../../../core/memory/element-types.js';
import { processOf } from '../../../core/runtime/self.js';
import { portCells, type Stored } from '../buffers.js';
import * as loops from '../loops.js';
import type { ElementwiseStage, StencilStage } from '../stages.js';
import { stencilling, type StencilFunction } from '../stencil-loop.js';
import { radiiOf, uniformElement, withConstantRadii } from '../stencil-radius.js';
import { timeTilingFor } from '../time-tiling.js';

import { Draft, nameOf, RANGE } from './draft.js';

export function addStore(draft: Draft, fused: readonly ElementwiseStage[]): void {
  const type = fused.length > 0 ? fused.at(-1)!.type : draft.type;
  const reading = draft.reader(fused);
  const { kernel, output } = draft.compileWriting(
    reading,
    type,
    () => RANGE,
    (out) => rowByRow(reading.rows, loops.storing(reading.read, out)),
  );
  const name = nameOf(fused, fused.length === 0 ? 'copy' : undefined);
  draft.record(name, fused, kernel);
  draft.pushStore(name, kernel, reading.inputs, output, grainFor(draft.size, kernel.cost), { halo: 0 });
}

export function addStencil(draft: Draft, stage: StencilStage): void {
  const { job, shape } = draft;
  const { type, buffers: inputs } = draft.current as Stored;
  const captured = job.capture(stage.fn as StencilFunction);
  const radii = radiiOf(stage, captured, () => job.compile(captured).bind(), shape.length, uniformElement(type, 1));
  const fn = withConstantRadii(captured, radii);
  const value = job.capture(stage.value === undefined ? uniformElement(type, 0) : stage.value, "the stencil's value");
  // An empty result is f64 whatever its elements would have been.
  if (typeof type === 'string' && type !== 'value' && draft.size > 0) requireElement(value, type);
  const output = draft.buffers.add(stage.type ?? type, 'temporary');
  // A periodic read along an inner axis stays within its outermost slice, which the extra slice covers.
  const halo = (radii[0] + 1) * sizeOf(shape.slice(1));
  const wraps = stage.boundary === 'periodic';
  const reach = wraps ? halo : radii.reduce((sum, radius, axis) => sum + radius * sizeOf(shape.slice(axis + 1)), 0);
  const compile = (unpaged: boolean): PreparedKernel<RangeKernel> => {
    const source = portCells(type, 0, { windowed: true, use: 'read', reach, wraps, unpaged });
    const out = portCells(output.type, inputs.length, { windowed: true, use: 'fill', reach: 0, unpaged });
    return job.compile(stencilling({ fn, source, out, shape, radii, boundary: stage.boundary, value }), RANGE);
  };
  const kernel = compile(false);
  draft.record('stencil', [stage], kernel);
  const isPure = !kernel.reason && kernel.module!.containersWritten === 1 && Number.isFinite(kernel.cost);
  const mayTile = isPure && !draft.rule && draft.repeatDepth > 0 && typeof type === 'string' && isNumberType(type);
  const processes = job.crossesProcesses ? job.locations.map(processOf) : undefined;
  const tiling = mayTile
    ? timeTilingFor(draft.size, bytesOf(type), job.locations.length, Math.max(1, reach), wraps, !!processes)
    : undefined;
  // Each process must store just what its members compute, and a cell that two of them compute must come out the same.
  const isInRuns = processes?.every((rank, i) => i === processes.indexOf(rank) || rank === processes[i - 1]);
  const ghosts =
    tiling && isInRuns && !kernel.module!.usesRandom ? { processes: processes!, kernel: compile(true) } : undefined;
  draft.pushStore('stencil', kernel, inputs, output, grainFor(draft.size, kernel.cost / 4), { halo, tiling, ghosts });
}
