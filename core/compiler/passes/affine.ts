import { isConstant, type Operand, type Statement, type Variable } from '../ir.js';

/** A sum of values that do not change in a loop, with small whole coefficients. */
export interface Sum {
  readonly constant: number;
  readonly terms: ReadonlyMap<Variable, number>;
}

/** `start + slope * counter`. */
export interface Affine {
  readonly start: Sum;
  readonly slope: Sum;
}

/** With terms of at most 2^40, these limits keep every partial sum exact, in whatever order it is formed. */
const MAX_COEFFICIENTS = 2 ** 11;
const MAX_CONSTANT = 2 ** 30;

const ZERO: Sum = { constant: 0, terms: new Map() };

function combine(a: Sum, b: Sum, factor: number): Sum {
  const terms = new Map(a.terms);
  for (const [variable, weight] of b.terms) terms.set(variable, (terms.get(variable) ?? 0) + weight * factor);
  return { constant: a.constant + b.constant * factor + 0, terms };
}

export function isPlain(sum: Sum): boolean {
  return sum.terms.size === 0;
}

/** Equal for sums that differ only in their constants. */
export function termsKey({ terms }: Sum): string {
  return [...terms]
    .map(([variable, weight]) => `${weight}v${variable.id}`)
    .sort()
    .join();
}

function isModest({ start, slope }: Affine): boolean {
  const weights = [slope.constant, ...start.terms.values(), ...slope.terms.values()];
  const total = weights.reduce((sum, weight) => sum + Math.abs(weight), 0);
  return total <= MAX_COEFFICIENTS && Math.abs(start.constant) <= MAX_CONSTANT;
}

function scale({ start, slope }: Affine, factor: number): Affine {
  return { start: combine(ZERO, start, factor), slope: combine(ZERO, slope, factor) };
}

/** `a - b`, less 1 if `lessOne`. */
export function difference(a: Affine, b: Affine, lessOne: boolean): Affine | undefined {
  const start = combine(a.start, b.start, -1);
  const form = {
    start: { ...start, constant: start.constant - Number(lessOne) },
    slope: combine(a.slope, b.slope, -1),
  };
  return isModest(form) ? form : undefined;
}

function multiply(a: Affine, b: Affine): Affine | undefined {
  if (!isPlain(b.slope) || b.slope.constant !== 0) return undefined;
  if (isPlain(b.start)) return scale(a, b.start.constant);
  // (m * counter + k) * invariant
  if (!isPlain(a.start) || !isPlain(a.slope)) return undefined;
  return { start: combine(ZERO, b.start, a.start.constant), slope: combine(ZERO, b.start, a.slope.constant) };
}

/** Expresses the values of a loop's body, where it can, as affine functions of the counter. */
export function affineForms(
  statements: readonly Statement[],
  counter: Variable,
  varying: ReadonlySet<Variable>,
  assumed: ReadonlyMap<Operand, boolean>,
): (operand: Operand) => Affine | undefined {
  const forms = new Map<Variable, Affine>([[counter, { start: ZERO, slope: { ...ZERO, constant: 1 } }]]);
  const formOf = (operand: Operand): Affine | undefined => {
    if (isConstant(operand)) {
      const fits = Number.isInteger(operand.value) && Math.abs(operand.value) <= MAX_CONSTANT;
      return fits ? { start: { ...ZERO, constant: operand.value + 0 }, slope: ZERO } : undefined;
    }
    if (varying.has(operand)) return forms.get(operand);
    return { start: { constant: 0, terms: new Map([[operand, 1]]) }, slope: ZERO };
  };

  const derive = (statement: Statement): Affine | undefined => {
    if (statement.kind === 'check') return formOf(statement.index);
    if (statement.kind !== 'assign') return undefined;
    const [a, b, c] = statement.args.map(formOf);
    const outcome = statement.operation === 'select' ? assumed.get(statement.args[0]) : undefined;
    if (outcome !== undefined) return outcome ? b : c;
    if (statement.operation === 'copy') return a;
    if (statement.operation === 'neg') return a && scale(a, -1);
    if (!a || !b) return undefined;
    if (statement.operation === 'mul') return multiply(a, b) ?? multiply(b, a);
    if (statement.operation !== 'add' && statement.operation !== 'sub') return undefined;
    // Two products with the counter may both be rounded, and still cancel to an index that is in range.
    if (!isPlain(a.slope) && !isPlain(b.slope)) return undefined;
    const sign = statement.operation === 'add' ? 1 : -1;
    return { start: combine(a.start, b.start, sign), slope: combine(a.slope, b.slope, sign) };
  };

  for (const statement of statements) {
    if (!('target' in statement) || statement.target.mutable) continue;
    const form = derive(statement);
    if (form && isModest(form)) forms.set(statement.target, form);
  }
  return formOf;
}
