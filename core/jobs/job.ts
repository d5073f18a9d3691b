import type { AnyFunction } from '../capture/kernel.js';
import { Snapshot } from '../capture/snapshot.js';
import { membership } from '../cluster/membership.js';
import type { ArgumentKind } from '../compiler/translate.js';
import { isThenable } from '../deferred.js';
import { failure } from '../errors.js';
import { currentContext } from '../gangs/context.js';
import { addCallerStack } from '../gangs/controls.js';
import { Launch } from '../gangs/launch.js';
import { presentLocations } from '../gangs/spawn.js';
import { writeTrace, type TraceEvent } from '../gangs/trace.js';
import { bytesOf, type ElementType, type NumericType } from '../memory/element-types.js';
import type { Placing } from '../memory/heap.js';
import { EACH_PROCESS, homesFor } from '../memory/homes.js';
import { Storage } from '../memory/storage.js';
import { holdProcess, releaseProcess } from '../runtime/keep-alive.js';
import { CALLER, self } from '../runtime/self.js';
import { isInThisProcess } from '../runtime/settings.js';
import { connect } from '../runtime/team.js';
import { SOLO, type CrewProgram } from './crew.js';
import { inputCells } from './input-cells.js';
import type { Level, RunOptions } from './options.js';
import { EVENTS, type PartOptions } from './parts.js';
import { PreparedKernel } from './prepared-kernel.js';
import { takeTurn } from './turns.js';

/** Up to this many operations take less time than waking the locations does. */
const SMALL_WORK = 2 ** 20;
/** Storage of up to this many bytes is not worth spreading over processes, unless it has been given a distribution. */
export const SMALL_BYTES = 2 ** 15;

let jobsUnderWay = 0;

/**
 * One run of the library's, seen from the thread that calls it. It captures and compiles kernels, pins what they
 * use, launches programs, and frees its temporaries when no location can touch them any more.
 */
export class Job {
  private readonly context = currentContext();
  /** The locations that it runs on, unless it is small. */
  locations: readonly number[];
  /** Whether it only plans. */
  isRehearsal = false;
  /** The storage that the user's functions and values reach. */
  readonly captured: Storage[] = [];
  private readonly level: Level;
  private captures = new Snapshot('kernel');
  private readonly pinned = new Set<Storage>();
  private readonly temporaries = new Set<Storage>();
  private readonly kept: Storage[] = [];
  private readonly events: TraceEvent[] | undefined;
  private lastLaunch: Launch<unknown> | undefined;
  private segment = 0;
  private reportedProgress = 0;

  private constructor(
    readonly options: RunOptions,
    private readonly isSpread: boolean,
  ) {
    options.signal?.throwIfAborted();
    const present = presentLocations(this.context);
    this.level = options.levels?.[0] ?? 'auto';
    const usable = isSpread || !membership() ? present : present.filter(isInThisProcess);
    const count = this.level === 'seq' ? 1 : typeof this.level === 'number' ? this.level : present.length;
    if (count > present.length)
      throw failure('ARGUMENT', `level 1 asks for ${count} locations, but the gang has ${present.length}`);
    this.locations = count >= usable.length ? usable : usable.slice(0, count);
    this.events = options.trace ? [] : (options as PartOptions)[EVENTS];
  }

  /**
   * `body` starts at once, so whatever it captures before its first await is read as the run starts. Under MPI, the
   * job keeps to this process's locations, and what it allocates is stored here.
   */
  static run<T>(options: RunOptions, body: (job: Job) => Promise<T>): Promise<T> {
    return Job.perform(options, false, body);
  }

  /** Like `run`, for programs whose members order their reads and writes by messages alone, and so may be in any process. */
  static spread<T>(options: RunOptions, body: (job: Job) => Promise<T>): Promise<T> {
    return Job.perform(options, true, body);
  }

  private static async perform<T>(options: RunOptions, isSpread: boolean, body: (job: Job) => Promise<T>): Promise<T> {
    const job = new Job(options, isSpread);
    holdProcess();
    jobsUnderWay++;
    try {
      // The workers start up while a run that is sure to need them is planned.
      if (!job.runsInPlace(0)) connect();
      const result = await (options.trace
        ? body(job).finally(() => writeTrace(options.trace!, job.events!))
        : body(job));
      job.reportProgress(1);
      for (const storage of job.kept) job.temporaries.delete(storage);
      job.release();
      return result;
    } catch (error) {
      if (job.lastLaunch?.isStopped === false) void job.lastLaunch.stopped.then(() => job.release());
      else job.release();
      throw job.context ? error : addCallerStack(error);
    } finally {
      jobsUnderWay--;
      releaseProcess();
    }
  }

  /** For a job that plans and launches nothing. */
  static rehearse<T>(options: RunOptions, body: (job: Job) => T): T {
    const job = new Job(options, true);
    job.isRehearsal = true;
    try {
      return body(job);
    } finally {
      job.release();
    }
  }

  private release(): void {
    for (const storage of this.temporaries) storage.dispose();
    for (const storage of this.pinned) storage.unpin();
  }

  /** Whether any of its locations is in another process. */
  get crossesProcesses(): boolean {
    return !!membership() && !this.locations.every(isInThisProcess);
  }

  /** Keeps the job to this process until `body` ends: for a part of it that hands data over by atomics. */
  async keepingHere<T>(body: () => Promise<T>): Promise<T> {
    const { locations, crossesProcesses } = this;
    if (!crossesProcesses) return await body();
    const near = locations.filter(isInThisProcess);
    this.locations = near.length > 0 ? near : presentLocations(this.context).filter(isInThisProcess);
    try {
      return await body();
    } finally {
      this.locations = locations;
    }
  }

  /** Has a container's owners do the job, unless its level says otherwise or they are not all in the present gang. */
  moveTo(hosts: readonly number[]): boolean {
    const mayMove =
      (this.level === 'auto' || this.level === 'par') && hosts.every((host) => this.locations.includes(host));
    if (mayMove) this.locations = hosts;
    return mayMove;
  }

  /** Keeps storage in place until the job ends. Throws if it is disposed. */
  use(storage: Storage): void {
    if (this.pinned.has(storage)) return;
    storage.pin();
    this.pinned.add(storage);
    if (storage.extents.length > 0) this.segment = storage.extents[0].segment;
  }

  private useAll({ shared }: Snapshot): void {
    for (const object of shared.splice(0)) if (object instanceof Storage) this.use(object);
  }

  /** What is captured from now on may read the storage that is in use so far, the job's inputs, but not write it. */
  protectInputs(): void {
    const inputs = [...this.pinned].map(({ allocation }) => allocation.id);
    this.substitute((storage) => (inputs.includes(storage.allocation.id) ? inputCells(storage) : undefined));
  }

  /** What is captured from now on finds in place of storage whatever `standInFor` gives, if anything. */
  substitute(standInFor: (storage: Storage) => object | undefined): void {
    const { modules } = this.captures;
    this.captures = new Snapshot('kernel', (shared) => {
      if (!(shared instanceof Storage)) return undefined;
      this.captured.push(shared);
      const standIn = standInFor(shared);
      return standIn && new Snapshot('kernel').take(standIn, 'an input');
    });
    this.captures.modules.push(...modules);
  }

  /** Reads a user's function, or value, now. The result can go among a library kernel's variables, but not be called. */
  capture<T>(value: T, name = 'the kernel'): T {
    const captured = this.captures.take(value, name);
    this.useAll(this.captures);
    return captured as T;
  }

  /**
   * Without `argumentKinds` the kernel is only made ready to travel, and runs as JavaScript. `isResident` promises that it
   * touches only what its process stores or keeps, so that under MPI it needs no paging checks.
   */
  compile<F extends AnyFunction>(
    entry: F,
    argumentKinds?: readonly ArgumentKind[],
    isResident = false,
  ): PreparedKernel<F> {
    const kernel = this.prepare(entry, argumentKinds, isResident);
    return argumentKinds ? this.accept(kernel) : kernel;
  }

  /** Like `compile`, for a kernel that may not be the one used. */
  prepare<F extends AnyFunction>(
    entry: F,
    argumentKinds?: readonly ArgumentKind[],
    isResident = false,
  ): PreparedKernel<F> {
    const snapshot = new Snapshot('kernel');
    const root = snapshot.take(entry, 'the kernel');
    snapshot.modules.push(...this.captures.modules);
    this.useAll(snapshot);
    return new PreparedKernel<F>(snapshot, root, argumentKinds, this.options.backend !== 'js', isResident);
  }

  /** Throws if the kernel does not compile and the run demands that it should. */
  accept<F>(kernel: PreparedKernel<F>): PreparedKernel<F> {
    kernel.parts.isStrict = this.options.backend === 'wasm';
    if (kernel.reason && kernel.parts.isStrict) {
      throw failure('NOT_COMPILED', `a kernel does not compile to WebAssembly, because ${kernel.reason}`);
    }
    return kernel;
  }

  /** Uninitialised storage that is freed when the job ends, unless the job succeeds and has kept it. */
  readonly allocate = (type: ElementType, size: number, placing?: Placing): Storage | Promise<Storage> => {
    const isSmall = type === 'value' || (!placing && size * bytesOf(type) <= SMALL_BYTES);
    return this.allocateWith(type, size, placing, this.isSpread && !isSmall && !!membership());
  };

  /** The same, stored by this process alone, so that this thread may write it through `viewOf`. */
  readonly allocateHere = (type: ElementType, size: number): Storage | Promise<Storage> =>
    this.allocateWith(type, size, undefined, false);

  /** The same, but each process has elements of its own, which no other sees. It has memory only for what it touches. */
  readonly allocateInEach = (type: NumericType, size: number): Storage | Promise<Storage> => {
    const homes = membership() && [{ rank: EACH_PROCESS, start: 0, end: size }];
    const made = Storage.allocate({ type, size, near: this.segment, hosts: undefined, rule: undefined, homes });
    return isThenable(made) ? made.then((storage) => this.adopt(storage)) : this.adopt(made);
  };

  private allocateWith(
    type: ElementType,
    size: number,
    placing: Placing | undefined,
    isSpread: boolean,
  ): Storage | Promise<Storage> {
    // Values belong to one team's heaps, and other processes answer only once theirs has started.
    if (type === 'value' || isSpread) connect();
    const hosts = type === 'value' || this.context || typeof this.level === 'number' ? this.locations : undefined;
    const homes = isSpread ? homesFor(size, placing?.hosts ?? this.locations, placing?.rule) : undefined;
    const made = Storage.allocate({ type, size, near: this.segment, hosts, rule: undefined, homes, ...placing });
    return isThenable(made) ? made.then((storage) => this.adopt(storage)) : this.adopt(made);
  }

  /** Makes storage one of the job's temporaries. */
  adopt(storage: Storage): Storage {
    this.temporaries.add(storage);
    this.use(storage);
    return storage;
  }

  keep(storage: Storage): Storage {
    this.kept.push(storage);
    return storage;
  }

  /** Frees a temporary early. No launch may be under way. */
  free(storage: Storage): void {
    if (!this.temporaries.delete(storage)) return;
    this.pinned.delete(storage);
    storage.dispose();
    storage.unpin();
  }

  /** Whether work of this many operations runs on the calling thread. */
  runsInPlace(work: number): boolean {
    const isFree = this.level === 'auto' || this.level === 'seq';
    return isFree && work <= SMALL_WORK && !this.events && !this.context?.member.charter.isTraced;
  }

  /**
   * Runs a program on the job's locations, and gives each member's result. `kernels` are those in `input`, and `work`
   * estimates its operations. Storage in `input` must be in use by the job. Launches must not overlap.
   */
  async launch<In, Out>(
    program: CrewProgram<In, Out>,
    input: In,
    kernels: readonly PreparedKernel<unknown>[],
    work: number,
  ): Promise<Out[]> {
    const { context, events } = this;
    const { signal, onProgress } = this.options;
    const inPlace = this.runsInPlace(work);
    // The workers start up while the kernels are assembled.
    if (!inPlace) connect();
    for (const kernel of kernels) await kernel.stage(this.allocateHere);
    if (inPlace) await this.takeTurn();
    signal?.throwIfAborted();
    if (inPlace) return [await program.main(SOLO, input)];

    const isOneMemory = [...this.pinned].every(
      ({ extents }) => extents.length === 1 && extents[0].segment === this.segment,
    );
    const { crossesProcesses } = this;
    for (const kernel of kernels) Object.assign(kernel, { isSelfSufficient: isOneMemory, crossesProcesses });
    const report = (fraction: number): void => this.reportProgress(fraction);
    const launch = new Launch(this.locations, program, input, {
      context,
      parent: context?.member,
      signal,
      events,
      onProgress: onProgress && report,
    });
    this.lastLaunch = launch;
    try {
      return await launch.result;
    } finally {
      await this.takeTurn();
    }
  }

  private takeTurn(): Promise<void> | undefined {
    return self.id === CALLER ? takeTurn(jobsUnderWay > 1) : undefined;
  }

  private reportProgress(fraction: number): void {
    if (fraction > this.reportedProgress) this.options.onProgress?.((this.reportedProgress = fraction));
  }
}
