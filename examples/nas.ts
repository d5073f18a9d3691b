import { CLASS_NAMES, type NasReport } from './nas/benchmark.js';
import { ep, EP_CLASSES } from './nas/ep.js';
import { is, IS_CLASSES } from './nas/is.js';
import { mistake, type Example } from './support/example.js';
import { milliseconds } from './support/timing.js';

function oneOf<Name extends string>(names: readonly Name[], given: string, what: string): Name {
  const name = names.find((name) => name.toLowerCase() === given.toLowerCase());
  if (name) return name;
  throw mistake(`nas needs a ${what}, one of ${names.join(', ')}${given && `, not "${given}"`}`);
}

export const nasExample: Example<'benchmark' | 'class', NasReport> = {
  summary: 'The NAS benchmark ep (random pairs) or is (integer sort), of class S (the default), W or A',
  flags: { benchmark: '', class: 'S' },
  operand: ['benchmark', 'class'],
  async run(flags) {
    const benchmark = oneOf(['ep', 'is'], flags.benchmark, 'benchmark');
    const name = oneOf(CLASS_NAMES, flags.class, 'class');
    const report = await (benchmark === 'ep' ? ep(EP_CLASSES[name]) : is(IS_CLASSES[name]));
    return { benchmark, class: name, ...report, title: `${report.title} (class ${name})` };
  },
  describe({ verified, seconds, mops, checks }) {
    const failures = checks.filter(({ passed }) => !passed).length;
    return [
      ...checks.map(
        ({ name, found, expected, passed }) => `${name}: ${found}${passed ? '' : `, but should be ${expected}`}`,
      ),
      `${milliseconds(seconds)} | ${mops.toFixed(1)} Mop/s`,
      verified ? `verified: all ${checks.length} checks pass` : `WRONG: ${failures} of ${checks.length} checks fail`,
    ];
  },
};
