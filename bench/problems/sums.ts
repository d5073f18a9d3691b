import { array, par } from 'gangwork';
import type { Context } from '../harness/case.js';
import { briefContest, timed } from '../harness/contest.js';
import type { Standing } from '../harness/rows.js';
import { closeTo, compensatedSum } from '../harness/verify.js';
import { javaScriptPeers, sharedDoubles, total, type JavaScriptPeer } from '../peers/javascript.js';
import { dot, squaredDeviations, sum } from '../peers/loops.js';
import { openMp } from '../peers/openmp.js';

/** V8 has optimised a single loop by then. */
const PEER_WARM_UPS = 3;

const xAt = (i: number): number => ((7 * i) % 1009) / 1009;
const yAt = (i: number): number => ((3 * i) % 1013) / 1013;

/** gangwork, C, piscina and the plain loop each find the mean, and then the mean squared deviation. */
export async function varianceContest(context: Context, size: number): Promise<Standing[]> {
  const xs = await array.generate('f64', size, xAt);
  async function inGangwork(): Promise<number> {
    const mean = (await par(xs).sum()) / size;
    const squares = par(xs).map((x) => (x - mean) ** 2);
    return (await squares.sum()) / size;
  }

  const shared = sharedDoubles(size, xAt);
  async function inJavaScript(peer: JavaScriptPeer): Promise<number> {
    const mean = total(await peer.cover(sum, { xs: shared }, size)) / size;
    return total(await peer.cover(squaredDeviations, { xs: shared, mean }, size)) / size;
  }

  const exactMean = compensatedSum(size, xAt) / size;
  const expected = compensatedSum(size, (i) => (xAt(i) - exactMean) ** 2) / size;
  const entrants = [
    timed('gangwork', inGangwork),
    await openMp(context, 'variance', [size], Number),
    ...javaScriptPeers(context).map((peer) => ({
      ...timed(peer.name, () => inJavaScript(peer)),
      warmUps: PEER_WARM_UPS,
    })),
  ];
  return briefContest(entrants, closeTo(expected), context.trials);
}

/** gangwork, C, piscina and the plain loop each find a dot product. */
export async function dotContest(context: Context, size: number): Promise<Standing[]> {
  const xs = await array.generate('f64', size, xAt);
  const ys = await array.generate('f64', size, yAt);
  const products = par(xs).zip(ys, (x, y) => x * y);
  const shared = { xs: sharedDoubles(size, xAt), ys: sharedDoubles(size, yAt) };

  const expected = compensatedSum(size, (i) => xAt(i) * yAt(i));
  const entrants = [
    timed('gangwork', () => products.sum()),
    await openMp(context, 'dot', [size], Number),
    ...javaScriptPeers(context).map((peer) => ({
      ...timed(peer.name, () => peer.cover(dot, shared, size), total),
      warmUps: PEER_WARM_UPS,
    })),
  ];
  return briefContest(entrants, closeTo(expected), context.trials);
}
