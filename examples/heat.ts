import { multiarray, repeat, run, stencil } from 'gangwork';
import { wholeNumber, type Example } from './support/example.js';
import { measure } from './support/timing.js';

export function plainHeat(plate: ArrayLike<number>, size: number, steps: number): Float64Array {
  let [now, next] = [new Float64Array(plate), new Float64Array(plate)];
  for (let step = 0; step < steps; step++) {
    for (let row = 1; row < size - 1; row++) {
      for (let i = row * size + 1, end = i + size - 2; i < end; i++) {
        next[i] = 0.25 * (now[i - size] + now[i + size] + now[i - 1] + now[i + 1]);
      }
    }
    [now, next] = [next, now];
  }
  return now;
}

export const heatExample: Example<'size' | 'steps'> = {
  summary: 'Heat spreading through a square plate whose edges keep their temperature',
  flags: { size: '1026', steps: '50' },
  async run(flags) {
    const [size, steps] = [wholeNumber(flags.size, 'size'), wholeNumber(flags.steps, 'steps')];
    const plate = await multiarray.generate('f64', [size, size], (i, j) => (i === 0 ? 100 : (7 * i + j) % 13));
    const jacobi = stencil((at) => 0.25 * (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1)), { boundary: 'fixed' });

    const [heated, seconds] = await measure(
      3,
      () => run(repeat(jacobi, steps), [plate]),
      (result) => result.dispose(),
    );

    const start = await plate.toTypedArray();
    const [expected, plainSeconds] = await measure(3, () => plainHeat(start, size, steps));
    const found = await heated.toTypedArray();
    const verified = expected.every((temperature, i) => temperature === found[i]);
    const meanTemperature = expected.reduce((sum, temperature) => sum + temperature) / expected.length;
    heated.dispose();
    plate.dispose();
    const title = `Heat stencil on ${size} x ${size} cells, ${steps} steps: mean temperature ${meanTemperature.toFixed(4)}`;
    return { title, verified, seconds, plainSeconds, size, steps, meanTemperature };
  },
};
