import { libraryKernel } from '../../core/capture/kernel.js';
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

export function bothWays(arcs: Arcs): Arcs {
  const emitGroup = libraryKernel({ oneWay: arcs.emitGroup }, ({ oneWay }) => (group: number, emit: Emit) => {
    oneWay(group, (source, target, weight) => {
      emit(source, target, weight);
      emit(target, source, weight);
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
  return { vertices, count: rows.targets.size, groups: vertices, emitGroup, weighted: !!rows.weights };
}
