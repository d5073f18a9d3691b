import { self, slotOf } from '../runtime/self.js';
import { Gate } from './gate.js';
import { Mpi } from './mpi.js';

/** A process's place in an MPI job, and what its threads share for that. */
export interface Membership {
  readonly library: string;
  readonly rank: number;
  readonly processes: number;
  /** How many processes share this machine's cores. */
  readonly neighbours: number;
  readonly gate: SharedArrayBuffer;
  /** Held by the thread that is taking other processes' requests. */
  readonly servingLock: Int32Array;
  /** Held by the thread that is changing this process's copies of the others' pages. */
  readonly pagingLock: Int32Array;
  /** Counts the fetches of pages. */
  readonly fetches: BigInt64Array;
  /** For each slot of the ledger: the allocation whose pages were last claimed here. */
  readonly claims: Int32Array;
}

/** It is the process's, not this module's: a CommonJS script has a copy of the library apart from the command line's. */
const MEMBERSHIP = Symbol.for('gangwork.membership');

let known = Reflect.get(globalThis, MEMBERSHIP) as Membership | undefined;

/** Undefined unless the program runs under MPI. */
export function membership(): Membership | undefined {
  return known;
}

export function setMembership(value: Membership): void {
  Object.defineProperty(globalThis, MEMBERSHIP, { value });
  known = value;
}

let loaded: Mpi | undefined;

/** This thread's binding. */
export function mpi(): Mpi {
  return (loaded ??= new Mpi(known!.library, new Gate(known!.gate), slotOf(self.id)));
}
