import { directionOf, type Parsed } from '../graph-format.js';
import { directionInName } from '../graphalytics.js';
import { Refusal } from '../refusal.js';
import { ListParser } from './list-parser.js';

/** Each line has a vertex and then its out-neighbours, as in Graphalytics' `-input` files and NetworkX's lists. */
export class AdjacencyParser extends ListParser {
  private source = 0;

  finish(): Parsed {
    const { context } = this;
    const records = context.edges.count;
    if (records + context.listed.size === 0) throw new Refusal('the file has no vertices');
    const { directed, directedBy } = directionInName(context.path) ?? { directed: true, directedBy: 'the default' };
    return { format: 'adjacency', ...directionOf(context, directed, directedBy), records };
  }

  protected takeWord(word: number | string, position: number): void {
    const { keys, edges } = this.context;
    const key = typeof word === 'number' ? word : keys.intern(position === 0 ? word.replace(/(?<=.):$/, '') : word);
    if (position === 0) this.source = key;
    else edges.push(this.source, key, 1);
  }

  protected endLine(words: number): void {
    if (words === 1) this.context.listed.push(this.source);
  }
}
