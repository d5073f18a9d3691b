import { multiarray, repeat, run, stencil, type Container, type MultiArray, type Skeleton } from 'gangwork';
import type { Context } from '../harness/case.js';
import { contest, standingOf, timed, type Contestant } from '../harness/contest.js';
import type { Standing } from '../harness/rows.js';
import { digest, equalTo } from '../harness/verify.js';
import { piscina, plain, sharedDoubles, type JavaScriptPeer } from '../peers/javascript.js';
import { sweep5, sweep7, type Band, type Sweep } from '../peers/loops.js';
import { openMp } from '../peers/openmp.js';

/** One stencil, as each contestant writes it. */
export interface Stencil {
  readonly rank: 2 | 3;
  readonly initial: (...index: number[]) => number;
  readonly skeleton: Skeleton<[number], number>;
  readonly loop: (task: Sweep & Band) => void;
  readonly program: string;
}

export interface StencilProblem extends Stencil {
  readonly side: number;
  readonly steps: number;
}

export const FIVE_POINT: Stencil = {
  rank: 2,
  initial: (i, j) => (7 * i + j) % 13,
  skeleton: stencil((at) => 0.25 * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1))),
  loop: sweep5,
  program: 'stencil5',
};

export const SEVEN_POINT: Stencil = {
  rank: 3,
  initial: (i, j, k) => (7 * i + 3 * j + k) % 13,
  skeleton: stencil(
    (at) =>
      0.4 * at(0, 0, 0) + 0.1 * (at(-1, 0, 0) + at(1, 0, 0) + at(0, -1, 0) + at(0, 1, 0) + at(0, 0, -1) + at(0, 0, 1)),
  ),
  loop: sweep7,
  program: 'stencil7',
};

export function initialGrid({ rank, side, initial }: StencilProblem): Promise<MultiArray<number>> {
  return multiarray.generate('f64', new Array<number>(rank).fill(side), initial);
}

export async function digestAndDispose(result: Container<number>): Promise<string> {
  const values = await result.toTypedArray();
  result.dispose();
  return digest(values);
}

export function gangworkStencil(name: string, problem: StencilProblem, grid: MultiArray<number>): Contestant<string> {
  const sweeps = repeat(problem.skeleton, problem.steps);
  return timed(name, () => run(sweeps, [grid], { levels: ['par'] }), digestAndDispose);
}

/** Makes contestants that share one input and two buffers. */
function javaScriptStencils(problem: StencilProblem): (peer: JavaScriptPeer) => Contestant<string> {
  const { rank, side, steps, initial, loop } = problem;
  const size = side ** rank;
  const input = sharedDoubles(size, (cell) => {
    const [line, last] = [Math.floor(cell / side), cell % side];
    return rank === 2 ? initial(line, last) : initial(Math.floor(line / side), line % side, last);
  });
  const buffers = [sharedDoubles(size, () => NaN), sharedDoubles(size, () => NaN)];

  async function solve(peer: JavaScriptPeer): Promise<Float64Array> {
    let from = input;
    for (let step = 0; step < steps; step++) {
      const to = buffers[step % 2];
      await peer.cover(loop, { from, to, side }, side);
      from = to;
    }
    return from;
  }

  /** Wipes the buffers, so that no contestant can pass on what the last one left. */
  function digestAndWipe(result: Float64Array): string {
    const outcome = digest(result);
    for (const buffer of buffers) buffer.fill(NaN);
    return outcome;
  }

  return (peer) => timed(peer.name, () => solve(peer), digestAndWipe);
}

/** The digest of what the plain loop gives. */
export async function expectedDigest(problem: StencilProblem): Promise<string> {
  return (await javaScriptStencils(problem)(plain).trial(0)).result;
}

/** gangwork, C, piscina and the plain loop, which must all agree bit for bit. */
export async function stencilContest(context: Context, problem: StencilProblem): Promise<Standing[]> {
  const inJavaScript = javaScriptStencils(problem);
  const reference = await inJavaScript(plain).trial(0);
  const entrants = [
    gangworkStencil('gangwork', problem, await initialGrid(problem)),
    await openMp(context, problem.program, [problem.side, problem.steps], String),
    ...(context.targetsOnly ? [] : [inJavaScript(piscina(context))]),
  ];
  const standings = await contest(entrants, equalTo(reference.result), context.trials);
  return context.targetsOnly ? standings : [...standings, standingOf(plain.name, reference)];
}
