import { chooseParser } from './detect.js';
import type { EdgeList } from './edge-list.js';
import { GraphFileError } from './graph-file-error.js';
import type { GraphParser } from './graph-format.js';
import { lineBlocks } from './input/line-blocks.js';
import { Sampler } from './input/sample.js';
import { type GraphSource, nameOf, readSource } from './input/source.js';
import { textBlocks } from './input/text-blocks.js';
import { Pacer } from './pacer.js';
import { Refusal } from './refusal.js';

export interface ReadEdgesOptions {
  /** Overrides the format's direction: edge lists and DIMACS are directed, PACE is not. */
  directed?: boolean;
  /** Cancels the read, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/**
 * Reads a SNAP edge list, a DIMACS `p sp` file or a PACE `p tw` file, plain or gzip, from a path or a stream of bytes.
 * The content decides the format. Rejects with a `GraphFileError` when the file is unreadable, malformed or ambiguous.
 */
export async function readEdges(source: GraphSource, options: ReadEdgesOptions = {}): Promise<EdgeList> {
  const file = nameOf(source);
  options.signal?.throwIfAborted();
  try {
    return await parse(source, options);
  } catch (error) {
    options.signal?.throwIfAborted();
    if (error instanceof Refusal) {
      throw new GraphFileError(file, error.line, error.message, 'cause' in error ? { cause: error.cause } : undefined);
    }
    if (error instanceof RangeError && /allocation failed/i.test(error.message)) {
      throw new GraphFileError(file, undefined, 'the graph does not fit in memory', { cause: error });
    }
    throw error;
  }
}

async function parse(source: GraphSource, { directed, signal }: ReadEdgesOptions): Promise<EdgeList> {
  const pacer = new Pacer(signal);
  const sampler = new Sampler();
  let parser: GraphParser | undefined;

  async function startParser(complete: boolean): Promise<GraphParser> {
    const chosen = chooseParser(sampler.sample(complete), { directed, pacer });
    for (const block of sampler.blocks) {
      await pacer.pause();
      await chosen.read(block);
    }
    return chosen;
  }

  const text = textBlocks(readSource(source, signal));
  for await (const block of lineBlocks(text, () => (parser ?? sampler).line)) {
    if (!parser && sampler.full) parser = await startParser(false);
    if (parser) await parser.read(block);
    else sampler.add(block);
    await pacer.pause();
  }
  return (parser ?? (await startParser(true))).finish();
}
