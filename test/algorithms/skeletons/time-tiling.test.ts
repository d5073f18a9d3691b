import fc from 'fast-check';
import { compose, configure, map, multiarray, repeat, run, stencil } from 'gangwork';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

const KERNELS = {
  1: (at) => 0.3 * at(-3) + 0.2 * at(0) + 0.49 * at(2),
  2: (at) => 0.3 * at(-1, 2) + 0.2 * at(0, -1) + 0.49 * at(1, -2),
  3: (at) => 0.3 * at(-1, 1, 1) + 0.2 * at(0, 0, -1) + 0.49 * at(1, -1, 0),
};
const shapes = fc.oneof(
  fc.tuple(fc.integer({ min: 170_000, max: 200_000 })),
  fc.tuple(fc.integer({ min: 420, max: 500 }), fc.integer({ min: 401, max: 450 })),
  fc.tuple(fc.integer({ min: 60, max: 70 }), fc.constant(3001)),
  fc.tuple(fc.integer({ min: 110, max: 130 }), fc.integer({ min: 37, max: 45 }), fc.constant(43)),
);

test.each([1, 2, 3, 5])(
  'a repeated stencil is tiled over time on %i locations, with the same bits',
  async (locations) => {
    configure({ locations });
    const folder = mkdtempSync(join(tmpdir(), 'gangwork-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const trace = join(folder, 'trace.json');
    const boundaries = fc.constantFrom('fixed', 'constant', 'periodic', 'clamped');
    await fc.assert(
      fc.asyncProperty(shapes, boundaries, fc.integer({ min: 2, max: 36 }), async (shape, boundary, times) => {
        const grid = await multiarray.generate('f64', shape, (i, j = 0, k = 0) => Math.sin(7 * i + 3 * j + k));
        const step = stencil(KERNELS[shape.length], { boundary });
        const tiled = await run(repeat(step, times), [grid], { trace });
        expect(readFileSync(trace, 'utf8')).toMatch(/stencil, \d+ steps/);
        // With a second pass in its body, the repeat goes step by step.
        const plain = await run(
          repeat(
            compose(
              step,
              map((x) => x),
            ),
            times,
          ),
          [grid],
        );
        const [a, b] = await Promise.all(
          [tiled, plain].map(async (result) => Buffer.from((await result.toTypedArray()).buffer)),
        );
        expect(a.equals(b)).toBe(true);
      }),
      { seed: locations, numRuns: 14 },
    );
  },
);
