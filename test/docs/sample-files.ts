import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { multiarray, writeNpy } from 'gangwork';

/** Writes a small file of each name that the pages read. */
export async function writeSampleFiles(folder) {
  // Two-way streets round a ring of 100 junctions, with a short cut from each.
  const arcs = Array.from({ length: 100 }, (_, v) => [(v + 1) % 100, (v + 37) % 100].map((u) => [v + 1, u + 1]))
    .flat()
    .flatMap(([v, u]) => [`${v} ${u} ${10 * (u + v)}`, `${u} ${v} ${10 * (u + v)}`]);
  const files = {
    'roads.gr.gz': gzipSync(`p sp 100 ${arcs.length}\n${arcs.map((arc) => `a ${arc}\n`).join('')}`),
    'web.txt.gz': gzipSync(arcs.map((arc) => `${arc}\n`).join('')),
    'flights.csv': 'origin,destination,km\nATL,ORD,975\nORD,SEA,2770\nSEA,ATL,3510\n',
    'score.js': 'export const score = (x) => 2 * x;\n',
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  await writeNpy(join(folder, 'elevation.npy'), await multiarray.generate('i16', [20, 30], (i, j) => i * j));
}
