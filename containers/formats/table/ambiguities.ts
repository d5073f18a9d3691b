import { show } from '../../../core/errors.js';
import type { EdgeList } from '../edge-list.js';
import type { ParseContext } from '../graph-format.js';
import { IdKeys } from '../ids/id-keys.js';
import { idsOf } from '../ids/sparse-ids.js';
import type { Pacer } from '../pacer.js';
import { clipped, Refusal } from '../refusal.js';
import { isLikelyHeading } from './column-names.js';
import { headerOrEdge } from './header.js';
import type { Layout } from './layout.js';

/** What only the whole of a table can show to be in doubt. */

/** Below this, real edges fit the pattern of a count line by chance too often. */
const MIN_COUNTED_EDGES = 3;
/** Below this, an edge that touches no other is nothing remarkable. */
const MIN_EDGES_AROUND_HEADER = 10;
/** Names that are nearly the same come from typing, and tables that large are not typed. */
const MAX_COMPARED_NAMES = 1 << 16;
const IDS_PER_STEP = 1 << 12;
const ENDS_PER_STEP = 1 << 16;

/** Whether some endpoint after the first edge passes a test. */
async function someLaterEnd({ ends }: EdgeList, pacer: Pacer, test: (index: number) => boolean): Promise<boolean> {
  for (let start = 0; start < ends.size; start += ENDS_PER_STEP) {
    const indices = ends.read(start, Math.min(ends.size, start + ENDS_PER_STEP)) as Int32Array;
    if (indices.subarray(start === 0 ? 2 : 0).some(test)) return true;
    await pacer.pause();
  }
  return false;
}

/** Many programs open an edge list with `VERTICES EDGES`, or `ROWS COLUMNS ENTRIES`, which reads as one more edge. */
export async function checkCountLine(list: EdgeList, line: number, { pacer, warnings }: ParseContext): Promise<void> {
  const { ends, weights } = list;
  if (ends.size / 2 < 2) return;
  const ids = idsOf(list);
  const [vertices, second] = [0, 1].map((at) => Number(ids.idOf(ends.at(at) as number)));
  const edges = weights && vertices === second ? (weights.at(0) as number) : second;
  if (edges !== ends.size / 2 - 1) return;
  if (await someLaterEnd(list, pacer, (index) => !(Number(ids.idOf(index)) <= vertices))) return;
  if (edges < MIN_COUNTED_EDGES)
    return void warnings.push(`line ${line} was read as an edge, but may count the vertices and edges`);
  const reason = `this line may be an edge, or the counts of ${vertices} vertices and ${edges} edges`;
  throw new Refusal(`${reason}; set the option header to true to skip it, or to false to read it`, line);
}

/** Above names, a header of unknown words reads as an edge. What gives it away is that neither word occurs again. */
export async function checkFirstRow(list: EdgeList, layout: Layout, { pacer, warnings }: ParseContext): Promise<void> {
  const { model, source, target, weight } = layout;
  const edges = list.ends.size / 2;
  const [first, second] = [list.ends.at(0), list.ends.at(1)];
  if (
    weight >= 0 ||
    edges < 2 ||
    first === second ||
    (await someLaterEnd(list, pacer, (index) => index === first || index === second))
  )
    return;
  const words = [model.fields[source], model.fields[target]];
  // Headings may be numbered 1 and 2, but no further.
  if (words.some((word) => /[03-9]|\d\d/.test(word))) return;
  const standsOut = edges >= MIN_EDGES_AROUND_HEADER && list.vertices <= 1.5 * edges;
  if (standsOut || words.some(isLikelyHeading)) throw headerOrEdge(model);
  warnings.push(`line ${model.number}, ${show(model.text.trim())}, was read as an edge, but may be a header`);
}

/** Ids keep their leading zeros, so a file that writes one number in two ways may mean one vertex or two. */
export async function refuseRespelledIds(list: EdgeList, pacer: Pacer): Promise<void> {
  const ids = idsOf(list);
  const paddedValues = new IdKeys();
  for (let index = 0; index < list.vertices; index++) {
    if (index % IDS_PER_STEP === 0) {
      await paddedValues.reserve(IDS_PER_STEP, pacer);
      await pacer.pause();
    }
    const id = ids.idOf(index);
    const value = id.replace(/^(-?)0+(?=\d)/, '$1');
    if (value === id) continue;
    const known = paddedValues.count;
    paddedValues.internBytes(Buffer.from(value), 0, value.length);
    if (paddedValues.count === known || ids.indexOf(value) >= 0) {
      const remedy = 'write it one way, or set the option ids to "names" to make them different vertices';
      throw new Refusal(
        `the id ${clipped(value)} is written as ${clipped(id)} and with other leading zeros; ${remedy}`,
      );
    }
  }
}

/** Warns of the first two names that differ only in letter case, character width, kinds of space or a final point. */
export async function warnOfNearTwins(list: EdgeList, { pacer, warnings }: ParseContext): Promise<void> {
  if (list.vertices > MAX_COMPARED_NAMES) return;
  const ids = idsOf(list);
  const folded = new IdKeys();
  await folded.reserve(list.vertices, pacer);
  for (let index = 0; index < list.vertices; index++) {
    if (index % IDS_PER_STEP === 0) await pacer.pause();
    const name = ids.idOf(index);
    const bytes = Buffer.from(name.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').replace(/\.$/, ''));
    // Until there is a twin, each name's entry has the number of its index.
    const twin = ~folded.internBytes(bytes, 0, bytes.length);
    if (twin === index) continue;
    return void warnings.push(`${show(ids.idOf(twin))} and ${show(name)} were read as different vertices`);
  }
}
