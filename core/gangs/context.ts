import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { self } from '../runtime/self.js';
import type { Member } from './member.js';

/** On whose behalf the user's code is running. It follows that code across awaits, timers and callbacks. */
export interface Context {
  /** The gang that skeletons run on. In a handler, it is the gang of the handler's object. */
  readonly member: Member;
  /** The gang whose fence waits for the calls made here. */
  readonly traffic: number;
  readonly run: number;
  readonly isHandler: boolean;
  /** In a dataflow task: what collects the tasks that it adds. */
  readonly adder?: object;
}

const storage = new AsyncLocalStorage<Context>();
let isWatched = false;

export function currentContext(): Context | undefined {
  return storage.getStore();
}

/** Tells the caller which run and gang to blame if this thread stops answering, or dies. */
export function markBusyWith(run: number, gang: number, path: string): void {
  self.link?.board.setBusyWith(self.id, run, gang, path);
}

function markResumed(): void {
  const context = storage.getStore();
  if (context) markBusyWith(context.run, context.traffic, context.member.charter.path);
}

export function enter<T>(context: Context, action: () => T): T {
  if (!isWatched) {
    isWatched = true;
    createHook({ before: markResumed }).enable();
  }
  markBusyWith(context.run, context.traffic, context.member.charter.path);
  return storage.run(context, action);
}

/** Starts the runtime's own asynchronous work apart from whatever code happened to trigger it. */
export function outsideContext<T>(action: () => T): T {
  return isWatched ? storage.run(undefined as unknown as Context, action) : action();
}
