import { isUtf8 } from 'node:buffer';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { Job } from '../../core/jobs/job.js';
import { connect } from '../../core/runtime/team.js';
import { cellsOf, runPass } from '../graph/passes.js';
import { chooseParser } from './detect.js';
import { EdgeBuffer } from './edge-buffer.js';
import type { EdgeList } from './edge-list.js';
import { blaming } from './graph-file-error.js';
import type { GraphParser, ParseContext, Parsed } from './graph-format.js';
import { edgeFileFor } from './graphalytics.js';
import { IdKeys } from './ids/id-keys.js';
import { KeyList } from './ids/key-list.js';
import { numberVertices, replacing } from './ids/numbering.js';
import { lineBlocks, skipping } from './input/line-blocks.js';
import { Sampler } from './input/sample.js';
import { nameOf, pathOf, readSource, sizeOf, type GraphSource } from './input/source.js';
import { textBlocks, wrappingFor } from './input/text-blocks.js';
import type { FileOptions } from './options.js';
import { Pacer } from './pacer.js';
import type { GraphReading } from './reading.js';
import { Refusal } from './refusal.js';
import { RowParser } from './row-parser.js';
import { RowScanner } from './scan/row-scanner.js';

export interface FileContents extends EdgeList {
  readonly reading: GraphReading;
}

/**
 * Reads a graph file into the job's temporaries. `onProgress` is given the fraction of its bytes read, if its size is
 * known. Rejects with a `GraphFileError` when the file is unreadable, malformed or ambiguous.
 */
export async function readEdges(
  job: Job,
  given: GraphSource,
  options: FileOptions,
  onProgress?: (fraction: number) => void,
): Promise<FileContents> {
  const source = (typeof given === 'string' || given instanceof URL ? await edgeFileFor(nameOf(given)) : null) ?? given;
  const { signal } = job.options;
  const pacer = new Pacer(signal);
  const context: ParseContext = {
    path: pathOf(source),
    options,
    pacer,
    edges: new EdgeBuffer(job),
    keys: new IdKeys(),
    listed: new KeyList(),
    warnings: [],
  };
  const wrapping = wrappingFor(options.encoding);
  const size = await sizeOf(source);
  // The workers start up while the format is told.
  if (!job.runsInPlace(size)) connect();
  let bytesRead = 0;
  let isOpenEnded = false;
  let isLegacy = false;

  async function* blocks(): AsyncGenerator<Buffer> {
    const bytes = readSource(
      source,
      signal,
      (count) => size > 0 && onProgress?.(Math.min(1, (bytesRead += count) / size)),
    );
    const lines = lineBlocks(textBlocks(bytes, wrapping), () => (isOpenEnded = true));
    for await (const block of options.skipLines ? skipping(lines, options.skipLines) : lines) {
      isLegacy ||= !isUtf8(block);
      yield block;
    }
  }

  return await blaming(nameOf(source), signal, async () => {
    const parsed = await job.keepingHere(() => parse(job, blocks(), context));
    const { edges, warnings } = context;
    if (options.weighted && !edges.weighted)
      throw new Refusal('the option weighted is true, but the file has no weights');
    const list = await number(job, parsed, context);
    // The checksum of gzip vouches for the end.
    if (isOpenEnded && wrapping.gzipLayers === 0)
      warnings.push('the last line has no line end, so the file may have been cut short');
    if (isLegacy)
      warnings.push('the text is not UTF-8, and was taken for Windows-1252; the option encoding names another');
    const { format, directed, directedBy, table, records } = parsed;
    const encoding = wrapping.encoding ?? (isLegacy ? 'windows-1252' : 'utf-8');
    const gzip = wrapping.gzipLayers > 0;
    const { weighted } = edges;
    return { ...list, reading: { format, encoding, gzip, directed, directedBy, weighted, table, records, warnings } };
  });
}

async function parse(job: Job, blocks: AsyncIterable<Buffer>, context: ParseContext): Promise<Parsed> {
  const sampler = new Sampler();
  let parser: GraphParser | undefined;
  let scanner: RowScanner | undefined;

  async function startParser(complete: boolean): Promise<GraphParser> {
    const chosen = await chooseParser(sampler.sample(complete), context);
    for (const block of sampler.blocks.splice(0)) {
      await context.pacer.pause();
      await chosen.read(block);
    }
    return chosen;
  }

  try {
    for await (const block of blocks) {
      if (!parser && sampler.full) parser = await startParser(false);
      // A file of one block never gets this far, and is spared the compiling.
      if (!scanner && parser instanceof RowParser) {
        const shape = parser.shape();
        if (shape) scanner = await RowScanner.open(job, parser, shape, context);
      }
      if (parser) await (scanner ?? parser).read(block);
      else sampler.add(block);
      await context.pacer.pause();
    }
    await scanner?.drain();
  } catch (error) {
    await scanner?.close(false);
    throw error;
  }
  await scanner?.close(true);
  return await (parser ?? (await startParser(true))).finish();
}

async function number(job: Job, { indexed, verify }: Parsed, context: ParseContext): Promise<EdgeList> {
  const { ends, weights } = await context.edges.finish();
  if (indexed && indexed.firstId !== 'listed')
    return { ends, weights, vertices: indexed.vertices, ids: indexed.firstId };

  const listed = await job.allocateHere('i32', context.listed.size);
  listed.copyIn(context.listed.keys);
  const numbered = await numberVertices(job, indexed ? [listed] : [listed, ends], context.keys, context.pacer);
  if (indexed) {
    if (numbered.vertices < indexed.vertices) throw new Refusal('the comments give two rows the same id');
    const indexOfRow = libraryKernel(
      { listed: cellsOf(listed) },
      ({ listed }) =>
        (row: number) =>
          listed.at(row),
    );
    await runPass(job, replacing(ends, indexOfRow), ends.size, ends.size);
  }
  const list = { ends, weights, ...numbered };
  await verify?.(list, listed.viewOf(listed.extents[0]) as Int32Array);
  job.free(listed);
  return list;
}
