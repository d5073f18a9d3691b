import {
  flatten,
  isConstant,
  operandsOf,
  targetOf,
  transform,
  type Operand,
  type Statement,
  type Variable,
} from '../ir.js';

function isPure(statement: Statement): boolean {
  return (
    statement.kind === 'assign' ||
    statement.kind === 'load' ||
    (statement.kind === 'call' && statement.name !== 'random')
  );
}

/** Drops the pure statements that neither an effect nor one of `results` depends on. */
export function removeDeadCode(list: readonly Statement[], results: Iterable<Operand>): Statement[] {
  const definitions = new Map<Variable, Statement[]>();
  const pending = [...results];
  for (const statement of flatten(list)) {
    const target = targetOf(statement);
    if (!isPure(statement)) pending.push(...operandsOf(statement));
    else if (definitions.has(target!)) definitions.get(target!)!.push(statement);
    else definitions.set(target!, [statement]);
  }
  const live = new Set<Variable>();
  for (let operand = pending.pop(); operand; operand = pending.pop()) {
    if (isConstant(operand) || live.has(operand)) continue;
    live.add(operand);
    for (const statement of definitions.get(operand) ?? []) pending.push(...operandsOf(statement));
  }
  return transform(list, (statement) => {
    if (isPure(statement) && !live.has(targetOf(statement)!)) return [];
    if (statement.kind === 'if' && statement.then.length + statement.otherwise.length === 0) return [];
    // A block's last statement need not jump to its end.
    const last = statement.kind === 'block' ? statement.body.at(-1) : undefined;
    if (statement.kind === 'block' && last?.kind === 'break' && last.label === statement.label) statement.body.pop();
    return [statement];
  });
}
