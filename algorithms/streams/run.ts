import { deferred, type Deferred } from '../../core/deferred.js';
import { failure } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import type { RunOptions } from '../../core/jobs/options.js';
import { self } from '../../core/runtime/self.js';
import { END } from './edges.js';
import { Shipment, type ItemFunction } from './functions.js';
import { populate, streaming } from './members.js';
import { flatten, type Tree } from './network.js';
import { Pauses } from './pause.js';
import { closeUnread, Reader, type Source } from './producers.js';
import { Sink } from './sink.js';
import { HOME, Site } from './site.js';

export interface StreamOptions extends RunOptions {
  /** The most items that may wait between one stage and the next. Fewer do, unless they flow quickly. Default: 1024. */
  highWaterMark?: number;
}

const HIGH_WATER_MARK = 1024;
const PROGRESS_EVERY_MS = 50;

let streams = 0;

/** One run, on the thread that reads its outputs. */
export class StreamRun {
  /** Gives nothing if the run fails first. */
  private readonly started: Deferred<Sink | undefined> = deferred();
  private readonly controller = new AbortController();
  private readonly pauses = new Pauses();
  private site: Site | undefined;
  private reader: Reader | undefined;
  private failed: { error: unknown } | undefined;
  private reported = { at: performance.now(), fraction: 0 };

  constructor(
    private readonly tree: Tree<ItemFunction>,
    private readonly source: Source<unknown>,
    private readonly options: StreamOptions,
  ) {}

  /** Settles when the locations have finished. It never rejects. */
  private start(): Promise<void> {
    const { options } = this;
    const { signal } = options;
    if (signal?.aborted) this.abort();
    else signal?.addEventListener('abort', this.abort);
    const jobOptions = { ...options, signal: this.controller.signal, onProgress: undefined };
    return Job.spread(jobOptions, (job) => this.perform(job)).catch(this.fail);
  }

  private async perform(job: Job): Promise<void> {
    const shipment = new Shipment(job);
    const { highWaterMark = HIGH_WATER_MARK } = this.options;
    const { nodes, edges, output } = flatten(shipment.ship(this.tree), job.locations.length, highWaterMark);
    const directory = { stream: `${self.id}:${streams++}`, edges, endpoints: [self.id, ...job.locations] };
    const site = (this.site = new Site(HOME, directory));
    const sink = new Sink(site, site.inlet(output));
    site.add((this.reader = new Reader(site, site.outlet(0), this.source)));
    await populate(site, { directory, nodes });
    site.add(sink);
    site.run().catch(this.fail);
    this.started.resolve(sink);
    await this.pauses.during(job.launch(streaming, { directory, nodes }, shipment.kernels, Infinity), () =>
      this.fail(failure('STATE', "a stream was left open at the end of its gang's task")),
    );
  }

  private readonly abort = (): void => this.fail(this.options.signal!.reason);

  /** The source is closed at once, whether or not anybody is reading the outputs. */
  private readonly fail = (error: unknown): void => {
    if (this.failed) return;
    this.failed = { error };
    this.controller.abort(error);
    this.site?.close();
    if (!this.reader) closeUnread(this.source);
    this.started.resolve(undefined);
  };

  /** Nothing is read or captured until the first output is asked for. */
  async *outputs(): AsyncGenerator<unknown, void, undefined> {
    const finished = this.start();
    try {
      const sink = await this.started.promise;
      while (!this.failed) {
        // A site that fails closes before it says why.
        if (sink!.isEmpty) await (this.site!.isClosed ? finished : sink!.arrival());
        if (this.failed || sink!.isEmpty) continue;
        const token = sink!.take();
        if (token === END) break;
        if (this.options.onProgress) this.reportProgress();
        this.pauses.begin();
        try {
          yield token;
        } finally {
          this.pauses.end();
        }
      }
    } finally {
      this.site?.receive('stop');
      await finished;
      await this.reader?.closed;
      this.options.signal?.removeEventListener('abort', this.abort);
    }
    const failed = this.failed ?? this.reader!.failed;
    if (failed) throw failed.error;
    this.options.onProgress?.(1);
  }

  /** Only a source with a length tells how much is left. */
  private reportProgress(): void {
    const { length, size = length } = this.source as { length?: number; size?: number };
    const now = { at: performance.now(), fraction: this.reader!.count / (size! + 1) };
    if (now.at - this.reported.at < PROGRESS_EVERY_MS) return;
    if (!(now.fraction > this.reported.fraction && now.fraction < 1)) return;
    this.reported = now;
    this.options.onProgress!(now.fraction);
  }
}
