import type { EdgeList } from '../edge-list.js';
import { IdKeys } from '../ids/id-keys.js';
import type { Pacer } from '../pacer.js';
import { Refusal } from '../refusal.js';

/** Below this, real edges fit the pattern of a count line by chance too often. */
const MIN_COUNTED_EDGES = 3;
const IDS_PER_STEP = 1 << 12;

/**
 * Many programs open an edge list with `VERTICES EDGES`, or `ROWS COLUMNS ENTRIES`, which reads as one more edge.
 * Only the end of the file shows whether the numbers fit. A METIS file of cycles has the same shape.
 */
export async function refuseCountLine({ chunks, records, ids }: EdgeList, line: number, pacer: Pacer): Promise<void> {
  const [{ sources, targets, weights }] = chunks;
  const vertices = Number(ids.idOf(sources[0]));
  const edges = weights && sources[0] === targets[0] ? weights[0] : Number(ids.idOf(targets[0]));
  if (edges !== records - 1 || edges < MIN_COUNTED_EDGES) return;
  for (const chunk of chunks) {
    const exceeds = (index: number, record: number): boolean =>
      (record > 0 || chunk !== chunks[0]) && !(Number(ids.idOf(index)) <= vertices);
    if (chunk.sources.some(exceeds) || chunk.targets.some(exceeds)) return;
    await pacer.pause();
  }
  const reason = `this line may be an edge, or the counts of ${vertices} vertices and ${edges} edges (METIS files open so too)`;
  throw new Refusal(`${reason}; put "#" before counts, or the row "source target" above an edge`, line);
}

/** Ids keep their leading zeros, so a file that writes one number in two ways may mean one vertex or two. */
export async function refuseRespelledIds({ ids, vertices }: EdgeList, pacer: Pacer): Promise<void> {
  const paddedValues = new IdKeys();
  for (let index = 0; index < vertices; index++) {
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
      const remedy = 'write it one way, or put the first id of the file in quotes to make them different vertices';
      throw new Refusal(`the id ${value} is written as ${id} and with other leading zeros; ${remedy}`);
    }
  }
}
