import { defineCrewProgram } from '../../core/jobs/crew.js';
import type { Job } from '../../core/jobs/job.js';
import type { NumericType } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';
import { chooseSegment } from '../graph/build.js';
import { gatherRuns, release } from '../graph/partition.js';
import { misfitsOf, weightTypeFor } from '../graph/weights.js';
import type { EdgeList } from './edge-list.js';

const CHUNK_EDGES = 1 << 17;

/** Most of the time goes into touching new pages, which the locations can do side by side. */
const joining = defineCrewProgram(
  'join edges',
  async (here, { whole, chunks }: { whole: Storage; chunks: Storage[] }) => {
    let start = 0;
    for (const [position, chunk] of chunks.entries()) {
      await here.breathe();
      const values = chunk.viewOf(chunk.extents[0]) as Float64Array;
      for (let done = 0; position % here.size === here.id && done < values.length;) {
        const extent = whole.extentAt(start + done);
        const place = start + done - extent.origin;
        const part = values.subarray(done, done + extent.length - place);
        (whole.viewOf(extent) as Float64Array).set(part, place);
        done += part.length;
      }
      start += chunk.size;
    }
  },
);

/**
 * Collects edges in chunks of the shared heap, so that growing copies nothing, no claim in a header decides an
 * allocation, and the builder can use their memory again as soon as they are joined. Under MPI the chunks are dealt to
 * the processes in turn.
 */
export class EdgeBuffer {
  /** The edges pushed so far, without their mirror images. */
  count = 0;
  weighted = false;
  /** If not 0, an edge also stands for the reverse one, with its weight times this. */
  mirror = 0;
  private ends = new Int32Array(512);
  private weights = new Float64Array(256);
  private filled = 0;
  private misfits = 0;
  private readonly chunks: { ends: Storage[]; weights: Storage[] } = { ends: [], weights: [] };

  private readonly hosts: readonly number[] | undefined;

  constructor(private readonly job: Job) {
    this.hosts = job.crossesProcesses ? job.locations : undefined;
  }

  push(source: number, target: number, weight: number): void {
    this.count++;
    this.store(source, target, weight);
    if (this.mirror !== 0 && source !== target) this.store(target, source, this.mirror * weight);
  }

  /** Pushes the edges `first` up to `last` of these arrays. */
  pushAll(ends: Int32Array, weights: Float64Array, first: number, last: number): void {
    if (this.mirror !== 0) {
      for (let at = first; at < last; at++) this.push(ends[2 * at], ends[2 * at + 1], weights[at]);
      return;
    }
    this.reserve(last - first);
    this.ends.set(ends.subarray(2 * first, 2 * last), 2 * this.filled);
    if (this.weighted) this.weights.set(weights.subarray(first, last), this.filled);
    this.filled += last - first;
    this.count += last - first;
  }

  /** To be called between blocks: moves what has been pushed to the heap, once that is enough for a chunk. */
  async spill(least = CHUNK_EDGES): Promise<void> {
    if (this.filled < least) return;
    await this.append(this.chunks.ends, 'i32', this.ends.subarray(0, 2 * this.filled));
    if (this.weighted) {
      const weights = this.weights.subarray(0, this.filled);
      for (let at = 0; at < weights.length; at++) this.misfits |= misfitsOf(weights[at]);
      await this.append(this.chunks.weights, weightTypeFor(this.misfits), weights);
    }
    this.filled = 0;
  }

  async finish(): Promise<Pick<EdgeList, 'ends' | 'weights'>> {
    await this.spill(0);
    await chooseSegment(this.job, { vertices: 0, count: this.count });
    return {
      ends: await this.join('i32', this.chunks.ends),
      weights: this.weighted ? await this.join(weightTypeFor(this.misfits), this.chunks.weights) : undefined,
    };
  }

  private store(source: number, target: number, weight: number): void {
    this.reserve(1);
    const at = this.filled++;
    this.ends[2 * at] = source;
    this.ends[2 * at + 1] = target;
    this.weights[at] = weight;
  }

  private reserve(extra: number): void {
    if (this.filled + extra <= this.weights.length) return;
    const { ends, weights } = this;
    this.weights = new Float64Array(2 * (this.filled + extra));
    this.ends = new Int32Array(2 * this.weights.length);
    this.weights.set(weights);
    this.ends.set(ends);
  }

  private async append(chunks: Storage[], type: NumericType, values: ArrayLike<number>): Promise<void> {
    const { job, hosts } = this;
    const placing = hosts && { hosts: [hosts[chunks.length % hosts.length]], rule: undefined };
    const chunk = await job.allocate(type, values.length, placing);
    chunk.copyIn(values);
    chunks.push(chunk);
  }

  private async join(type: NumericType, chunks: Storage[]): Promise<Storage> {
    if (chunks.length === 1) return chunks[0];
    const whole = await this.job.allocate(
      type,
      chunks.reduce((size, chunk) => size + chunk.size, 0),
    );
    await (this.hosts
      ? gatherRuns(this.job, whole, chunks)
      : this.job.launch(joining, { whole, chunks }, [], whole.size));
    await release(this.job, chunks);
    return whole;
  }
}
