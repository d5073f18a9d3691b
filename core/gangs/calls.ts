import { explainFrozenWrite } from '../capture/access-checks.js';
import { isThenable } from '../deferred.js';
import { failure, show } from '../errors.js';
import { self } from '../runtime/self.js';
import { answer, defineService, expectAnswer } from '../runtime/services.js';
import { Kind, type Message } from '../transport/format.js';
import { onMessage } from '../transport/link.js';
import { currentContext, enter, type Context } from './context.js';
import { isSplitGang, locate } from './identity.js';
import { isCancelledRun, members } from './registry.js';
import { Account, privateTraffic, sendOwed } from './traffic.js';

/** Remote method invocation: sending calls, and running the ones that arrive. */

export interface Address {
  readonly gang: number;
  /** The object's place in its gang's order of registration. */
  readonly index: number;
  readonly locations: readonly number[];
  readonly team: number;
}

/** Whose call it is. */
export interface Origin {
  readonly traffic: number;
  readonly run: number;
}

/** Starts a call's payload; the arguments follow. The traffic, the gang and the answer's id are in the header. */
type Payload = [run: number, index: number, method: string, ...args: unknown[]];

const NO_ANSWER = 0;

/** A call belongs to the gang whose code makes it, except that a task's calls on a split gang's object are that gang's. */
export function originFor({ gang }: Address): Origin {
  const context = currentContext();
  if (!context) return { traffic: privateTraffic(), run: 0 };
  if (context.member.cancellation) throw context.member.cancellation;
  const isOwnSplit = !context.isHandler && isSplitGang(gang) && members.get(gang)?.task === context.member;
  const origin = isOwnSplit ? { traffic: gang, run: context.run } : context;
  return Account.covers(origin.traffic) ? origin : { traffic: privateTraffic(), run: context.run };
}

/** Makes the present gang's fence, and its end, wait for `work`. */
export function asTraffic<T>(work: Promise<T>): Promise<T> {
  const context = currentContext();
  if (!context || !Account.covers(context.traffic)) return work;
  const account = Account.of(context.traffic);
  account.open();
  return work.finally(() => account.settle(1));
}

export function sendMethod(address: Address, to: number, method: string, args: readonly unknown[]): void {
  const { traffic, run } = originFor(address);
  const link = self.link!;
  link.post(to, Kind.Call, traffic, address.gang, NO_ANSWER, [run, address.index, method, ...args] satisfies Payload);
  Account.of(traffic).open();
  link.throttle(to);
}

export function callMethod<R>(address: Address, to: number, method: string, args: readonly unknown[]): Promise<R> {
  const { traffic, run } = originFor(address);
  const link = self.link!;
  const result = expectAnswer<R>((id) => {
    link.send(to, Kind.Call, traffic, address.gang, id, [run, address.index, method, ...args] satisfies Payload);
    Account.of(traffic).open();
  });
  link.throttle(to);
  return result;
}

export function localObject(gang: number, index: number): object {
  const object = members.get(gang)?.objects.get(index);
  if (object) return object;
  throw failure(
    'DISPOSED',
    `the object has no instance on location ${self.id}: it is disposed, or its gang is elsewhere`,
  );
}

export type Invoke = (object: object, method: (...args: unknown[]) => unknown) => unknown;

/** Runs a call that has arrived, and accounts for it until it ends. */
export function serve({ from, a: traffic, b: gang, c: answerId, value, broken }: Message, invoke: Invoke): void {
  const account = Account.of(traffic);
  account.receive(from);
  const end = (succeeded: boolean, outcome: unknown): void => {
    const result = succeeded ? outcome : locate(explainFrozenWrite(outcome), members.get(gang)?.charter.path ?? '');
    if (answerId === NO_ANSWER && !succeeded) account.fail(result);
    account.settle(1);
    if (answerId === NO_ANSWER) return;
    // The acknowledgement goes in the same batch, so that a caller with its answer has no work left pending.
    sendOwed();
    answer(from, answerId, succeeded, result);
  };
  try {
    if (broken) throw value;
    const [run, index, name] = value as Payload;
    if (isCancelledRun(run)) throw failure('CANCELLED', 'the run that made this call has been cancelled');
    const object = localObject(gang, index);
    const method: unknown = (object as Record<string, unknown>)[name];
    if (typeof method !== 'function') throw failure('ARGUMENT', `${show(object)} has no method ${show(name)}`);
    const context: Context = { member: members.get(gang)!, traffic, run, isHandler: true };
    const result = enter(context, () => invoke(object, method as Parameters<Invoke>[1]));
    if (!isThenable(result)) return end(true, result);
    result.then(
      (output) => end(true, output),
      (error: unknown) => end(false, error),
    );
  } catch (error) {
    end(false, error);
  }
}

onMessage(Kind.Call, (message) =>
  serve(message, (object, method) => method.apply(object, (message.value as Payload).slice(3))),
);

const destroying = defineService('destroy object', ([gang, index]: [number, number]): void => {
  const member = members.get(gang);
  member?.objects.delete(index);
  member?.terminateIfIdle();
});

export async function destroyObject({ gang, index, locations }: Address): Promise<void> {
  // Channels hold their calls until the next poll.
  await new Promise<void>((resolve) => self.link!.defer(resolve));
  if (self.link) await Promise.all(locations.map((location) => destroying.request(location, [gang, index])));
}
