import { isWithin } from '../inputs.js';
import { flatten, isConstant, operandsOf, type Operand, type Statement, type Variable } from '../ir.js';
import { wideIntegers } from './arithmetic.js';
import { analyseRanges, type Estimate, type Range } from './ranges.js';

const INTEGER: Range = { low: -(2 ** 32), high: 2 ** 32 };
const NATURAL: Range = { low: 0, high: 2 ** 32 };
const POSITIVE: Range = { low: 1, high: 2 ** 32 };

/**
 * Picks the captured numbers to compile as integers: those that are integers now, and on which an index, a loop's
 * bound or integer arithmetic depends. The rest stay doubles, so that no new value of them causes a new compile.
 */
export function speculateIntegers(
  list: readonly Statement[],
  fixed: ReadonlyMap<Variable, Estimate>,
  numbers: ReadonlyMap<Variable, number>,
): Map<Variable, Range> {
  const hopeful = new Map(fixed);
  for (const [variable, value] of numbers)
    hopeful.set(
      variable,
      [POSITIVE, INTEGER].find((r) => isWithin(value, r)),
    );
  const rangeOf = analyseRanges(list, hopeful);

  const statements = flatten(list);
  const definitions = new Map<Operand, Statement[]>();
  for (const statement of statements) {
    if (statement.kind !== 'assign') continue;
    if (!definitions.has(statement.target)) definitions.set(statement.target, []);
    definitions.get(statement.target)!.push(statement);
  }
  const partsOf = wideIntegers(list, rangeOf);
  const isInteger = (operand: Operand): boolean => !!(rangeOf(operand) ?? partsOf(operand));
  /** The integers that `roots` are computed from. */
  const sourcesOf = (roots: Operand[]): Set<Operand> => {
    const sources = new Set(roots.filter((operand) => !isConstant(operand) && isInteger(operand)));
    for (const operand of sources) {
      if (operand.isBoolean) continue;
      for (const read of (definitions.get(operand) ?? []).flatMap(operandsOf)) if (isInteger(read)) sources.add(read);
    }
    return sources;
  };

  const wanted: Operand[] = [];
  const divisors: Operand[] = [];
  const strides: Operand[] = [];
  for (const statement of statements) {
    if (statement.kind === 'check') wanted.push(statement.index, statement.length);
    if (statement.kind === 'loop') {
      const [comparison] = definitions.get(statement.test) ?? [];
      if (comparison && operandsOf(comparison).every(rangeOf)) wanted.push(...operandsOf(comparison));
      strides.push(...statement.step.flatMap(operandsOf));
    }
    if (statement.kind !== 'assign') continue;
    if (['and', 'or', 'xor', 'shl', 'shr', 'ushr', 'imul'].includes(statement.operation))
      wanted.push(...statement.args);
    if (statement.operation === 'rem' && rangeOf(statement.target)) {
      wanted.push(...statement.args);
      divisors.push(statement.args[1]);
    }
  }

  const [integers, nonZero] = [sourcesOf(wanted), sourcesOf(divisors)];
  const chosen = new Map<Variable, Range>();
  for (const [variable, value] of numbers) {
    if (!integers.has(variable)) continue;
    const candidates = nonZero.has(variable)
      ? [POSITIVE, INTEGER]
      : strides.includes(variable)
        ? [NATURAL, INTEGER]
        : [INTEGER];
    chosen.set(
      variable,
      candidates.find((candidate) => isWithin(value, candidate))!,
    );
  }
  return chosen;
}
