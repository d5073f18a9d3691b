import { matmul, matrix, type MatmulOptions } from 'gangwork';
import type { Case } from '../harness/case.js';
import { briefContest, contest, timed, type Contestant } from '../harness/contest.js';
import { comparison, skipped } from '../harness/rows.js';
import { digest, equalTo } from '../harness/verify.js';
import { directBlas } from '../peers/blas.js';
import { leftAt, plainProduct, rightAt, squareOf } from '../problems/matrices.js';
import { digestAndDispose } from '../problems/stencils.js';

const SIDE = 1024;
const [OWN, BY_BLAS] = ['Matrix multiply, 1024², own kernel', 'Matrix multiply, 1024², by BLAS'];

export const multiply: Case = async (context) => {
  const [a, b] = await Promise.all([leftAt, rightAt].map((at) => matrix.generate('f64', [SIDE, SIDE], at)));
  const [plainA, plainB] = [leftAt, rightAt].map((at) => squareOf(SIDE, at));
  const isRight = equalTo(digest(plainProduct(plainA, plainB, SIDE)));
  const gangwork = (options: MatmulOptions): Contestant<string> =>
    timed('gangwork', () => matmul(a, b, options), digestAndDispose);

  // Making the reference has warmed it up.
  const plain = { ...timed('plain i-k-j loop', () => plainProduct(plainA, plainB, SIDE), digest), warmUps: 0 };
  const own = await contest([gangwork({ blas: false, backend: 'wasm' }), plain], isRight, context.trials);
  const ownRows = comparison(OWN, own, { speedupAtLeast: 8 });

  const direct = await directBlas(context, SIDE);
  if ('skipped' in direct) return [...ownRows, skipped(BY_BLAS, direct.skipped)];
  const byBlas = await briefContest([gangwork({ blas: true }), direct], isRight, context.trials);
  return [...ownRows, ...comparison(BY_BLAS, byBlas, { timesAtMost: 1.1 })];
};
