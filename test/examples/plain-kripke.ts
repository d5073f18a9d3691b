import { materialShares } from '../../examples/kripke/mesh.js';
import { harmonic } from '../../examples/kripke/quadrature.js';

const range = (size) => Array.from({ length: size }, (_, i) => i);
const sum = (size, term) => range(size).reduce((total, i) => total + term(i), 0);

/** The iteration as its formulas have it, over plain arrays, with no sets or layouts. Gives psi[d][g][z] too. */
export function plainKripke({ zones: [nx, ny, nz], groups, directions, order, iterations, total, scattering }) {
  const [D, M, Z] = [directions.length, (order + 1) ** 2, nx * ny * nz];
  const [dx, dy, dz] = [120 / nx, 200 / ny, 120 / nz];
  const shareOf = materialShares([nx, ny, nz]);
  const f = range(Z).map((z) =>
    range(3).map((c) => shareOf(c, z % nx, Math.floor(z / nx) % ny, Math.floor(z / nx / ny))),
  );
  const Y = range(M).map((q) => directions.map((direction) => harmonic(q, direction) / Math.sqrt(4 * Math.PI)));
  const field = (count, value) =>
    range(count).map((a) => range(groups).map((g) => range(Z).map((z) => value(a, g, z))));
  let psi = field(D, () => 0);
  const counts = [];
  while (counts.length < iterations) {
    const phi = field(M, (q, g, z) =>
      sum(D, (d) => ((directions[d].weight * Y[q][d]) / Math.sqrt(4 * Math.PI)) * psi[d][g][z]),
    );
    const out = field(M, (q, g, z) => {
      const mixed = (from) => sum(3, (c) => f[z][c] * scattering(c, Math.floor(Math.sqrt(q)), g, from));
      return sum(groups, (from) => mixed(from) * phi[q][from][z]) + (q === 0 ? f[z][0] : 0);
    });
    psi = field(D, (d, g, z) => sum(M, (q) => Math.sqrt(4 * Math.PI) * Y[q][d] * out[q][g][z]));
    for (const [d, { mu, eta, xi }] of directions.entries()) {
      const [cx, cy, cz] = [(2 * Math.abs(mu)) / dx, (2 * Math.abs(eta)) / dy, (2 * Math.abs(xi)) / dz];
      const downwind = (size, cosine) => (cosine > 0 ? range(size) : range(size).reverse());
      for (const [g, cells] of psi[d].entries()) {
        const [fx, fy, fz] = range(3).map(() => new Float64Array(Z));
        for (const k of downwind(nz, xi))
          for (const j of downwind(ny, eta))
            for (const i of downwind(nx, mu)) {
              const [z, a, b, c] = [i + nx * (j + ny * k), j + ny * k, i + nx * k, i + nx * j];
              const sigma = sum(3, (material) => f[z][material] * total(material, g));
              cells[z] = (cells[z] + cx * fx[a] + cy * fy[b] + cz * fz[c]) / (cx + cy + cz + sigma);
              [fx[a], fy[b], fz[c]] = [fx[a], fy[b], fz[c]].map((entering) => 2 * cells[z] - entering);
            }
      }
    }
    counts.push(sum(D, (d) => directions[d].weight * sum(groups, (g) => sum(Z, (z) => psi[d][g][z]))) * dx * dy * dz);
  }
  return { counts, psi };
}
