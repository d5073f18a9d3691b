import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { map, readGraph, run } from 'gangwork';
import { scratchFolder, type Case } from '../harness/case.js';
import { program } from '../harness/programs.js';
import type { Row } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';
import { footprintRows, type Footprint } from '../problems/footprints.js';

const SOURCE = 'kron:20';
/** Spreads the ids over nine digits, so that they need a table. */
const SPREAD = 941;
const LINES_PER_WRITE = 2 ** 16;

/** The graph's edges in both forms, out of order. Gives their number. */
async function writeEdges(textFile: string, binaryFile: string): Promise<number> {
  const graph = await readGraph(SOURCE);
  const edges = graph.edgeView();
  const column = async (isSource: boolean): Promise<Int32Array> => {
    const idAt = (_: unknown, place: number): number => {
      const edge = edges.at((place * 1_000_003) % edges.size);
      return SPREAD * (isSource ? edge.source : edge.target);
    };
    return (await (await run(map(idAt, { type: 'i32' }), [edges])).toTypedArray()) as Int32Array;
  };
  const [sources, targets] = [await column(true), await column(false)];
  graph.dispose();
  await writeFile(binaryFile, [sources, targets]);
  const file = await open(textFile, 'w');
  for (let start = 0; start < sources.length; start += LINES_PER_WRITE) {
    let text = '';
    for (let at = start; at < Math.min(sources.length, start + LINES_PER_WRITE); at++)
      text += `${sources[at]} ${targets[at]}\n`;
    await file.write(text);
  }
  await file.close();
  return sources.length;
}

export const graphMemory: Case = async (context) => {
  const folder = await scratchFolder(context);
  const [textFile, binaryFile] = [join(folder, 'edges.txt'), join(folder, 'edges.bin')];
  const edges = await writeEdges(textFile, binaryFile);
  const load = program('load-graph', context.locations);
  const rows: Row[] = [];
  for (const [title, source, direction] of [
    ['Kronecker 20, generated', SOURCE, 'undirected'],
    ['Kronecker 20, from a file', textFile, 'undirected'],
    ['Kronecker 20, from a file, directed', textFile, 'directed'],
    ['Kronecker 20, from typed arrays', `memory:${binaryFile}`, 'undirected'],
  ]) {
    const footprint = JSON.parse((await load(source, direction)).result) as Footprint;
    equalTo(edges)(footprint.edges);
    rows.push(...footprintRows(title, footprint));
  }
  return rows;
};
