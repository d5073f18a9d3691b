import { basename } from 'node:path';
import { show } from '../../../core/errors.js';
import type { EdgeList } from '../edge-list.js';
import { blaming } from '../graph-file-error.js';
import type { ParseContext } from '../graph-format.js';
import { inSteps } from '../ids/numbering.js';
import { idsOf } from '../ids/sparse-ids.js';
import { isBlank, isComment, type Line } from '../input/sample.js';
import { lineBlocks } from '../input/line-blocks.js';
import { nameOf, readSource } from '../input/source.js';
import { textBlocks, wrappingFor } from '../input/text-blocks.js';
import { isDecimal } from '../numbers.js';
import type { Pacer } from '../pacer.js';
import { Refusal } from '../refusal.js';
import { LineParser } from '../row-parser.js';
import { splitFields } from './fields.js';
import { MAX_TITLE_ROWS } from './header.js';
import { SEPARATORS, type Layout } from './layout.js';
import { idOfCell } from './values.js';

const ID_HEADING = /^(node|vertex|(node|vertex)?.?id|name)$/i;

/** The id is in the column that is headed `id`. Without a header it comes first, and the separator is the edges'. */
class VertexParser extends LineParser {
  private columns: { readonly separator: string; readonly id: number };
  /** The first rows, which are titles if a header follows them. Undefined once that is settled. */
  private opening: Line[] | undefined = [];

  constructor(
    private readonly layout: Layout,
    private readonly file: string,
    context: ParseContext,
  ) {
    super(context, 0);
    this.columns = { separator: layout.separator, id: 0 };
  }

  protected parseLine(text: string): void {
    if (isComment(text) || isBlank(text)) return;
    const line = { number: this.line, text };
    if (!this.opening) return this.parseRow(line);
    const headed = this.columnsOfHeader(text);
    if (headed) {
      for (const title of this.opening)
        this.context.warnings.push(
          `line ${title.number} of ${this.file}, ${show(title.text.trim())}, was taken for a title`,
        );
      [this.columns, this.opening] = [headed, undefined];
    } else if (this.opening.push(line) > MAX_TITLE_ROWS) this.settle();
  }

  /** Takes the rows that no header followed for vertices. */
  settle(): void {
    for (const line of this.opening ?? []) this.parseRow(line);
    this.opening = undefined;
  }

  private columnsOfHeader(text: string): VertexParser['columns'] | undefined {
    const { header, names } = this.layout;
    for (const separator of [this.layout.separator, ...SEPARATORS.filter((other) => other !== ' ')]) {
      const fields = splitFields(text, separator) ?? [];
      const plain = fields.findIndex((field) => field.toLowerCase() === 'id');
      const id = plain < 0 ? fields.findIndex((field) => ID_HEADING.test(field)) : plain;
      // A row of data may hold such a word too, so further down only the plainest is believed, and never a known vertex.
      const isBelievable = this.opening!.length === 0 ? header || !names : header && plain >= 0;
      if (id >= 0 && isBelievable && this.context.keys.find(fields[id]) === undefined && !fields.some(isDecimal))
        return { separator, id };
    }
    return undefined;
  }

  private parseRow({ number, text }: Line): void {
    const fields = splitFields(text, this.columns.separator);
    if (!fields) throw new Refusal('a quote is not closed, or text follows it', number);
    const { listed, keys } = this.context;
    listed.push(keys.intern(idOfCell(fields[this.columns.id] ?? '', this.layout.names, number)));
  }
}

export async function readVertexFile(file: string | URL, layout: Layout, context: ParseContext): Promise<void> {
  const { pacer, options } = context;
  const parser = new VertexParser(layout, basename(nameOf(file)), context);
  const wrapping = wrappingFor(options.encoding);
  await blaming(nameOf(file), pacer.signal, async () => {
    for await (const block of lineBlocks(textBlocks(readSource(file, pacer.signal), wrapping))) {
      // Room for the opening rows, which may have come in earlier blocks.
      await context.keys.reserve(block.length / 2 + MAX_TITLE_ROWS + 1, pacer);
      await parser.read(block);
      await pacer.pause();
    }
    parser.settle();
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
