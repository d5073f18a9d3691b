import type { CompiledKernel } from '../../../core/compiler/compiled-kernel.js';
import { ignore } from '../../../core/deferred.js';
import { defineCrewProgram } from '../../../core/jobs/crew.js';
import type { Job } from '../../../core/jobs/job.js';
import type { PreparedKernel } from '../../../core/jobs/prepared-kernel.js';
import type { Storage } from '../../../core/memory/storage.js';
import type { ParseContext } from '../graph-format.js';
import { isPieceOfLine } from '../input/line-blocks.js';
import { BLOCK_BYTES } from '../input/text-blocks.js';
import type { RowParser } from '../row-parser.js';
import { BLOCK_FIELDS, scanningRows, UNUSUAL, type RowShape, type Window } from './row-kernel.js';

type Scan = (block: number) => void;

const BLOCKS_PER_LOCATION = 4;
const MAX_BLOCKS = 64;
const OPERATIONS_PER_BYTE = 4;

const scanning = defineCrewProgram(
  'scan rows',
  async (here, input: { kernel: CompiledKernel<Scan>; count: number }) => {
    const scan = input.kernel.bind();
    for (let block = here.id; block < input.count; block += here.size) {
      await here.breathe();
      scan(block);
    }
  },
);

function viewOf<T>(storage: Storage): T {
  return storage.viewOf(storage.extents[0]) as T;
}

/**
 * Reads rows on all locations. They scan one batch of blocks while this thread fetches the next. The lines are then
 * taken up in the file's order, so the edges and the first error are those that the parser alone would give.
 */
export class RowScanner {
  private waiting: Buffer[] = [];
  private waitingBytes = 0;
  private running: { readonly batch: Buffer[]; readonly done: Promise<unknown> } | undefined;

  private constructor(
    private readonly job: Job,
    private readonly parser: RowParser,
    private readonly context: ParseContext,
    private readonly window: Window,
    private readonly kernel: PreparedKernel<Scan>,
  ) {}

  static async open(job: Job, parser: RowParser, shape: RowShape, context: ParseContext): Promise<RowScanner> {
    const blocks = Math.min(MAX_BLOCKS, BLOCKS_PER_LOCATION * job.locations.length);
    // Blocks differ a little in length, as they end with a line.
    const bytes = blocks * BLOCK_BYTES + BLOCK_BYTES / 2;
    const window = {
      text: await job.allocate('u8', bytes),
      blocks: await job.allocate('i32', BLOCK_FIELDS * MAX_BLOCKS),
      ends: await job.allocate('i32', bytes / 2),
      weights: await job.allocate('f64', shape.weight < 0 ? 0 : bytes / 4),
      notes: await job.allocate('i32', bytes / 4),
    };
    return new RowScanner(job, parser, context, window, job.compile(scanningRows(shape, window), ['index']));
  }

  async read(block: Buffer): Promise<void> {
    if (block.length > this.window.text.size || isPieceOfLine(block)) {
      await this.drain();
      return this.parser.read(block);
    }
    if (this.waitingBytes + block.length > this.window.text.size || this.waiting.length === MAX_BLOCKS)
      await this.turnOver();
    this.waiting.push(block);
    this.waitingBytes += block.length;
  }

  /** Takes up every block that it has been given. */
  async drain(): Promise<void> {
    await this.turnOver();
    await this.turnOver();
  }

  async close(): Promise<void> {
    await this.running?.done.catch(ignore);
    if (!this.job.options.signal?.aborted) for (const storage of Object.values(this.window)) this.job.free(storage);
  }

  /** Takes up the batch that is running, and starts the one that is waiting. */
  private async turnOver(): Promise<void> {
    const { running, waiting: batch, job, kernel } = this;
    [this.running, this.waiting, this.waitingBytes] = [undefined, [], 0];
    await running?.done;
    for (const [position, block] of running?.batch.entries() ?? []) {
      await this.parser.prepareFor(block);
      this.takeUp(block, position);
      await this.context.pacer.pause();
    }
    if (batch.length === 0) return;
    const text = viewOf<Uint8Array>(this.window.text);
    const blocks = viewOf<Int32Array>(this.window.blocks);
    let bytes = 0;
    for (const [position, block] of batch.entries()) {
      Buffer.from(text.buffer, text.byteOffset, text.length).fill(block, bytes, bytes + block.length);
      blocks.set([bytes, (bytes += block.length)], BLOCK_FIELDS * position);
    }
    const done = job.launch(scanning, { kernel, count: batch.length }, [kernel], OPERATIONS_PER_BYTE * bytes);
    // A failure is met when the batch is taken up.
    done.catch(ignore);
    this.running = { batch, done };
  }

  private takeUp(block: Buffer, position: number): void {
    const { parser, window } = this;
    const { edges, keys } = this.context;
    const [start, , lines, noted, stop] = viewOf<Int32Array>(window.blocks).subarray(BLOCK_FIELDS * position);
    const ends = viewOf<Int32Array>(window.ends);
    const weights = viewOf<Float64Array>(window.weights);
    const notes = viewOf<Int32Array>(window.notes);
    const first = start >> 2;
    const last = first + lines;
    if (edges.count + lines > parser.mostEdges) return parser.readLines(block, 0);

    let slot = first;
    let resume = stop;
    // The lines inside a quoted field are no rows, whatever they look like.
    const parseFrom = (offset: number): void => {
      do {
        offset = parser.readLine(block, offset);
        slot++;
      } while (parser.isInQuotes && offset < block.length);
      resume = Math.max(resume, offset);
    };
    if (parser.isInQuotes) parseFrom(0);
    while (slot < last) {
      const runStart = slot;
      if (noted === 0) slot = last;
      for (; slot < last && notes[slot] !== UNUSUAL; slot++) {
        const note = notes[slot];
        if (note === 0) continue;
        for (let side = 0; side < 2; side++) {
          const length = (note >> (10 * side)) & 1023;
          const offset = ends[2 * slot + side];
          if (length > 0) ends[2 * slot + side] = keys.internBytes(block, offset, offset + length);
        }
        if (note >> 20 > 0)
          weights[slot] = Number(
            block.toString('latin1', weights[slot], weights[slot] + (note >> 20)).replace(',', '.'),
          );
      }
      if (slot > runStart) edges.pushAll(ends, weights, runStart, slot);
      parser.line += slot - runStart;
      if (slot < last) parseFrom(ends[2 * slot]);
    }
    parser.readLines(block, resume);
  }
}
