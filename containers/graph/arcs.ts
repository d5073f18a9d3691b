import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericCells } from '../../core/memory/cells.js';
import type { ElementType } from '../../core/memory/element-types.js';
import type { Placing } from '../../core/memory/heap.js';
import type { Storage } from '../../core/memory/storage.js';
import { partitionAt, partitionOf, type Partition } from './partition.js';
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
  /** Under MPI: who stores what the groups are read from. By default each member lists as many. */
  readonly groupOwners?: Placing;
  /** Under MPI: who is to own the vertices. By default their runs are balanced by arcs. */
  readonly owners?: Placing;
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

/** Each arc and its reverse, but a loop once: the arcs of an undirected graph's rows. */
export function bothWays(arcs: Arcs): Arcs {
  const emitGroup = libraryKernel({ oneWay: arcs.emitGroup }, ({ oneWay }) => (group: number, emit: Emit) => {
    oneWay(group, (source, target, weight) => {
      emit(source, target, weight);
      if (source !== target) emit(target, source, weight);
    });
  });
  return { ...arcs, count: 2 * arcs.count, emitGroup };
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
  const placed = { owners: rows.offsets.allocation, groupOwners: rows.offsets.allocation };
  return { vertices, count: rows.targets.size, groups: vertices, emitGroup, weighted: !!rows.weights, ...placed };
}

export function storagesOfRows({ offsets, targets, weights }: Rows): Storage[] {
  return weights ? [offsets, targets, weights] : [offsets, targets];
}

/** In a job that crosses processes, the run of these rows that each member works on. */
export function ownersOfRows(job: Job, { offsets }: Pick<Rows, 'offsets'>): Partition | undefined {
  return partitionOf(job, offsets.size - 1, offsets.allocation);
}

/** Offsets of which only the first is written. Across processes, they are stored as `like` places the vertices. */
export async function allocateOffsets(job: Job, vertices: number, like?: Placing): Promise<Storage> {
  const offsets = await job.allocate('u32', vertices + 1, partitionOf(job, vertices + 1, like));
  offsets.put(0, 0);
  return offsets;
}

/** Rows whose arcs are yet to be written. Across processes, `offsets` must be, as each row is stored with its own. */
export async function allocateRows(job: Job, offsets: Storage, arcs: number, weightType?: ElementType): Promise<Rows> {
  const ends = ownersOfRows(job, { offsets })?.rule.ends;
  const placing =
    ends &&
    partitionAt(
      job,
      ends.map((end) => offsets.at(end) as number),
    );
  const targets = await job.allocate('i32', arcs, placing);
  return { offsets, targets, weights: weightType && (await job.allocate(weightType, arcs, placing)) };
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
