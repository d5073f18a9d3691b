import { Revival } from '../capture/revive.js';
import { Snapshot } from '../capture/snapshot.js';
import { failure, requireFunction, requireOptions, show } from '../errors.js';
import { rangeOfIds } from '../runtime/self.js';
import { totalLocations } from '../runtime/settings.js';
import { sharingOf } from '../shareable.js';
import { currentContext, type Context } from './context.js';
import { CONTROLS, requireControls, withCallerStack } from './controls.js';
import type { Handle } from './handle.js';
import type { Controls, Distributed, Here, Members } from './here.js';
import { Launch } from './launch.js';
import type { Member } from './member.js';
import { defineProgram, type Program } from './programs.js';
import { writeTrace, type TraceEvent } from './trace.js';

/** A spawned gang's error is left this long for the task to ask about, before it fails the task's gang too. */
const OBSERVE_WITHIN_MS = 500;

export function reviveTask<F>(snapshot: unknown): F {
  return new Revival({ mode: 'task' }).revive(snapshot) as F;
}

const running = defineProgram('task', (here, task: unknown) => reviveTask<(here: Here) => unknown>(task)(here), true);

const constructing = defineProgram(
  'construct',
  (here, create: unknown) =>
    here.register<object>((handle) => reviveTask<(here: Here, self: unknown) => object>(create)(here, handle)),
  true,
);

export function requireId(id: unknown, size: number, what: string): number {
  if (Number.isInteger(id) && (id as number) >= 0 && (id as number) < size) return id as number;
  throw failure('INDEX', `${what} is ${show(id)}, but the gang's ids run from 0 to ${size - 1}`);
}

/** The locations of the gang that code here runs on: the present gang's, or all. */
export function presentLocations(context: Context | undefined = currentContext()): readonly number[] {
  return context?.member.charter.locations ?? rangeOfIds(totalLocations());
}

export function locationsOf(members: Members, present: readonly number[]): readonly number[] {
  const own: unknown = Array.isArray(members) ? undefined : (members as Distributed | undefined)?.locations;
  if (Array.isArray(own) && own.length > 0) return locationsOf(own, rangeOfIds(totalLocations()));
  if (!Array.isArray(members) || members.length === 0) {
    throw failure('ARGUMENT', `a gang needs a list of at least one id, a container or a handle, not ${show(members)}`);
  }
  const ids = Array.from(members, (id) => requireId(id, present.length, 'a listed member'));
  const repeated = ids.find((id, i) => ids.indexOf(id) !== i);
  if (repeated !== undefined) throw failure('ARGUMENT', `member ${repeated} is listed twice in ${show(members)}`);
  return ids.map((id) => present[id]);
}

/** A promise that knows whether anything has asked for its outcome. */
class WatchedPromise<T> extends Promise<T> {
  isObserved = false;
  onObserved: (() => void) | undefined;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  override then<A = T, B = never>(
    fulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.isObserved = true;
    this.onObserved?.();
    return super.then(fulfilled, rejected);
  }
}

/** A task may await a spawned gang long after it has failed. If the task never does, the error is still not lost. */
function watched<T>(result: Promise<T>, owner: Member): Promise<T> {
  const promise: WatchedPromise<T> = new WatchedPromise<T>((resolve, reject) => {
    result.then(resolve, (error: unknown) => {
      if (!promise.isObserved) {
        void Promise.prototype.then.call(promise, undefined, () => {});
        owner.unobserved.set(promise, error);
        promise.onObserved = () => owner.unobserved.delete(promise);
        setTimeout(() => promise.isObserved || owner.fail(error), OBSERVE_WITHIN_MS).unref();
      }
      reject(error);
    });
  });
  return promise;
}

export function launchTask<R>(
  program: Program<never, unknown>,
  findLocations: () => readonly number[],
  task: unknown,
  controls: Controls<never>,
  parent: Member | undefined,
  pick: (results: unknown[]) => R,
): Promise<R> {
  const context = currentContext();
  let launch: Launch<unknown>;
  const events: TraceEvent[] | undefined = controls?.trace ? [] : undefined;
  try {
    requireOptions(controls, CONTROLS, 'a spawn');
    requireControls(controls);
    const locations = findLocations();
    const snapshot = new Snapshot('task');
    const input = snapshot.take(task, 'the task');
    for (const shared of snapshot.shared) sharingOf(shared)!.requireUsable?.(shared);
    const { signal, onProgress } = controls;
    launch = new Launch(locations, program, input, {
      context,
      parent: parent ?? context?.member,
      signal,
      onProgress,
      events,
    });
  } catch (error) {
    const refused = Promise.reject(error);
    return context && !context.isHandler ? watched(refused, context.member) : refused;
  }
  const results = events ? launch.result.finally(() => writeTrace(controls.trace!, events)) : launch.result;
  if (!context) return withCallerStack(results.then(pick));
  return context.isHandler ? results.then(pick) : watched(results.then(pick), context.member);
}

export function spawnTask<R>(
  findLocations: () => readonly number[],
  task: (here: Here) => R,
  controls: Controls<unknown>,
  parent?: Member,
): Promise<Awaited<R>[]> {
  const checked = (): readonly number[] => (requireFunction(task, "a gang's task"), findLocations());
  return launchTask(running, checked, task, controls, parent, (results) => results as Awaited<R>[]);
}

export function constructOn<T extends object>(
  findLocations: () => readonly number[],
  create: (here: Here, self: Handle<T>) => T,
  parent?: Member,
): Promise<Handle<T>> {
  const checked = (): readonly number[] => (requireFunction(create, "an object's maker"), findLocations());
  return launchTask(constructing, checked, create, {}, parent, ([handle]) => handle as Handle<T>);
}

/**
 * Runs `task` on every location, as one gang, and gives each member's result. Inside a gang it runs on that gang.
 * If a member throws, the gang is cancelled and the promise rejects with that error.
 *
 * @example await spmd((here) => here.allreduce(here.id, add))
 */
export function spmd<R>(task: (here: Here) => R, controls: Controls<unknown> = {}): Promise<Awaited<R>[]> {
  return spawnTask(presentLocations, task, controls);
}

/**
 * Makes a distributed object, with an instance on every location. Inside a gang, on each of its members.
 *
 * @example const counters = await construct(() => new Counter()); await counters.call(1, 'add', 5);
 */
export function construct<T extends object>(create: (here: Here, self: Handle<T>) => T): Promise<Handle<T>> {
  return constructOn(presentLocations, create);
}
