import { add, divideAndConquer, type DivideAndConquerOptions } from 'gangwork';
import { mistake, wholeNumber, type Example } from './support/example.js';
import { measure } from './support/timing.js';

/** Counts the ways to go on. Each mask has the squares of the next row that are attacked along columns or diagonals. */
type Completions = (columns: number, left: number, right: number) => number;

const MAX_SIZE = 30;
const SEQUENTIAL_ROWS = 9;

/** For so many last rows. Each row has a closure of its own, so that they compile to one nest of loops. */
function completions(all: number, rows: number): Completions {
  if (rows === 0) return () => 1;
  const below = completions(all, rows - 1);
  return (columns, left, right) => {
    let count = 0;
    for (let free = all & ~(columns | left | right); free !== 0; free &= free - 1) {
      const queen = free & -free;
      count += below(columns | queen, (left | queen) << 1, (right | queen) >> 1);
    }
    return count;
  };
}

/** The first rows are divided among the locations, a square at a time. The last `sequentialRows` are a base case. */
export function countQueens(
  size: number,
  options?: DivideAndConquerOptions,
  sequentialRows = SEQUENTIAL_ROWS,
): Promise<number> {
  const all = 2 ** size - 1;
  const finish = completions(all, Math.min(size, sequentialRows));
  return divideAndConquer(
    { rows: size, columns: 0, left: 0, right: 0, free: all },
    {
      isBase: ({ rows, free }) => rows <= sequentialRows || free === 0,
      base: ({ rows, columns, left, right }) => (rows > sequentialRows ? 0 : finish(columns, left, right)),
      // Either the row's queen is on its first free square, or she is on a later one.
      divide: (board) => {
        const queen = board.free & -board.free;
        const [columns, left, right] = [board.columns | queen, (board.left | queen) << 1, (board.right | queen) >> 1];
        return [
          { rows: board.rows - 1, columns, left, right, free: all & ~(columns | left | right) },
          { ...board, free: board.free ^ queen },
        ];
      },
      reduce: add,
    },
    options,
  );
}

export function plainQueens(all: number, columns = 0, left = 0, right = 0): number {
  if (columns === all) return 1;
  let count = 0;
  for (let free = all & ~(columns | left | right); free !== 0; free &= free - 1) {
    const queen = free & -free;
    count += plainQueens(all, columns | queen, (left | queen) << 1, (right | queen) >> 1);
  }
  return count;
}

export const queensExample: Example<'size'> = {
  summary: 'Counts the ways to put SIZE queens, 13 by default, on a board of that size so that none attacks another',
  flags: { size: '13' },
  operand: 'size',
  async run(flags) {
    const size = wholeNumber(flags.size, 'size');
    if (size > MAX_SIZE) throw mistake(`--size is at most ${MAX_SIZE}, not ${size}`);
    const [solutions, seconds] = await measure(1, () => countQueens(size));
    const [expected, plainSeconds] = await measure(1, () => plainQueens((2 ** size - 1) | 0));
    const title = `${size} queens: ${solutions} solutions`;
    return { title, verified: solutions === expected, seconds, plainSeconds, size, solutions };
  },
};
