/** The multigrid example as sequential loops over cubes of side n, a power of two. */

function placeOf(n: number, i: number, j: number, k: number): number {
  return ((i & (n - 1)) * n + (j & (n - 1))) * n + (k & (n - 1));
}

function residual(u: Float64Array, f: Float64Array, n: number): Float64Array {
  const left = new Float64Array(u.length);
  for (let i = 0, cell = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      for (let k = 0; k < n; k++, cell++) {
        const across =
          u[placeOf(n, i - 1, j, k)] +
          u[placeOf(n, i + 1, j, k)] +
          u[placeOf(n, i, j - 1, k)] +
          u[placeOf(n, i, j + 1, k)];
        left[cell] = f[cell] - 6 * u[cell] + across + u[placeOf(n, i, j, k - 1)] + u[placeOf(n, i, j, k + 1)];
      }
    }
  }
  return left;
}

function smooth(u: Float64Array, f: Float64Array, n: number): void {
  for (let sweep = 0; sweep < 2; sweep++) {
    const left = residual(u, f, n);
    for (let cell = 0; cell < u.length; cell++) u[cell] += left[cell] / 7;
  }
}

/** Restriction gathers the 27 fine cells round each coarse one, and interpolation scatters to them. */
function transfer(fine: Float64Array, coarse: Float64Array, n: number, isRestriction: boolean): void {
  const half = n >> 1;
  for (let cell = 0; cell < coarse.length; cell++) {
    const [i, j, k] = [2 * Math.floor(cell / half / half), 2 * (Math.floor(cell / half) % half), 2 * (cell % half)];
    for (let a = -1; a <= 1; a++) {
      for (let b = -1; b <= 1; b++) {
        for (let c = -1; c <= 1; c++) {
          const weight = 1 / (1 << (a * a + b * b + c * c));
          const place = placeOf(n, i + a, j + b, k + c);
          if (isRestriction) coarse[cell] += (weight / 2) * fine[place];
          else fine[place] += weight * coarse[cell];
        }
      }
    }
  }
}

function vCycle(u: Float64Array, f: Float64Array, n: number): void {
  smooth(u, f, n);
  if (n > 2) {
    const [correction, coarseF] = [new Float64Array(u.length / 8), new Float64Array(u.length / 8)];
    transfer(residual(u, f, n), coarseF, n, true);
    vCycle(correction, coarseF, n >> 1);
    transfer(u, correction, n, false);
  }
  smooth(u, f, n);
}

export function plainMultigrid(f: Float64Array, n: number, cycles: number): Float64Array {
  const u = new Float64Array(f.length);
  for (let cycle = 0; cycle < cycles; cycle++) vCycle(u, f, n);
  return u;
}
