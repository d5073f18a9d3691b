import { map, multiarray, overlap, par, periodic, repeat, run, stencil, strided, type MultiArray } from 'gangwork';
import { mistake, wholeNumber, type Example } from './support/example.js';
import { plainMultigrid } from './support/plain-multigrid.js';
import { measure } from './support/timing.js';

/** Solves Poisson's equation on a periodic cube: six times each cell of u, less its six neighbours, is to equal f. */

type Grid = MultiArray<number>;
type At = (i: number, j: number, k: number) => number;

const misfit = (at: At, wanted: number): number =>
  wanted - 6 * at(0, 0, 0) + (at(-1, 0, 0) + at(1, 0, 0) + at(0, -1, 0) + at(0, 1, 0) + at(0, 0, -1) + at(0, 0, 1));
const wrapped = { boundary: 'periodic', radius: 1 } as const;

const residual = (u: Grid, f: Grid): Promise<Grid> =>
  run(
    stencil((at, i, j, k) => misfit(at, f.at(i, j, k)), wrapped),
    [u],
  );

/** Two sweeps of damped Jacobi. */
const smooth = (u: Grid, f: Grid): Promise<Grid> =>
  run(
    repeat(
      stencil((at, i, j, k) => at(0, 0, 0) + misfit(at, f.at(i, j, k)) / 7, wrapped),
      2,
    ),
    [u],
  );

/** Weighs the 27 cells round every second one: 1/2 at the centre, and half as much for each axis off it. */
function restrict(fine: Grid): Promise<Grid> {
  const windows = strided(overlap(periodic(fine), { core: 1, left: 1, right: 1 }), { step: 2 });
  return run(
    map((window) => {
      const line = (i: number, j: number): number => window.at(i, j, 1) + (window.at(i, j, 0) + window.at(i, j, 2)) / 2;
      const plane = (i: number): number => line(i, 1) + (line(i, 0) + line(i, 2)) / 2;
      return (plane(1) + (plane(0) + plane(2)) / 2) / 2;
    }),
    [windows],
  );
}

/** Adds the coarse grid's correction, interpolated along each axis. */
function correct(u: Grid, coarse: Grid): Promise<Grid> {
  const mask = coarse.shape[0] - 1;
  return multiarray.generate('f64', u.shape, (i, j, k) => {
    const line = (a: number, b: number): number => coarse.at(a, b, k >> 1) + coarse.at(a, b, ((k + 1) >> 1) & mask);
    const plane = (a: number): number => line(a, j >> 1) + line(a, ((j + 1) >> 1) & mask);
    return u.at(i, j, k) + (plane(i >> 1) + plane(((i + 1) >> 1) & mask)) / 8;
  });
}

async function vCycle(guess: Grid, f: Grid): Promise<Grid> {
  using u = await smooth(guess, f);
  if (u.shape[0] === 2) return await smooth(u, f);
  using left = await residual(u, f);
  using coarseF = await restrict(left);
  using zero = await multiarray.filled('f64', coarseF.shape, 0);
  using correction = await vCycle(zero, coarseF);
  using corrected = await correct(u, correction);
  return await smooth(corrected, f);
}

async function solve(f: Grid, cycles: number): Promise<Grid> {
  let u = await multiarray.filled('f64', f.shape, 0);
  for (let cycle = 0; cycle < cycles; cycle++) {
    using guess = u;
    u = await vCycle(guess, f);
  }
  return u;
}

export const multigridExample: Example<'size' | 'cycles'> = {
  summary: "Multigrid V-cycles for Poisson's equation on a periodic cube, with two opposite charges",
  flags: { size: '128', cycles: '4' },
  async run(flags) {
    const [size, cycles] = [wholeNumber(flags.size, 'size'), wholeNumber(flags.cycles, 'cycles')];
    if (size < 2 || !Number.isInteger(Math.log2(size)))
      throw mistake(`--size takes a power of two, 2 or more, not ${size}`);
    const f = await multiarray.filled('f64', [size, size, size], 0);
    await f.setMany(
      [
        [0, 0, 0],
        [size / 2, size >> 2, 1],
      ],
      [1, -1],
    );

    const [u, seconds] = await measure(
      3,
      () => solve(f, cycles),
      (result) => result.dispose(),
    );

    const charges = Float64Array.from(await f.toArray());
    const [expected, plainSeconds] = await measure(1, () => plainMultigrid(charges, size, cycles));
    const found = await u.toTypedArray();
    // The plain loops add in another order.
    const verified = expected.every((value, i) => Math.abs(value - found[i]) < 1e-12);
    const residualNorm = Math.sqrt(
      await par(await residual(u, f))
        .map((x) => x * x)
        .sum(),
    );
    const title = `Multigrid on ${size}^3 cells, ${cycles} V-cycles: the residual falls from 1.41 to ${residualNorm.toExponential(2)}`;
    return { title, verified, seconds, plainSeconds, size, cycles, residualNorm };
  },
};
