import { tendMemory } from '../cluster/coherence.js';
import { failure, requireFunction, show } from '../errors.js';
import { lifted } from '../operators.js';
import { processOf, self } from '../runtime/self.js';
import * as patterns from './collectives.js';
import type { Pattern, Round } from './collectives.js';
import { currentContext, markBusyWith } from './context.js';
import { Handle } from './handle.js';
import type { Controls, Here, Members } from './here.js';
import { newGangId, pathOf } from './identity.js';
import { Launch } from './launch.js';
import { CollectiveKind } from './mailbox.js';
import { Member } from './member.js';
import type { Notices } from './notices.js';
import type { Program } from './programs.js';
import { constructOn, locationsOf, requireId, spawnTask } from './spawn.js';
import { traceClock, traceEvent } from './trace.js';
import * as twoLevel from './two-level.js';

/** A library program that computes for longer than this lets its location serve other gangs. */
const SLICE_MS = 5;

/** The `here` that tasks and the library's programs are given. */
export class Gang implements Here {
  readonly id: number;
  readonly size: number;
  readonly locations: readonly number[];
  readonly location = self.id;
  readonly #member: Member;
  readonly #groups: twoLevel.Groups | undefined;
  #sliceStart = 0;

  constructor(member: Member) {
    this.#member = member;
    this.id = member.id;
    this.locations = Object.freeze(member.charter.locations);
    this.size = this.locations.length;
    this.#groups = self.link!.wire && twoLevel.groupsOf(this.locations, this.id);
  }

  get processes(): readonly number[] {
    return this.locations.map(processOf);
  }

  get signal(): AbortSignal {
    return this.#member.signal;
  }

  #collective<T>(kind: CollectiveKind, start: (round: Round) => Pattern<T>): Promise<T> {
    return this.#member.mailbox.perform(kind, -1, start);
  }

  #rooted<T>(kind: CollectiveKind, root: number, start: (round: Round) => Pattern<T>): Promise<T> {
    return this.#member.mailbox.perform(kind, root, (round) => {
      requireId(root, this.size, `the root of ${CollectiveKind[kind]}`);
      return start(round);
    });
  }

  barrier(): Promise<void> {
    return this.#collective(CollectiveKind.barrier, (round) => twoLevel.barrier(round, this.#groups));
  }

  fence(): Promise<void> {
    if (currentContext()?.isHandler) {
      return Promise.reject(failure('DEADLOCK', 'a handler cannot fence, as it would wait for itself'));
    }
    const [family, groups] = [this.#member.family(), this.#groups];
    return this.#collective(CollectiveKind.fence, function* (round): Pattern<void> {
      for (const { account } of family) account.enterFence();
      for (const { account } of family) {
        const quiet = account.quiesce();
        if (quiet) yield quiet;
      }
      yield* twoLevel.barrier(round, groups);
      for (const { account } of family) account.leaveFence();
    });
  }

  broadcast<T>(value: T, root = 0): Promise<T> {
    return this.#rooted(CollectiveKind.broadcast, root, (round) =>
      twoLevel.broadcast(round, this.#groups, value, root),
    );
  }

  reduce<T, R = T>(value: T, operator: unknown, root = 0): Promise<R | undefined> {
    return this.#rooted(CollectiveKind.reduce, root, (round) =>
      twoLevel.reduce(round, this.#groups, ...operands<R>(value, operator), root),
    );
  }

  allreduce<T, R = T>(value: T, operator: unknown): Promise<R> {
    return this.#collective(CollectiveKind.allreduce, (round) =>
      twoLevel.allreduce(round, this.#groups, ...operands<R>(value, operator)),
    );
  }

  scan<T, R = T>(value: T, operator: unknown): Promise<R> {
    return this.#collective(CollectiveKind.scan, (round) => patterns.scan(round, ...operands<R>(value, operator)));
  }

  /** The fold of the earlier members' values, in a list that is empty on member 0. */
  exclusiveScan<T>(value: T, operator: patterns.Combine<T>): Promise<T[]> {
    return this.#collective(CollectiveKind.scan, (round) => patterns.exclusiveScan(round, value, operator));
  }

  gather<T>(value: T, root = 0): Promise<T[] | undefined> {
    return this.#rooted(CollectiveKind.gather, root, (round) => twoLevel.gather(round, this.#groups, value, root));
  }

  allgather<T>(value: T): Promise<T[]> {
    return this.#collective(CollectiveKind.allgather, (round) => twoLevel.allgather(round, this.#groups, value));
  }

  scatter<T>(values: readonly T[] | null | undefined, root = 0): Promise<T> {
    return this.#rooted(CollectiveKind.scatter, root, (round) =>
      patterns.scatter(round, this.id === root ? this.#onePerMember(values, 'scatter') : undefined, root),
    );
  }

  alltoall<T>(values: readonly T[]): Promise<T[]> {
    return this.#collective(CollectiveKind.alltoall, (round) =>
      patterns.alltoall(round, this.#onePerMember(values, 'alltoall')),
    );
  }

  #onePerMember<T>(values: readonly T[] | null | undefined, name: string): T[] {
    if (typeof values === 'object' && values?.length === this.size) return Array.from(values);
    throw failure('SHAPE', `${name} takes one value for each of the ${this.size} members, not ${show(values)}`);
  }

  spawn<R>(members: Members, task: (here: Here) => R, controls: Controls<unknown> = {}): Promise<Awaited<R>[]> {
    return spawnTask(() => locationsOf(members, this.locations), task, controls, this.#member);
  }

  /** `spawn`, for the library's programs. Storage in `input` must stay pinned until this gang has stopped. */
  launch<In, Out>(members: Members, program: Program<In, Out>, input: In): Promise<Out[]> {
    const member = this.#member;
    const context = { member, traffic: member.charter.id, run: member.charter.run, isHandler: false };
    return new Launch(locationsOf(members, this.locations), program, input, { context, parent: member }).result;
  }

  construct<T extends object>(members: Members, create: (here: Here, self: Handle<T>) => T): Promise<Handle<T>> {
    return constructOn(() => locationsOf(members, this.locations), create, this.#member);
  }

  async split(colour: number | string, key = 0): Promise<Here> {
    const [parent, { location }] = [this.#member, this];
    const entries = await this.#collective(CollectiveKind.split, (round) => {
      if ((typeof colour !== 'string' && !Number.isFinite(colour)) || !Number.isFinite(key)) {
        throw failure(
          'ARGUMENT',
          `split takes a colour (a number or string) and a number, not ${show(colour)} and ${show(key)}`,
        );
      }
      return twoLevel.allgather(round, this.#groups, { colour, key, location, id: newGangId(true) });
    });
    let member!: Member;
    await this.#collective(CollectiveKind.split, (round) => {
      const fellows = entries.filter((entry) => entry.colour === colour).sort((a, b) => a.key - b.key);
      const locations = fellows.map((fellow) => fellow.location);
      const { charter } = parent;
      member = new Member(
        { ...charter, id: fellows[0].id, locations, path: pathOf(charter, locations), depth: charter.depth + 1 },
        parent,
      );
      member.state = 'running';
      return twoLevel.barrier(round, this.#groups);
    });
    return new Gang(member);
  }

  register<T extends object>(instance: ((self: Handle<T>) => T) | T): Promise<Handle<T>> {
    const [member, groups, { locations }] = [this.#member, this.#groups, this];
    return this.#collective(CollectiveKind.register, function* (round): Pattern<Handle<T>> {
      const index = member.registrations++;
      const handle = new Handle<T>({ gang: member.charter.id, index, locations, team: self.team }, false);
      const local: unknown = typeof instance === 'function' ? instance(handle) : instance;
      if (typeof local !== 'object' || local === null || local instanceof Promise) {
        throw failure('ARGUMENT', `a distributed object is made of an object on each member, not ${show(local)}`);
      }
      member.objects.set(index, local);
      // A member that is through the barrier may call this instance, which may then call on, before this one is.
      Handle.open(handle);
      yield* twoLevel.barrier(round, groups);
      return handle;
    });
  }

  progress(value: unknown): void {
    this.#member.progress(value);
  }

  /** For the library's programs: waits only for the members within `distance` of this one, the ends being neighbours. */
  meetNeighbours(distance: number): Promise<void> {
    return this.#collective(CollectiveKind.barrier, (round) => patterns.meetNeighbours(round, distance));
  }

  /** For the library's programs. */
  get notices(): Notices {
    return this.#member.notices;
  }

  /** For the library's programs, between chunks of work: throws if the run is cancelled, and now and then yields. */
  breathe(): Promise<void> | undefined {
    const { cancellation, charter } = this.#member;
    if (cancellation) throw cancellation;
    markBusyWith(charter.run, charter.id, charter.path);
    if (self.link!.wire) tendMemory();
    const now = performance.now();
    if (now - (this.#sliceStart ||= now) < SLICE_MS) return undefined;
    return self.link!.pump.yieldTurn().then(() => {
      this.#sliceStart = 0;
      return this.breathe();
    });
  }

  /** Starts timing a task for the trace; the function returned records it. Undefined if the run is not traced. */
  traceTask(name: string, details?: object): (() => void) | undefined {
    const { charter, task } = this.#member;
    if (!charter.isTraced) return undefined;
    const start = traceClock();
    return () =>
      void task.events.push(traceEvent(name, 'task', start, { gang: charter.id, path: charter.path, ...details }));
  }
}

function operands<T>(value: unknown, operator: unknown): [T, patterns.Combine<T>] {
  requireFunction(operator, 'the operator');
  return [value as T, lifted(operator as patterns.Combine<T>, value as T)];
}
