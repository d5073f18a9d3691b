/** The discrete directions, and the spherical harmonics that turn them into moments and back. */

export interface Direction {
  /** The unit vector's x, y and z. */
  readonly mu: number;
  readonly eta: number;
  readonly xi: number;
  readonly weight: number;
}

/** Bits 0, 1 and 2 are set where x, y and z are positive. */
function octantOf({ mu, eta, xi }: Direction): number {
  return +(mu > 0) + 2 * +(eta > 0) + 4 * +(xi > 0);
}

/** Copies of one direction in each octant. */
export function dummyDirections(count: number): Direction[] {
  return Array.from({ length: count }, (_, d) => {
    const sign = (bit: number): number => (Math.floor(d / (count / 8)) & bit ? 1 : -1);
    return { mu: sign(1) * Math.SQRT1_2, eta: sign(2) / 2, xi: sign(4) / 2, weight: (4 * Math.PI) / count };
  });
}

/** The associated Legendre function, with the Condon-Shortley sign. */
function legendre(degree: number, order: number, x: number): number {
  let [before, now] = [0, 1];
  for (let a = 1; a <= order; a++) now *= -(2 * a - 1) * Math.sqrt(1 - x * x);
  for (let n = order + 1; n <= degree; n++)
    [before, now] = [now, ((2 * n - 1) * x * now - (n + order - 1) * before) / (n - order)];
  return now;
}

/** A node of Gauss-Legendre quadrature and its weight, by Newton's method. */
function gaussPoint(points: number, p: number): [node: number, weight: number] {
  const slopeAt = (x: number): number =>
    (points * (x * legendre(points, 0, x) - legendre(points - 1, 0, x))) / (x * x - 1);
  let node = Math.cos((Math.PI * (p + 0.75)) / (points + 0.5));
  for (let round = 0; round < 8; round++) node -= legendre(points, 0, node) / slopeAt(node);
  return [node, 2 / ((1 - node * node) * slopeAt(node) ** 2)];
}

/** The product of Gauss-Legendre polar angles and even azimuths, octant by octant. */
export function productDirections(polar: number, azimuthal: number): Direction[] {
  const directions = Array.from({ length: polar }, (_, p) => gaussPoint(polar, p)).flatMap(([xi, weight]) =>
    Array.from({ length: azimuthal }, (_, a) => {
      const [angle, radius] = [((a + 0.5) * 2 * Math.PI) / azimuthal, Math.sqrt(1 - xi * xi)];
      return {
        mu: radius * Math.cos(angle),
        eta: radius * Math.sin(angle),
        xi,
        weight: (weight * 2 * Math.PI) / azimuthal,
      };
    }),
  );
  return directions.sort((a, b) => octantOf(a) - octantOf(b));
}

export function degreeOf(moment: number): number {
  return Math.floor(Math.sqrt(moment));
}

/** The real spherical harmonic of moment n² + n + m, times √(4π). */
export function harmonic(moment: number, { mu, eta, xi }: Direction): number {
  const n = degreeOf(moment);
  const m = moment - n * n - n;
  const order = Math.abs(m);
  let scale = Math.sqrt((m === 0 ? 1 : 2) * (2 * n + 1));
  for (let factor = n - order + 1; factor <= n + order; factor++) scale /= Math.sqrt(factor);
  return scale * legendre(n, order, xi) * (m >= 0 ? Math.cos : Math.sin)(order * Math.atan2(eta, mu));
}
