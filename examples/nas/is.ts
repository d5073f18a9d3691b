import {
  add,
  allreduce,
  alltoall,
  array,
  balanced,
  build,
  compose,
  counting,
  flow,
  map,
  run,
  scatter,
  zip,
} from 'gangwork';
import type { Collection, Nested, Skeleton } from 'gangwork';
import { check, judge, type Check, type ClassName, type NasReport } from './benchmark.js';
import { jump, MODULUS, MULTIPLIER, times } from './random.js';

/** NAS IS: the rank of each key, which is the number of keys below it, ten times over. */

export interface IsClass {
  readonly size: number;
  /** Keys are below 2 ** keyBits, and their top bucketBits are their bucket. */
  readonly keyBits: number;
  readonly bucketBits: number;
  /** The indices of the five keys that are checked. */
  readonly probes: readonly number[];
  /** Their ranks in an iteration. */
  ranks(it: number): readonly number[];
}

export const IS_CLASSES: Record<ClassName, IsClass> = {
  S: {
    size: 2 ** 16,
    keyBits: 11,
    bucketBits: 9,
    probes: [48427, 17148, 23627, 62548, 4431],
    ranks: (it) => [0 + it, 18 + it, 346 + it, 64917 - it, 65463 - it],
  },
  W: {
    size: 2 ** 20,
    keyBits: 16,
    bucketBits: 10,
    probes: [357773, 934767, 875723, 898999, 404505],
    ranks: (it) => [1249 + it - 2, 11698 + it - 2, 1039987 - it, 1043896 - it, 1048018 - it],
  },
  A: {
    size: 2 ** 23,
    keyBits: 19,
    bucketBits: 10,
    probes: [2112377, 662041, 5336171, 3642833, 4250760],
    ranks: (it) => [104 + it - 1, 17523 + it - 1, 123928 + it - 1, 8288932 + 1 - it, 8388264 + 1 - it],
  },
};

const SEED = 314159265;
const ITERATIONS = 10;
const PART_BITS = 3;
const PARTS = 2 ** PART_BITS;

type Numbers = Collection<number>;

interface Ranking {
  /** From the parts of the keys, and their numbers, to each part's table of ranks. */
  readonly rank: Skeleton<[unknown, unknown], Numbers, 'reshaped'>;
  readonly ownerOf: (key: number) => number;
  readonly slotOf: (key: number) => number;
}

function keyAt(index: number, keyBits: number): number {
  let [state, sum] = [jump(SEED, 4 * index), 0];
  for (let draw = 0; draw < 4; draw++) {
    state = times(MULTIPLIER, state);
    sum += state / MODULUS;
  }
  return Math.floor(((1 << keyBits) / 4) * sum);
}

/**
 * The keys are bell-shaped, so buckets are dealt round to the parts: each gets as many possible keys as the others, and
 * about as many actual ones. A key's slot is its place among the possible keys of its owner.
 */
function ranking({ size, keyBits, bucketBits }: IsClass): Ranking {
  const lowBits = keyBits - bucketBits;
  const [buckets, width] = [1 << bucketBits, 1 << lowBits];
  const ownerOf = (key: number): number => (key >> lowBits) & (PARTS - 1);
  const slotOf = (key: number): number => ((key >> (lowBits + PART_BITS)) << lowBits) | (key & (width - 1));
  // Shapes cannot depend on the keys, so a packet is its length, and then room for a quarter more than its share.
  const packetSize = 1 + (1.25 * size) / PARTS ** 2;

  const histogram = build(
    (counts, keys) => {
      for (let i = 0; i < keys.size; i++) counts.put(keys.at(i) >> lowBits, counts.at(keys.at(i) >> lowBits) + 1);
    },
    { span: [buckets], type: 'i32' },
  );
  const pack = build(
    (packets, keys) => {
      for (let i = 0; i < keys.size; i++) {
        const start = ownerOf(keys.at(i)) * packetSize;
        const length = packets.at(start) + 1;
        if (length === packetSize) throw new RangeError('the keys are too uneven for a packet to hold them');
        packets.put(start, length);
        packets.put(start + length, keys.at(i));
      }
    },
    { span: [PARTS * packetSize], type: 'i32' },
  );
  const rankLocally = build(
    (ranks, packets: Collection<Numbers>, totals: Numbers, part: number) => {
      for (let sender = 0; sender < PARTS; sender++) {
        const packet = packets.at(sender);
        for (let i = 1, length = packet.at(0); i <= length; i++) {
          const slot = slotOf(packet.at(i));
          ranks.put(slot, ranks.at(slot) + 1);
        }
      }
      // Counts become ranks. The buckets of other parts are stepped over by their totals.
      for (let bucket = 0, slot = 0, below = 0; bucket < buckets; bucket++) {
        if (bucket % PARTS !== part) below += totals.at(bucket);
        else {
          for (const end = slot + width; slot < end; slot++) {
            const count = ranks.at(slot);
            ranks.put(slot, below);
            below += count;
          }
        }
      }
    },
    { span: [2 ** keyBits / PARTS], type: 'i32' },
  );

  const [countEach, sumForAll] = [map(histogram), allreduce(zip(add))];
  const [packEach, exchange, rankEach] = [map(compose(pack, scatter(PARTS))), alltoall(), zip(rankLocally)];
  const rank = flow({
    inputs: ['keys', 'parts'],
    let: {
      histograms: [countEach, 'keys'],
      totals: [sumForAll, 'histograms'],
      sent: [packEach, 'keys'],
      received: [exchange, 'sent'],
      ranks: [rankEach, 'received', 'totals', 'parts'],
    },
    result: 'ranks',
  });
  return { rank, ownerOf, slotOf };
}

/** Places the keys by their ranks, and counts the places that are left empty or are out of order. */
export function misplaced(keys: ArrayLike<number>, rankOf: (key: number) => number): number {
  const placed = new Float64Array(keys.length).fill(NaN);
  const equalsSeen: number[] = [];
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    equalsSeen[key] ??= 0;
    placed[rankOf(key) + equalsSeen[key]++] = key;
  }
  return placed.reduce((wrong, key, i) => (key >= (i === 0 ? 0 : placed[i - 1]) ? wrong : wrong + 1), 0);
}

export async function is(problem: IsClass): Promise<NasReport> {
  const { size, keyBits, probes } = problem;
  const { rank, ownerOf, slotOf } = ranking(problem);
  const keys = await array.generate('i32', size, (i) => keyAt(i, keyBits), { backend: 'wasm' });
  const inputs = [balanced(keys, { parts: PARTS }), counting(PARTS)] as const;
  const checks: Check[] = [];
  const ranks: number[][] = [];

  const iterate = async (it: number): Promise<Nested<Numbers>> => {
    await keys.setMany([it, it + ITERATIONS], [it, 2 ** keyBits - it]);
    return run(rank, inputs, { backend: 'wasm' });
  };
  let table = await iterate(1); // Not timed, as the benchmark prescribes.
  const rankOf = (key: number): number => table.at(ownerOf(key)).at(slotOf(key));
  const start = performance.now();
  for (let it = 1; it <= ITERATIONS; it++) {
    table.dispose();
    table = await iterate(it);
    const found = probes.map((index) => rankOf(keys.at(index)));
    ranks.push(found);
    checks.push(
      ...problem.ranks(it).map((expected, j) => check(`iteration ${it}, rank of key ${probes[j]}`, found[j], expected)),
    );
  }
  const seconds = (performance.now() - start) / 1000;

  const lastRanks = Int32Array.from({ length: 2 ** keyBits }, (_, key) => rankOf(key));
  checks.push(
    check(
      'keys out of order',
      misplaced(await keys.toTypedArray(), (key) => lastRanks[key]),
      0,
    ),
  );
  table.dispose();
  keys.dispose();
  const title = `NAS IS: ${size} keys below ${2 ** keyBits}, ranked ${ITERATIONS} times`;
  return { title, seconds, mops: (ITERATIONS * size) / seconds / 1e6, ranks, ...judge(checks) };
}
