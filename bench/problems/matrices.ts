/** Eighths keep every sum exact, so each contestant must give the same bits however it groups them. */
export const leftAt = (i: number, j: number): number => ((7 * i + 3 * j) % 101) / 8;
export const rightAt = (i: number, j: number): number => ((5 * i + 11 * j) % 103) / 8;

export function squareOf(side: number, at: (i: number, j: number) => number): Float64Array {
  return Float64Array.from({ length: side * side }, (_, cell) => at(Math.floor(cell / side), cell % side));
}

/** The i-k-j loop, which reads every array along its rows. */
export function plainProduct(a: Float64Array, b: Float64Array, side: number): Float64Array {
  const c = new Float64Array(side * side);
  for (let i = 0; i < side; i++) {
    for (let k = 0; k < side; k++) {
      const factor = a[i * side + k];
      for (let j = 0; j < side; j++) c[i * side + j] += factor * b[k * side + j];
    }
  }
  return c;
}
