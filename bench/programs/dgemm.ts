// dgemm SIDE: for each message, multiplies two matrices with one call of OpenBLAS, and sends the time and a digest.
import koffi from 'koffi';
import { digest } from '../harness/verify.js';
import { leftAt, rightAt, squareOf } from '../problems/matrices.js';

const [ROW_MAJOR, AS_IT_IS] = [101, 111];
const dgemm = koffi
  .load('libopenblas.so.0')
  .func('void cblas_dgemm(int, int, int, int, int, int, double, void *, int, void *, int, double, void *, int)');
const side = Number(process.argv[2]);
const [a, b, c] = [leftAt, rightAt, () => 1].map((at) => squareOf(side, at));

process.on('message', () => {
  c.fill(1);
  const start = performance.now();
  dgemm(ROW_MAJOR, AS_IT_IS, AS_IT_IS, side, side, side, 1, a, side, b, side, 0, c, side);
  const seconds = (performance.now() - start) / 1000;
  process.send!({ seconds, result: digest(c) });
});
process.send!('ready');
