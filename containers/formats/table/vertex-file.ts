import { basename } from 'node:path';
import { show } from '../../../core/errors.js';
import type { EdgeList } from '../edge-list.js';
import { blaming } from '../graph-file-error.js';
import type { ParseContext } from '../graph-format.js';
import { inSteps } from '../ids/numbering.js';
import { idsOf } from '../ids/sparse-ids.js';
import { isBlank, isComment } from '../input/sample.js';
import { lineBlocks } from '../input/line-blocks.js';
import { nameOf, readSource } from '../input/source.js';
import { textBlocks, wrappingFor } from '../input/text-blocks.js';
import type { Pacer } from '../pacer.js';
import { Refusal } from '../refusal.js';
import { LineParser } from '../row-parser.js';
import { splitFields } from './fields.js';
import type { Layout } from './layout.js';
import { idOfCell } from './values.js';

/** A vertex file is laid out like its edges. The id is in the first column, or in the one that is headed `id`. */
class VertexParser extends LineParser {
  private column: number | undefined;

  constructor(
    private readonly layout: Layout,
    context: ParseContext,
  ) {
    super(context, 0);
  }

  protected parseLine(text: string): void {
    if (isComment(text) || isBlank(text)) return;
    const { separator, names, header } = this.layout;
    const fields = splitFields(text, separator) ?? this.refuse('a quote is not closed, or text follows it');
    if (this.column === undefined) {
      const headed = header ? fields.findIndex((field) => /^(node|vertex|(node|vertex)?.?id|name)$/i.test(field)) : -1;
      const id = fields.findIndex((field) => field.toLowerCase() === 'id');
      this.column = headed < 0 ? 0 : id < 0 ? headed : id;
      if (headed >= 0) return;
    }
    this.context.listed.push(this.context.keys.intern(idOfCell(fields[this.column] ?? '', names, this.line)));
  }
}

export async function readVertexFile(file: string | URL, layout: Layout, context: ParseContext): Promise<void> {
  const { pacer, options } = context;
  const parser = new VertexParser(layout, context);
  const wrapping = wrappingFor(options.encoding);
  await blaming(nameOf(file), pacer.signal, async () => {
    for await (const block of lineBlocks(textBlocks(readSource(file, pacer.signal), wrapping))) {
      await parser.read(block);
      await pacer.pause();
    }
  });
}

export async function refuseUnlisted(
  list: EdgeList,
  listed: Int32Array,
  file: string | URL,
  pacer: Pacer,
): Promise<void> {
  const isListed = new Uint8Array(list.vertices);
  await inSteps(listed, pacer, (indices) => indices.forEach((index) => (isListed[index] = 1)));
  const missing = isListed.indexOf(0);
  if (missing < 0) return;
  const reason = `the vertex ${show(idsOf(list).idOf(missing))} has an edge, but is not in ${basename(nameOf(file))}`;
  throw new Refusal(`${reason}; is that file truncated?`);
}
