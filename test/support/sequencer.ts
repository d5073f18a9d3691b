import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** The files that take longest, for their size. Were one to start last, a core would be idle while it ran. */
const LONGEST = [
  'cluster/conformance',
  'package/installed',
  'sequences/sequences',
  'cluster/programs',
  'package/process',
  'models/models',
  'cli/examples',
  'nests/properties',
  'compiler/differential',
  'gangs/stress',
  'memory/reclaim',
  'cluster/faults',
];

/** Vitest's own order is by size, until it has timed a run. */
export class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => {
      const place = LONGEST.findIndex((name) => moduleId.endsWith(`/${name}.test.ts`));
      return place < 0 ? LONGEST.length : place;
    };
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
