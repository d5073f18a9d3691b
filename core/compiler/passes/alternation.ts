import { flatten, isConstant, operandsOf, targetOf, type Assign, type Statement, type Variable } from '../ir.js';

/**
 * Two running values that take turns: `next = f(older); older = newer; newer = next`. Neighbouring iterations then
 * depend on different ones, so the pair fits two lanes exactly. This is how a reduction is written to vectorise with no
 * regrouping by the compiler.
 */
export interface Alternation {
  readonly older: Variable;
  readonly newer: Variable;
  /** The body with the pair as one variable, `older`, which each iteration updates. */
  readonly body: Statement[];
}

export function asAlternation(body: readonly Statement[]): Alternation | undefined {
  const isCopy = (statement: Statement | undefined): statement is Assign =>
    statement?.kind === 'assign' && statement.operation === 'copy' && !statement.target.isBoolean;
  const [read, shift, update] = body.slice(-3);
  if (!isCopy(read) || !isCopy(shift) || !isCopy(update)) return undefined;
  const [older, newer, next] = [shift.target, update.target, update.args[0]];
  if (read.args[0] !== newer || shift.args[0] !== read.target || !older.mutable || older === newer) return undefined;
  if (next === read.target || (!isConstant(next) && next.mutable)) return undefined;

  const rest = body.slice(0, -3);
  const touchesPair = (s: Statement): boolean =>
    targetOf(s) === older || targetOf(s) === newer || operandsOf(s).includes(newer);
  return flatten(rest).some(touchesPair) ? undefined : { older, newer, body: [...rest, { ...update, target: older }] };
}
