/** The box: a source, a bent duct and a shield. Lists of three are in the order x, y, z. */

export const MATERIALS = 3;

const HALF_WIDTHS = [60, 100, 60];

export function zoneWidths(zones: readonly number[]): number[] {
  return HALF_WIDTHS.map((half, axis) => (2 * half) / zones[axis]);
}

function materialAt(x: number, y: number, z: number): number {
  if (x <= 10 && y <= 10 && z <= 10) return 0;
  const isBeyondBend = x >= 30 && x <= 40 && y >= 50;
  const isDuct =
    (x <= 10 && y <= 60 && z <= 10) ||
    (x <= 40 && y >= 50 && y <= 60 && z <= 10) ||
    (isBeyondBend && y <= 60 && z <= 40) ||
    (isBeyondBend && z >= 30 && z <= 40);
  return isDuct ? 1 : 2;
}

/** Gives the share of a material in zone (i, j, k), from 64 probes. Many lie on a boundary, so their rounding matters. */
export function materialShares(
  zones: readonly number[],
): (material: number, i: number, j: number, k: number) => number {
  const widths = zoneWidths(zones);
  const probe = (axis: number, column: number, s: number): number =>
    Math.abs(-HALF_WIDTHS[axis] + widths[axis] * column + (widths[axis] * s) / 5);
  return (material, i, j, k) => {
    let hits = 0;
    for (let p = 0; p < 64; p++) {
      if (materialAt(probe(0, i, 1 + (p & 3)), probe(1, j, 1 + ((p >> 2) & 3)), probe(2, k, 1 + (p >> 4))) === material)
        hits++;
    }
    return hits / 64;
  };
}
