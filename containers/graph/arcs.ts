import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { ElementType } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';
import { cellsOf } from './passes.js';
import { weightReader } from './weights.js';

export type Emit = (source: number, target: number, weight: number) => void;

/** Arcs as a kernel that lists them, so that generated ones need never be stored. It is run more than once. */
export interface Arcs {
  readonly vertices: number;
  /** How many arcs there are at most, loops and repeats included. */
  readonly count: number;
  readonly groups: number;
  readonly emitGroup: (group: number, emit: Emit) => void;
  /** Whether the weights that it emits count. */
  readonly weighted: boolean;
  /** Temporaries that the kernel reads, and that can go once the arcs are in rows. */
  readonly temporaries?: readonly Storage[];
  /** For arcs that cost more to generate twice than to store: gives the same arcs, from temporaries. */
  readonly stored?: (job: Job) => Promise<Arcs>;
}

/** Compressed rows: vertex v's are `targets[offsets[v]]` up to `targets[offsets[v + 1]]`. */
export interface Rows {
  readonly offsets: Storage;
  readonly targets: Storage;
  /** Parallel to `targets`, in the narrowest of u8, i32, f32 and f64 that holds every weight exactly. */
  readonly weights?: Storage;
}

/** Offsets have 32 bits. */
export const MAX_ARCS = 2 ** 32 - 1;

/** Record r goes from `sources[r]` to `targets[r]`. The columns must be temporaries of the job that builds. */
export function arcsOfColumns(vertices: number, sources: Storage, targets: Storage, weights?: Storage): Arcs {
  const variables = { sources: cellsOf(sources), targets: cellsOf(targets), weightAt: weightReader(weights) };
  const emitGroup = libraryKernel(variables, ({ sources, targets, weightAt }) => (record: number, emit: Emit) => {
    emit(sources.at(record), targets.at(record), weightAt(record));
  });
  const temporaries = weights ? [sources, targets, weights] : [sources, targets];
  return { vertices, count: sources.size, groups: sources.size, emitGroup, weighted: !!weights, temporaries };
}

/** Each arc from its end of the lower index: the one form of an undirected edge. */
export function upwards(arcs: Arcs): Arcs {
  const emitGroup = libraryKernel({ anyWay: arcs.emitGroup }, ({ anyWay }) => (group: number, emit: Emit) => {
    anyWay(group, (source, target, weight) => {
      // A comparison would be a branch that cannot be predicted.
      const swap = (source ^ target) & ((target - source) >> 31);
      emit(source ^ swap, target ^ swap, weight);
    });
  });
  return { ...arcs, emitGroup };
}

export function reversed(arcs: Arcs): Arcs {
  const emitGroup = libraryKernel({ forward: arcs.emitGroup }, ({ forward }) => (group: number, emit: Emit) => {
    forward(group, (source, target, weight) => {
      emit(target, source, weight);
    });
  });
  return { ...arcs, emitGroup };
}

export function arcsOfRows(rows: Rows): Arcs {
  const variables = {
    offsets: cellsOf(rows.offsets),
    targets: cellsOf(rows.targets),
    weightAt: weightReader(rows.weights),
  };
  const emitGroup = libraryKernel(variables, ({ offsets, targets, weightAt }) => (vertex: number, emit: Emit) => {
    const end = offsets.at(vertex + 1);
    for (let arc = offsets.at(vertex); arc < end; arc++) emit(vertex, targets.at(arc), weightAt(arc));
  });
  const vertices = rows.offsets.size - 1;
  return { vertices, count: rows.targets.size, groups: vertices, emitGroup, weighted: !!rows.weights };
}

export function storagesOfRows({ offsets, targets, weights }: Rows): Storage[] {
  return weights ? [offsets, targets, weights] : [offsets, targets];
}

/** Rows whose arcs are yet to be written. */
export async function allocateRows(job: Job, offsets: Storage, arcs: number, weightType?: ElementType): Promise<Rows> {
  const targets = await job.allocate('i32', arcs);
  return { offsets, targets, weights: weightType && (await job.allocate(weightType, arcs)) };
}

export interface RowCells {
  readonly offsets: NumericCells;
  readonly targets: NumericCells;
  readonly weights?: NumericCells;
}

/** Rows, typed as a kernel will find them. */
export function rowCells(rows: Rows): RowCells {
  return rows as unknown as RowCells;
}
