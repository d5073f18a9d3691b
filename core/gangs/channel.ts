import { allOrFirstError, isThenable } from '../deferred.js';
import { failure, show } from '../errors.js';
import { self } from '../runtime/self.js';
import { Kind } from '../transport/format.js';
import { onMessage } from '../transport/link.js';
import { originFor, serve, type Address, type Origin } from './calls.js';
import { Account } from './traffic.js';

/** A pre-bound call. Its calls keep their own order, but not their order among other calls; a fence covers them. */
export interface Channel<Args extends unknown[]> {
  /** Calls the method, and gives nothing. The channel's calls run in order. */
  send(...args: Args): void;
}

const BATCH_NUMBERS = 1024;
const MAX_ARITY = 64;

type Batch = [run: number, index: number, method: string, arity: number, calls: number, numbers: Float64Array];

/** Collects the arguments of calls, and sends them as one message when it is full or this thread next polls. */
export class BoundChannel implements Channel<number[]> {
  private readonly numbers = new Float64Array(BATCH_NUMBERS);
  private length = 0;
  private calls = 0;
  private arity = 0;
  /** Whose calls the batch holds. Set while it holds any. */
  private origin: Origin | undefined;
  private isFlushDue = false;

  constructor(
    private readonly address: Address,
    private readonly to: number,
    private readonly method: string,
  ) {}

  send(...args: number[]): void {
    // The sender is held back as a batch begins, since the last may have been sent by a poll, which cannot wait.
    if (!this.origin || args.length !== this.arity) this.deliver();
    const origin = originFor(this.address);
    if (origin.traffic !== this.origin?.traffic) this.begin(origin, args.length);
    for (let i = 0; i < args.length; i++) {
      if (typeof args[i] !== 'number')
        throw failure('ARGUMENT', `a channel carries only numbers, not ${show(args[i])}`);
      this.numbers[this.length + i] = args[i];
    }
    this.length += args.length;
    if (++this.calls === BATCH_NUMBERS || this.length + args.length > BATCH_NUMBERS) this.flush();
  }

  private deliver(): void {
    this.flush();
    if (this.address.team === self.team) self.link?.throttle(this.to);
  }

  /** A batch is in its gang's account from its first call, so no fence can pass it. */
  private begin(origin: Origin, arity: number): void {
    if (arity > MAX_ARITY) throw failure('LIMIT', `a channel's calls take at most ${MAX_ARITY} numbers`);
    if (this.address.team !== self.team || !self.link)
      throw failure('LOST', 'the object was lost when its locations stopped');
    this.flush();
    this.origin = origin;
    this.arity = arity;
    Account.of(origin.traffic).open();
    if (this.isFlushDue) return;
    this.isFlushDue = true;
    self.link.defer(() => {
      this.isFlushDue = false;
      this.flush();
    });
  }

  private flush(): void {
    const { origin, address } = this;
    if (!origin) return;
    const batch: Batch = [
      origin.run,
      address.index,
      this.method,
      this.arity,
      this.calls,
      this.numbers.subarray(0, this.length),
    ];
    this.origin = undefined;
    this.length = this.calls = 0;
    if (address.team === self.team) self.link?.send(this.to, Kind.Batch, origin.traffic, address.gang, 0, batch);
  }
}

onMessage(Kind.Batch, (message) =>
  serve(message, (object, method) => {
    const [, , , arity, calls, numbers] = message.value as Batch;
    const unsettled: PromiseLike<unknown>[] = [];
    for (let call = 0, i = 0; call < calls; call++, i += arity) {
      try {
        let result: unknown;
        if (arity === 1) result = method.call(object, numbers[i]);
        else if (arity === 2) result = method.call(object, numbers[i], numbers[i + 1]);
        else if (arity === 3) result = method.call(object, numbers[i], numbers[i + 1], numbers[i + 2]);
        else result = method.call(object, ...numbers.subarray(i, i + arity));
        if (result !== undefined && isThenable(result)) unsettled.push(result);
      } catch (error) {
        unsettled.push(Promise.reject(error));
      }
    }
    return unsettled.length > 0 ? allOrFirstError(unsettled) : undefined;
  }),
);
