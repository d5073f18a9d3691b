import type { Rows } from '../../../containers/graph/arcs.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import { failure } from '../../../core/errors.js';
import { inputCells } from '../../../core/jobs/input-cells.js';
import type { Job } from '../../../core/jobs/job.js';
import type { Storage } from '../../../core/memory/storage.js';
import type { Operators } from './operators.js';

/** The vertex that an operator is called on. It is the operator's only way to the state, and lasts for that call. */
export interface KlaVertex<Name extends string = string> {
  readonly index: number;
  /** Its element of the state array of this name. */
  get(name: Name): number;
  /** Stores this vertex's element of a state array, rounded or wrapped to the array's type. */
  set(name: Name, value: number): void;
  /** How many neighbours it visits. */
  readonly degree: number;
  /** Makes this superstep the last. */
  finish(): void;
}

export interface UserOperators<Name extends string> {
  /** Processes an active vertex. It may call `visit` once, which sends a number to each of its neighbours. */
  vertex: (vertex: KlaVertex<Name>, visit: (payload: number) => void) => void;
  /** Applies a visit, which came along an edge of this weight from the index `from`. True activates the vertex. */
  neighbour: (vertex: KlaVertex<Name>, payload: number, weight: number, from: number) => boolean;
}

const NO_WRITES = 'a KLA operator cannot write to a container that it captures; put it in `state`, and use vertex.set';
const NO_ACCESS =
  'a KLA operator cannot use an array of `state` directly, as other locations are writing it; use vertex.get and ' +
  'vertex.set, and send what a neighbour needs as the payload';

/** What an operator finds in place of a state array that it has captured. */
function sealed(storage: Storage): object {
  const refuse = libraryKernel({ failure, NO_ACCESS }, ({ failure, NO_ACCESS }) => (): number => {
    throw failure('NOT_LOCAL', NO_ACCESS);
  });
  const members = Object.entries(inputCells(storage));
  return Object.fromEntries(members.map(([name, member]) => [name, typeof member === 'function' ? refuse : member]));
}

/** Captures a user's operators so that they can change only their own vertex's state, and so cannot race. */
export function confine(
  job: Job,
  { vertex, neighbour }: UserOperators<string>,
  given: Readonly<Record<string, Storage>>,
): (rows: Rows, arrays: Readonly<Record<string, Storage>>) => Operators {
  const ids = Object.values(given).map(({ allocation }) => allocation.id);
  job.substitute((storage) => (ids.includes(storage.allocation.id) ? sealed(storage) : inputCells(storage, NO_WRITES)));
  const user = {
    vertex: job.capture(vertex, 'the vertex operator'),
    neighbour: job.capture(neighbour, 'the neighbour operator'),
  };
  return (rows, arrays) => {
    const state = Object.fromEntries(Object.entries(arrays).map(([name, storage]) => [name, cellsOf(storage)]));
    const arrayNamed = libraryKernel({ state, failure }, ({ state, failure }) => (name: string) => {
      const cells = state[name];
      if (cells === undefined) throw failure('ARGUMENT', `the state has no array named "${name}"`);
      return cells;
    });
    const vertexAt = libraryKernel({ arrayNamed, offsets: cellsOf(rows.offsets) }, ({ arrayNamed, offsets }) => {
      return (index: number, finish: () => void): KlaVertex => ({
        index,
        get: (name) => arrayNamed(name).at(index),
        set: (name, value) => arrayNamed(name).put(index, value),
        degree: offsets.at(index + 1) - offsets.at(index),
        finish,
      });
    });
    return {
      state: job.captured.length === 0 ? Object.values(arrays) : undefined,
      vertex: libraryKernel({ operate: user.vertex, vertexAt, failure }, ({ operate, vertexAt, failure }) => {
        return (v, visit, finish) => {
          operate(vertexAt(v, finish), (payload) => {
            if (typeof payload !== 'number') throw failure('ARGUMENT', 'the payload of a visit must be a number');
            visit(payload);
          });
        };
      }),
      neighbour: libraryKernel({ operate: user.neighbour, vertexAt }, ({ operate, vertexAt }) => {
        return (v, payload, weight, from, finish) => operate(vertexAt(v, finish), payload, weight, from);
      }),
    };
  };
}
