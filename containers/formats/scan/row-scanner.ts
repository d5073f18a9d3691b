import { isAscii } from 'node:buffer';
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

const BLOCKS_PER_LOCATION = 8;
const MAX_BLOCKS = 64;
const OPERATIONS_PER_BYTE = 4;

interface Scanning {
  readonly kernel: CompiledKernel<Scan>;
  readonly count: number;
  /** The next block that nobody has taken. It is zeroed before the launch, and only added to during it. */
  readonly next: Storage;
}

// Blocks go to whoever is free, since the calling thread takes a core from one location or another.
const scanning = defineCrewProgram('scan rows', async (here, { kernel, count, next }: Scanning) => {
  const scan = kernel.bind();
  const take = (): number => Atomics.add(viewOf<Int32Array>(next), 0, 1);
  for (let block = take(); block < count; block = take()) {
    scan(block);
    await here.breathe();
  }
});

function viewOf<T>(storage: Storage): T {
  return storage.viewOf(storage.extents[0]) as T;
}

/** Whether the parser would leave every character as it is: none to decode, compose or trim. */
function isCanonical(block: Buffer): boolean {
  if (isAscii(block)) return true;
  const text = block.toString();
  return !/[^\S \t\r\n]|\ufffd/.test(text) && text === text.normalize('NFC');
}

/** A window, the kernel that scans it, and the blocks that are in it. */
interface Batch {
  readonly window: Window;
  readonly kernel: PreparedKernel<Scan>;
  readonly next: Storage;
  readonly blocks: Buffer[];
  bytes: number;
}

async function emptyBatch(job: Job, shape: RowShape): Promise<Batch> {
  // Blocks differ a little in length, as they end with a line.
  const bytes = (Math.min(MAX_BLOCKS, BLOCKS_PER_LOCATION * job.locations.length) + 0.5) * BLOCK_BYTES;
  const window = {
    text: await job.allocate('u8', bytes),
    blocks: await job.allocate('i32', BLOCK_FIELDS * MAX_BLOCKS),
    ends: await job.allocate('i32', bytes / 2),
    weights: await job.allocate('f64', shape.weight < 0 ? 0 : bytes / 4),
    notes: await job.allocate('i32', bytes / 4),
  };
  const kernel = job.compile(scanningRows(shape, window), ['index']);
  return { window, kernel, next: await job.allocate('i32', 1), blocks: [], bytes: 0 };
}

/**
 * Reads rows on all locations. They scan one batch of blocks while this thread empties and fills the other. Lines are
 * taken up in the file's order, so the edges and the first error are those that the parser alone would give.
 */
export class RowScanner {
  private scan: Promise<unknown> | undefined;

  private constructor(
    private readonly job: Job,
    private readonly parser: RowParser,
    private readonly context: ParseContext,
    private filling: Batch,
    private running: Batch,
  ) {}

  static async open(job: Job, parser: RowParser, shape: RowShape, context: ParseContext): Promise<RowScanner> {
    return new RowScanner(job, parser, context, await emptyBatch(job, shape), await emptyBatch(job, shape));
  }

  async read(block: Buffer): Promise<void> {
    const room = this.filling.window.text.size;
    if (block.length > room || isPieceOfLine(block)) {
      await this.drain();
      return this.parser.read(block);
    }
    if (this.filling.bytes + block.length > room || this.filling.blocks.length === MAX_BLOCKS) await this.turnOver();
    const { window, blocks, bytes } = this.filling;
    const { buffer, byteOffset } = viewOf<Uint8Array>(window.text);
    const firstUnsafe = isCanonical(block) ? 0x100 : 0x80;
    viewOf<Int32Array>(window.blocks).set([bytes, bytes + block.length, firstUnsafe], BLOCK_FIELDS * blocks.length);
    // Unlike `set`, `fill` copies into shared memory at full speed however the two are aligned.
    blocks.push(Buffer.from(buffer, byteOffset + bytes, block.length).fill(block));
    this.filling.bytes += block.length;
  }

  /** Takes up every block that it has been given. */
  async drain(): Promise<void> {
    await this.turnOver();
    await this.turnOver();
  }

  /** After a failure the job frees the windows, once the locations have stopped. */
  async close(isDrained: boolean): Promise<void> {
    await this.scan?.catch(ignore);
    if (!isDrained) return;
    for (const { window, next } of [this.filling, this.running])
      for (const storage of [...Object.values(window), next]) this.job.free(storage);
  }

  /** Starts the batch that has been filled, and takes up the one that was running. */
  private async turnOver(): Promise<void> {
    await this.scan;
    [this.filling, this.running] = [this.running, this.filling];
    const { kernel, next, blocks, bytes } = this.running;
    if (blocks.length > 0) {
      next.put(0, 0);
      this.scan = this.job.launch(
        scanning,
        { kernel, next, count: blocks.length },
        [kernel],
        OPERATIONS_PER_BYTE * bytes,
      );
      // A failure is met at the next turn.
      this.scan.catch(ignore);
    }
    for (const [position, block] of this.filling.blocks.splice(0).entries()) {
      await this.parser.prepareFor(block);
      this.takeUp(this.filling.window, block, position);
      await this.context.pacer.pause();
    }
    this.filling.bytes = 0;
  }

  private takeUp(window: Window, block: Buffer, position: number): void {
    const { parser } = this;
    const { edges, keys } = this.context;
    const [start, , , lines, noted, stop] = viewOf<Int32Array>(window.blocks).subarray(BLOCK_FIELDS * position);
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
