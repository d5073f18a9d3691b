import type { Adjacency } from '../../../containers/graph/build.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel, literal } from '../../../core/capture/kernel.js';
import type { Job } from '../../../core/jobs/job.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import type { Storage } from '../../../core/memory/storage.js';
import {
  allocateList,
  appenderTo,
  cascading,
  runCascade,
  type CascadeKernels,
  type List,
  type Visit,
} from '../parts/cascade.js';
import { definePhases, type Chunk } from '../parts/phases.js';
import { eitherWay, readerOf, type RowReader } from '../parts/rows.js';

/**
 * Settles the vertices that no cycle can pass through, and then the component of a well-connected pivot. An open
 * vertex has a negative label, and the whole of its component has the same one. Labels change by compare-exchange,
 * and whoever changes one queues the vertex.
 */

const UNREACHED = -1;
const DOWNSTREAM = -2;
const WITH_PIVOT = -3;
/** A pivot's score and its index travel as one number, with the index in the low bits. */
const INDEX_RANGE = 2 ** 30;

type Degree = (vertex: number) => number;

/** Gives a number for `pivotOf`, which is largest for the open vertex with the most paths through it. */
export function pivotChooser(label: NumericCells, ins: Degree, outs: Degree): Chunk {
  const variables = { label, ins, outs, indexRange: literal(INDEX_RANGE) };
  return libraryKernel(variables, ({ label, ins, outs, indexRange }): Chunk => (start, end) => {
    let best = 0;
    for (let v = start; v < end; v++) {
      if (label.at(v) < 0) best = Math.max(best, Math.min(2 ** 22, ins(v) * outs(v)) * indexRange + v);
    }
    return [best];
  });
}

export function pivotOf(best: number): number {
  return best % INDEX_RANGE;
}

function counting(arcs: NumericCells): Degree {
  return libraryKernel(
    { arcs },
    ({ arcs }) =>
      (vertex: number) =>
        arcs.at(vertex),
  );
}

interface Kernels {
  readonly begin: Chunk;
  readonly trim: CascadeKernels;
  readonly choose: Chunk;
  readonly seed: (pivot: number) => void;
  readonly forward: CascadeKernels;
  readonly backward: CascadeKernels;
  readonly least: Chunk;
  readonly name: (start: number, end: number, label: number) => void;
}

const settling = definePhases('strong components, the giant', async (phases, kernels: Kernels, vertices: number) => {
  // Half of the progress is kept for what comes after.
  let visits = 0;
  const cascade = async (step: CascadeKernels, seeds: number): Promise<number> => {
    const { visited } = await runCascade(phases, step, seeds, (done) =>
      phases.meter.update((visits + done) / vertices / 4),
    );
    visits += visited;
    return visited;
  };
  const [seeds] = await phases.evenly(vertices, kernels.begin, ['sum']);
  const trimmed = await cascade(kernels.trim, seeds);
  if (trimmed === vertices) return 0;

  const [best] = await phases.evenly(vertices, kernels.choose, ['max']);
  if (phases.here.id === 0) kernels.seed(pivotOf(best));
  await cascade(kernels.forward, 1);
  if (phases.here.id === 0) kernels.seed(pivotOf(best));
  const size = await cascade(kernels.backward, 1);
  const [label] = await phases.evenly(vertices, kernels.least, ['min']);
  await phases.evenly(vertices, (start, end) => kernels.name(start, end, label));
  return vertices - trimmed - size;
});

/** Spreads along `rows`, through the vertices labelled `from`, and labels them `to`. */
function reaching(queue: List, rows: RowReader, label: NumericCells, from: number, to: number): CascadeKernels {
  const variables = { rows, label, from: literal(from), to: literal(to) };
  const visit = libraryKernel(variables, ({ rows, label, from, to }): Visit => (vertex, push) => {
    rows.each(vertex, (u) => {
      if (label.at(u) === from && label.atomicCompareExchange(u, from, to) === from) push(u);
    });
  });
  return cascading(queue, visit, rows.degree);
}

/** Writes every label, and gives the number of vertices that are still open. */
export async function settleGiant(job: Job, adjacency: Adjacency, labels: Storage, work: number): Promise<number> {
  const vertices = labels.size;
  const queue = await allocateList(job, vertices);
  // Each vertex's arcs from and to the vertices that have not been trimmed.
  const counts = [await job.allocate('i32', vertices), await job.allocate('i32', vertices)];
  const [label, ins, outs, items] = [labels, ...counts, queue.items].map(cellsOf);
  const [out, into] = [adjacency.outgoing, adjacency.incoming].map(readerOf);
  const constants = { unreached: literal(UNREACHED), withPivot: literal(WITH_PIVOT) };
  const shared = { label, ins, outs, out, into, ...constants };

  const trim = libraryKernel(shared, ({ label, ins, outs, out, into, unreached }): Visit => (vertex, push) => {
    const deprive = (u: number, arcs: NumericCells): void => {
      if (label.at(u) !== unreached || arcs.atomicSub(u, 1) !== 1) return;
      if (label.atomicCompareExchange(u, unreached, u) === unreached) push(u);
    };
    out.each(vertex, (u) => deprive(u, ins));
    into.each(vertex, (u) => deprive(u, outs));
  });
  const kernels: Kernels = {
    begin: libraryKernel(
      { ...shared, append: appenderTo(queue) },
      ({ label, ins, outs, out, into, unreached, append }): Chunk =>
        (start, end) => [
          append((push) => {
            for (let v = start; v < end; v++) {
              ins.put(v, into.degree(v));
              outs.put(v, out.degree(v));
              const isAlone = ins.at(v) === 0 || outs.at(v) === 0;
              label.put(v, isAlone ? v : unreached);
              if (isAlone) push(v);
            }
          }),
        ],
    ),
    trim: cascading(queue, trim, eitherWay(adjacency).degree),
    choose: pivotChooser(label, counting(ins), counting(outs)),
    // Each search takes the pivot one label down.
    seed: libraryKernel({ label, items }, ({ label, items }) => (pivot) => {
      label.put(pivot, label.at(pivot) - 1);
      items.put(0, pivot);
    }),
    forward: reaching(queue, out, label, UNREACHED, DOWNSTREAM),
    backward: reaching(queue, into, label, DOWNSTREAM, WITH_PIVOT),
    least: libraryKernel(shared, ({ label, withPivot }): Chunk => (start, end) => {
      for (let v = start; v < end; v++) if (label.at(v) === withPivot) return [v];
      return [Infinity];
    }),
    name: libraryKernel(shared, ({ label, withPivot }) => (start, end, least) => {
      for (let v = start; v < end; v++) if (label.at(v) === withPivot) label.put(v, least);
    }),
  };
  const open = await settling(job, kernels, vertices, 2 * work);
  for (const storage of [queue.items, ...counts]) job.free(storage);
  return open;
}
