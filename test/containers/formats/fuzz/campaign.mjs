// campaign.mjs SEED FIRST COUNT: reads mutated files with the built package. It prints each case's number before it
// runs, a line of JSON for each fault, and at the end a tally. A faulty case's files stay in the folder that it names.
import assert from 'node:assert/strict';
import { Buffer } from 'node:buffer';
import { cpSync, mkdtempSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { configure, readGraph, readNpy, stats } from 'gangwork';
import { mutateBytes, mutateText, OPTIONS, stretch, WRAPPINGS } from './mutations.mjs';
import { checkGraph, checkNpy } from './oracles.mjs';
import { randomFor } from './random.mjs';
import { GRAPH_SEEDS, graphSeed, npyFile, npySeed } from './seeds.mjs';

const [HEAP_BYTES, RESIDENT_BYTES, CPU_SECONDS, MESSAGE_LENGTH] = [2 ** 26, 2 ** 30, 5, 1200];
/** Past the first 128 KiB, a compiled kernel scans the rows. */
const SCANNED_VERTICES = 8000;
const STRETCHED = 200_000;

const [seed, first, count] = process.argv.slice(2).map(Number);
const folder = mkdtempSync(join(tmpdir(), 'gangwork-fuzz-'));
const tally = { refused: 0, read: 0, compared: 0 };
const print = (value) => writeSync(1, `${JSON.stringify(value)}\n`);
configure({ locations: 2, memoryLimit: HEAP_BYTES });

function graphCase(random, isIntact) {
  const files = graphSeed(random.pick(GRAPH_SEEDS), random.oneIn(100) ? SCANNED_VERTICES : 9 + random.below(4));
  const names = Object.keys(files);
  const options = names.includes('nodes.tsv') ? { vertexFile: join(folder, 'nodes.tsv') } : {};
  const victim = random.pick(names);
  if (!isIntact) {
    files[victim] = random.oneIn(15) ? stretch(files[victim], random, STRETCHED) : mutateText(files[victim], random);
    while (random.oneIn(3)) Object.assign(options, random.pick(OPTIONS));
    if (options.weighted === false) delete options.weightColumn;
  }
  const isCorrupt = !isIntact && random.oneIn(8);
  for (const name of names) {
    const bytes = name.endsWith('.properties') ? Buffer.from(files[name]) : random.pick(WRAPPINGS)(files[name]);
    writeFileSync(join(folder, name), isCorrupt && name === victim ? mutateBytes(bytes, random) : bytes);
  }
  return {
    about: { file: names[0], options },
    read: () => readGraph(join(folder, names[0]), { ...options, selfLoops: 'keep', duplicates: 'keep' }),
    check: (graph) => checkGraph(graph, isCorrupt ? undefined : files[names[0]], options),
  };
}

function npyCase(random, isIntact) {
  const { dict, data } = npySeed(random);
  const isCorrupt = !isIntact && random.oneIn(3);
  const changed =
    isIntact || isCorrupt ? dict : random.oneIn(15) ? stretch(dict, random, STRETCHED) : mutateText(dict, random);
  const whole = npyFile(changed, data, 1 + random.below(3));
  const bytes = isCorrupt ? mutateBytes(whole, random) : whole;
  const [path, isInMemory] = [join(folder, 'a.npy'), random.oneIn(2)];
  writeFileSync(path, bytes);
  return {
    about: { file: 'a.npy' },
    read: () => readNpy(isInMemory ? bytes : path),
    check: (array) => checkNpy(array, bytes),
  };
}

function checkRefusal(error) {
  if (!/^ERR_GANGWORK_(GRAPH_FILE|NPY_FILE|MEMORY)$/.test(error.code)) throw error;
  assert.ok(error.message.length < MESSAGE_LENGTH, `a long message: ${error.message.slice(0, 200)}`);
  assert.doesNotMatch(error.message, /[^ -\uffff]|\bundefined\b|\[object /);
  tally.refused++;
}

async function runCase({ read, check }, isIntact) {
  const before = process.cpuUsage();
  const outcome = await read().catch((error) => (isIntact ? Promise.reject(error) : checkRefusal(error)));
  const { user, system } = process.cpuUsage(before);
  try {
    assert.ok(user + system < 1e6 * CPU_SECONDS, `it took ${(user + system) / 1e6} s`);
    if (outcome) tally[(await check(outcome)) ? 'compared' : 'read']++;
  } finally {
    outcome?.dispose();
  }
  assert.ok(process.memoryUsage.rss() < RESIDENT_BYTES, 'it took too much memory');
  assert.equal((await stats()).heap.bytes, 0, 'storage leaked');
}

for (let index = first; index < first + count; index++) {
  print(index);
  const random = randomFor(seed, index);
  const isIntact = random.oneIn(25);
  const fuzzCase = (random.oneIn(5) ? npyCase : graphCase)(random, isIntact);
  await runCase(fuzzCase, isIntact).catch((error) => {
    cpSync(folder, `${folder}-${index}`, { recursive: true });
    print({ index, folder: `${folder}-${index}`, ...fuzzCase.about, fault: error.stack.slice(0, 700) });
  });
}
rmSync(folder, { recursive: true });
print(tally);
