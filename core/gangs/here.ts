import type { Operator } from '../operators.js';
import type { Handle } from './handle.js';

/** Anything that lives on a gang: a container, or a distributed object's handle. */
export interface Distributed {
  /** The locations of its gang, in order. */
  readonly locations: readonly number[];
}

/** Ids in the present gang, in the order that the new gang should have; or something whose gang is wanted. */
export type Members = readonly number[] | Distributed;

/** Controls that every run takes. */
export interface Controls<Progress = never> {
  /** Stops the run, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Told how the run is getting on: the fraction done, or for gangs and task graphs what they pass to `progress`. */
  onProgress?: (progress: Progress) => void;
  /** A file to write a trace of the run's gangs and tasks to, for Perfetto or Chrome. */
  trace?: string | URL;
}

/** A library operator such as `add` combines typed arrays element by element. */
export type Combiner<T> = ((earlier: T, later: T) => T) | (T extends ArrayBufferView ? Operator : never);

/**
 * A member's view of its gang. Every member must call the same collectives in the same order; if they do not, the
 * gang fails with an error that says who waits for what. Operators must be associative, and need not commute.
 */
export interface Here extends Distributed {
  /** This member's place in the gang, from 0. */
  readonly id: number;
  readonly size: number;
  /** The location that this member runs on. */
  readonly location: number;
  /** For each member, the MPI rank of its process. Members of one process share memory. Without MPI, all are 0. */
  readonly processes: readonly number[];
  /** Aborted when the gang is cancelled. */
  readonly signal: AbortSignal;

  /** Resolves when all members have arrived. */
  barrier(): Promise<void>;
  /** A barrier that also waits for all of this gang's calls, and the calls that those make, to have run. */
  fence(): Promise<void>;
  /** Gives every member the root's value. */
  broadcast<T>(value: T, root?: number): Promise<T>;
  /** Gives the root the fold of all values, and the others undefined. */
  reduce<T>(value: T, operator: NoInfer<Combiner<Widened<T>>>, root?: number): Promise<Widened<T> | undefined>;
  /** Gives every member the fold of all values, in member order. */
  allreduce<T>(value: T, operator: NoInfer<Combiner<Widened<T>>>): Promise<Widened<T>>;
  /** The fold of the values of the members up to and including this one. */
  scan<T>(value: T, operator: NoInfer<Combiner<Widened<T>>>): Promise<Widened<T>>;
  /** Gives the root all values, in member order, and the others undefined. */
  gather<T>(value: T, root?: number): Promise<T[] | undefined>;
  /** Gives every member all values, in member order. */
  allgather<T>(value: T): Promise<T[]>;
  /** Gives member i the root's `values[i]`. Only the root's list is read. */
  scatter<T>(values: readonly T[] | null | undefined, root?: number): Promise<T>;
  /** Sends `values[i]` to member i, and gives what each member sent here. */
  alltoall<T>(values: readonly T[]): Promise<T[]>;

  /**
   * Starts `task` on a new gang, and gives each member's result. It is one-sided: the members do nothing to join, and
   * this one carries on. If a member throws, the gang is cancelled and the promise rejects with that error.
   */
  spawn<R>(members: Members, task: (here: Here) => R, controls?: Controls<unknown>): Promise<Awaited<R>[]>;
  /** Collective. Members with the same colour form a gang, ordered by key and then by id. It lasts as long as this task. */
  split(colour: number | string, key?: number): Promise<Here>;
  /** Collective. Makes each member's instance part of one distributed object. A function is called to make it. */
  register<T extends object>(instance: ((self: Handle<T>) => T) | T): Promise<Handle<T>>;
  /** One-sided. Makes a distributed object on a new gang, which stays alive until the object is disposed. */
  construct<T extends object>(members: Members, create: (here: Here, self: Handle<T>) => T): Promise<Handle<T>>;
  /** Hands a value to the nearest enclosing run's `onProgress`. */
  progress(value: unknown): void;
}

/** The fold of `1` is a number, not a `1`. */
export type Widened<T> = T extends number
  ? number
  : T extends string
    ? string
    : T extends boolean
      ? boolean
      : T extends bigint
        ? bigint
        : T;
