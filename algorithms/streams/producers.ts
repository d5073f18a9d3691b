import { types } from 'node:util';
import { ignore, isThenable } from '../../core/deferred.js';
import { END, MARK, type Inlet, type Outlet } from './edges.js';
import type { Node, Site } from './site.js';

/** The nodes that run the user's code: the source, and each copy of a function. */

export type Source<T> = Iterable<T> | AsyncIterable<T>;
type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>;

/** A node sends its outputs, and lets its neighbours have a turn, after working for this long. */
const SLICE_MS = 0.25;

/** Puts out values, promised values and the values of iterators, as far as there is room. */
abstract class Producer implements Node {
  isDone = false;
  protected iterator: AnyIterator | undefined;
  protected isAwaiting = false;
  private deadline = 0;

  constructor(
    protected readonly site: Site,
    protected readonly outlet: Outlet,
  ) {}

  /** Starts on whatever comes next, and gives whether there was anything. */
  protected abstract begin(): boolean;

  advance(): boolean {
    if (this.isAwaiting) return false;
    this.deadline = performance.now() + SLICE_MS;
    return this.work();
  }

  private work(): boolean {
    let hasMoved = false;
    while (!this.isAwaiting && !this.isDone && !this.site.isClosed && (this.iterator ? this.pull() : this.begin())) {
      hasMoved = true;
      if (performance.now() > this.deadline) break;
    }
    return hasMoved;
  }

  private pull(): boolean {
    if (!this.outlet.hasRoom) return false;
    try {
      this.settle(this.iterator!.next(), this.onStep);
    } catch (error) {
      this.onError(error);
    }
    return true;
  }

  private readonly onStep = (step: IteratorResult<unknown>): void => {
    if (step.done) this.iterator = undefined;
    else this.outlet.put(step.value);
  };

  protected onError(error: unknown): void {
    this.site.fail(error);
  }

  /** Passes `value` to `use`: now, or once it has settled. */
  protected settle<T>(value: T | PromiseLike<T>, use: (settled: T) => void): void {
    if (!isThenable(value)) return use(value);
    this.isAwaiting = true;
    Promise.resolve(value).then(
      (settled) => this.resume(() => use(settled as T)),
      (error: unknown) => this.resume(() => this.onError(error)),
    );
  }

  /** Carries on within the same slice, so that promises which settle at once do not cost a message each. */
  private resume(action: () => void): void {
    const { site } = this;
    this.isAwaiting = false;
    if (site.isClosed) return;
    try {
      action();
      if (performance.now() < this.deadline) this.work();
    } catch (error) {
      site.fail(error);
    }
    if (this.isAwaiting) site.wakeSoon();
    else site.wake();
  }

  /** Ends the iterator early. An error in doing so is dropped, and one that is busy is not waited for. */
  protected async abandon(): Promise<void> {
    const { iterator, isAwaiting } = this;
    this.iterator = undefined;
    const closing = (async () => iterator?.return?.())().catch(ignore);
    if (!isAwaiting) await closing;
  }
}

/** One copy of a function. It takes an item only when there is room for an output. */
export class Worker extends Producer {
  constructor(
    site: Site,
    private readonly inlet: Inlet,
    outlet: Outlet,
    private readonly fn: (item: unknown) => unknown,
    private readonly startTrace: () => (() => void) | undefined,
  ) {
    super(site, outlet);
  }

  override advance(): boolean {
    const endTrace = this.startTrace();
    const hasMoved = super.advance();
    if (hasMoved) endTrace?.();
    return hasMoved;
  }

  protected begin(): boolean {
    const { inlet, outlet } = this;
    const { next } = inlet;
    const isItem = next !== MARK && next !== END;
    if (inlet.isEmpty || (isItem && !outlet.hasRoom)) return false;
    inlet.take();
    if (isItem) this.settle(this.fn(next), this.onResult);
    else outlet.put(next);
    this.isDone = next === END;
    return true;
  }

  private readonly onResult = (result: unknown): void => {
    if (typeof result === 'object' && types.isGeneratorObject(result)) this.iterator = result;
    else this.outlet.put(result);
  };

  close(): void {
    void this.abandon();
  }
}

function iteratorOf(source: Source<unknown>): AnyIterator {
  return Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
}

/** A Node stream's iterator may be stuck in a read that only this ends. */
function destroyStream(source: Source<unknown>): void {
  const stream = source as Partial<NodeJS.ReadableStream & { destroy(): void }>;
  if (typeof stream.pipe === 'function') stream.destroy?.();
}

/** For a run that fails before it reads. An error in closing is dropped. */
export function closeUnread(source: Source<unknown>): void {
  (async () => iteratorOf(source).return?.())().catch(ignore);
  destroyStream(source);
}

/** Reads the source. If that throws, the stream ends in good order, and the error is kept for its reader. */
export class Reader extends Producer {
  failed: { error: unknown } | undefined;
  /** Settles once the source has been closed, if it had to be. */
  closed: Promise<void> | undefined;

  constructor(
    site: Site,
    outlet: Outlet,
    private readonly source: Source<unknown>,
  ) {
    super(site, outlet);
    this.iterator = iteratorOf(source);
  }

  /** How many items it has read. */
  get count(): number {
    return this.outlet.sent;
  }

  protected begin(): boolean {
    this.outlet.put(END);
    return (this.isDone = true);
  }

  protected override onError(error: unknown): void {
    this.failed = { error };
    this.iterator = undefined;
  }

  close(): void {
    if (!this.iterator) return;
    this.closed = this.abandon();
    destroyStream(this.source);
  }
}
