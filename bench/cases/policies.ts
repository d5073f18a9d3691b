import { add, array, map, par, reduce, run, type SkeletonOptions } from 'gangwork';
import type { Case } from '../harness/case.js';
import { contest, timed } from '../harness/contest.js';
import { comparison, type Measured, type Row } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';

const SHAPES: Record<string, number[]> = {
  '10⁶ short rows': Array.from({ length: 1e6 }, (_, i) => 5 + ((Math.imul(i ^ (i >>> 7), 0x9e3779b1) >>> 9) % 11)),
  '2 long rows': [1e7, 1e7],
  'one row with 90%': Array.from({ length: 20_001 }, (_, i) => (i === 5000 ? 18e6 : 100)),
};

/** A gang for each row takes seconds where there are many, so those policies are entered only where they could win. */
function explicitPolicies(rows: number): NonNullable<SkeletonOptions['levels']>[] {
  const dynamic = { mode: 'par', schedule: 'dynamic' } as const;
  const outer = [
    ['seq', 'seq'],
    ['par', 'seq'],
    [dynamic, 'seq'],
  ] as const;
  return rows > 100 ? [...outer] : [...outer, ['seq', 'par'], ['par', 'par'], ['seq', dynamic]];
}

export const policies: Case = async ({ trials }) => {
  const report: Row[] = [];
  for (const [title, sizes] of Object.entries(SHAPES)) {
    using rows = await array.nested('f64', sizes, (_, j) => j & 1);
    const entrant = (name: string, options: SkeletonOptions): ReturnType<typeof timed<number>> =>
      timed(
        name,
        () => run(map(reduce(add)), [rows], options),
        (totals) =>
          par(totals)
            .sum()
            .finally(() => totals.dispose()),
      );
    const explicit = explicitPolicies(sizes.length).map((levels) =>
      entrant(
        `levels ${levels.map((level) => (typeof level === 'object' ? `${level.mode} (${level.schedule})` : level)).join(', ')}`,
        { levels },
      ),
    );
    const expected = sizes.reduce((sum, size) => sum + (size >> 1), 0);
    const [own, ...others] = (await contest(
      [entrant('gangwork', {}), ...explicit],
      equalTo(expected),
      3 * trials,
      10,
    )) as Measured[];
    const [best] = others.sort((a, b) => a.summary.median - b.summary.median);
    report.push(...comparison(`Row sums with the default policy, ${title}`, [own, best], { timesAtMost: 1.2 }));
  }
  return report;
};
