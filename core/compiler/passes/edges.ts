import { isConstant, type Operand, type Statement, type Variable } from '../ir.js';
import { affineForms, difference, isPlain, type Affine } from './affine.js';

/**
 * An index that wraps or is clamped at the ends of an axis, such as `i < 0 ? i + n : i`, is affine everywhere between
 * them. So a stream may assume how such tests come out, and cover only the iterations where they do.
 */
export interface Edges {
  /** The assumed outcome of each test. */
  readonly outcomes: ReadonlyMap<Operand, boolean>;
  /** The assumptions hold where none of these is negative. Their slopes are constants other than 0. */
  readonly margins: readonly Affine[];
}

const NO_EDGES: Edges = { outcomes: new Map(), margins: [] };

/**
 * Guesses that a constant is the low end of an axis, and any other fixed value the high end. A wrong guess costs only
 * speed. Nothing is assumed unless that lets more checks leave the loop.
 */
export function findEdges(statements: readonly Statement[], counter: Variable, varying: ReadonlySet<Variable>): Edges {
  const formOf = affineForms(statements, counter, varying, NO_EDGES.outcomes);
  const tests = new Set(statements.flatMap((s) => (s.kind === 'assign' && s.operation === 'select' ? s.args[0] : [])));
  const outcomes = new Map<Operand, boolean>();
  const margins: Affine[] = [];
  for (const statement of statements) {
    if (statement.kind !== 'assign' || !tests.has(statement.target)) continue;
    const { operation, args, target } = statement;
    const [left, right] = args.map(formOf);
    const fixed = args.findIndex((arg) => !varying.has(arg as Variable));
    if ((operation !== 'lt' && operation !== 'le') || !left || !right || fixed < 0) continue;
    const holds = isConstant(args[fixed]) === (fixed === 0);
    const isStrict = (operation === 'lt') === holds;
    const margin = holds ? difference(right, left, isStrict) : difference(left, right, isStrict);
    if (!margin || !isPlain(margin.slope) || margin.slope.constant === 0) continue;
    outcomes.set(target, holds);
    margins.push(margin);
  }
  const assuming = affineForms(statements, counter, varying, outcomes);
  const helps = statements.some((s) => s.kind === 'check' && !formOf(s.index) && assuming(s.index));
  return helps ? { outcomes, margins } : NO_EDGES;
}
