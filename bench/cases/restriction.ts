import { map, multiarray, overlap, periodic, run, strided, type Collection } from 'gangwork';
import type { Case } from '../harness/case.js';
import { contest, timed } from '../harness/contest.js';
import { comparison } from '../harness/rows.js';
import { digest, equalTo } from '../harness/verify.js';
import { openMp } from '../peers/openmp.js';
import { digestAndDispose } from '../problems/stencils.js';

const SIDE = 384;
const HALF = SIDE / 2;
const WARM_UPS = 6;
const TITLE = 'Multigrid restriction, 384³';
const valueAt = (i: number, j: number, k: number): number => (7 * i + 3 * j + k) % 13;

/** Weighs 27 points by a half, halved again for each coordinate that is off centre. */
function weighted(at: (a: number, b: number, c: number) => number): number {
  let total = 0;
  for (let a = 0; a < 3; a++) {
    for (let b = 0; b < 3; b++) {
      for (let c = 0; c < 3; c++) total += at(a, b, c) / (2 << (Number(a !== 1) + Number(b !== 1) + Number(c !== 1)));
    }
  }
  return total;
}

/** The fine index of point `offset` of the window at coarse index `i`. */
const fineIndex = (i: number, offset: number): number => (offset === 0 && i === 0 ? SIDE - 1 : 2 * i + offset - 1);

function expectedDigest(): string {
  const coarse = new Float64Array(HALF ** 3);
  let [i, j, k] = [0, 0, 0];
  const at = (a: number, b: number, c: number): number => valueAt(fineIndex(i, a), fineIndex(j, b), fineIndex(k, c));
  for (i = 0; i < HALF; i++) {
    for (j = 0; j < HALF; j++) for (k = 0; k < HALF; k++) coarse[(i * HALF + j) * HALF + k] = weighted(at);
  }
  return digest(coarse);
}

export const restriction: Case = async (context) => {
  const fine = await multiarray.generate('f64', [SIDE, SIDE, SIDE], valueAt);
  const windows = strided(overlap(periodic(fine), { core: 1, left: 1, right: 1 }), { step: 2 });
  const restrict = map((window: Collection<number>) => weighted((a, b, c) => window.at(a, b, c)));
  const byHand = (i: number, j: number, k: number): number =>
    weighted((a, b, c) => fine.at(fineIndex(i, a), fineIndex(j, b), fineIndex(k, c)));
  const entrants = [
    timed('gangwork', () => run(restrict, [windows], { backend: 'wasm' }), digestAndDispose),
    timed(
      'index arithmetic in a kernel',
      () => multiarray.generate('f64', [HALF, HALF, HALF], byHand, { backend: 'wasm' }),
      digestAndDispose,
    ),
    await openMp(context, 'restriction', [SIDE], String),
  ];
  const [own, explicit, inC] = await contest(entrants, equalTo(expectedDigest()), 3 * context.trials, WARM_UPS);
  return [
    ...comparison(TITLE, [own, explicit], { timesAtMost: 1.1 }),
    ...comparison(TITLE, [own, inC], { timesAtMost: 1.5 }),
  ];
};
