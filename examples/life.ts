import { multiarray, par, repeat, run, stencil } from 'gangwork';
import { wholeNumber, type Example } from './support/example.js';
import { measure } from './support/timing.js';

function plainLife(board: ArrayLike<number>, size: number, steps: number): Uint8Array {
  let [now, next] = [new Uint8Array(board), new Uint8Array(board)];
  for (let step = 0; step < steps; step++) {
    for (let i = 0; i < size; i++) {
      const [up, row, down] = [((i + size - 1) % size) * size, i * size, ((i + 1) % size) * size];
      for (let j = 0; j < size; j++) {
        const left = j === 0 ? size - 1 : j - 1;
        const right = j === size - 1 ? 0 : j + 1;
        const sides =
          now[up + left] + now[row + left] + now[down + left] + now[up + right] + now[row + right] + now[down + right];
        const neighbours = sides + now[up + j] + now[down + j];
        next[row + j] = neighbours === 3 || (neighbours === 2 && now[row + j] === 1) ? 1 : 0;
      }
    }
    [now, next] = [next, now];
  }
  return now;
}

export const lifeExample: Example<'size' | 'steps'> = {
  summary: "Conway's Game of Life on a square board whose edges wrap round",
  flags: { size: '1024', steps: '50' },
  async run(flags) {
    const [size, steps] = [wholeNumber(flags.size, 'size'), wholeNumber(flags.steps, 'steps')];
    const board = await multiarray.generate(
      'u8',
      [size, size],
      (i, j) => +((1e4 * Math.abs(Math.sin(i * size + j))) % 1 < 0.3),
    );
    const generation = stencil(
      (at) => {
        const neighbours = at(-1, -1) + at(-1, 0) + at(-1, 1) + at(0, -1) + at(0, 1) + at(1, -1) + at(1, 0) + at(1, 1);
        return neighbours === 3 ? 1 : neighbours === 2 ? at(0, 0) : 0;
      },
      { boundary: 'periodic', radius: 1 },
    );

    const [last, seconds] = await measure(3, () => run(repeat(generation, steps), [board]));

    const start = await board.toTypedArray();
    const [expected, plainSeconds] = await measure(3, () => plainLife(start, size, steps));
    const found = await last.toTypedArray();
    const verified = expected.every((cell, i) => cell === found[i]);
    const alive = await par(last).sum();
    const title = `Game of Life on ${size} x ${size} cells, ${steps} generations: ${alive} alive`;
    return { title, verified, seconds, plainSeconds, size, steps, alive };
  },
};
