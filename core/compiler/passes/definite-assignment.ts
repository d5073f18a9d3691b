import { isConstant, operandsOf, targetOf, type Operand, type Statement, type Variable } from '../ir.js';

/** The mutable variables assigned on every path to a point; undefined where no path leads. */
type Assigned = Set<Variable> | undefined;

function meet(a: Assigned, b: Assigned): Assigned {
  return a && b ? new Set([...a].filter((variable) => b.has(variable))) : (a ?? b);
}

/** The mutable variables that `list` may read before it assigns them. `results` are read at its end. */
export function readBeforeAssigned(list: readonly Statement[], results: readonly Operand[] = []): Set<Variable> {
  const exposed = new Set<Variable>();
  const atBreak = new Map<number, Assigned>();

  const read = (operands: readonly Operand[], assigned: Assigned): void => {
    for (const operand of operands) {
      if (assigned && !isConstant(operand) && operand.mutable && !assigned.has(operand)) exposed.add(operand);
    }
  };
  const walk = (statements: readonly Statement[], before: Assigned): Assigned =>
    statements.reduce(
      (assigned: Assigned, statement) => assigned && visit(statement, assigned),
      before && new Set(before),
    );

  function visit(statement: Statement, assigned: Set<Variable>): Assigned {
    if (statement.kind !== 'loop') read(operandsOf(statement), assigned);
    switch (statement.kind) {
      case 'if':
        return meet(walk(statement.then, assigned), walk(statement.otherwise, assigned));
      case 'block':
        return meet(walk(statement.body, assigned), atBreak.get(statement.label));
      case 'loop': {
        const tested = walk(statement.head, assigned);
        walk(statement.step, walk(statement.body, tested));
        const isEndless = isConstant(statement.test) && statement.test.value === 1;
        return meet(isEndless ? undefined : tested, atBreak.get(statement.label));
      }
      case 'break':
        atBreak.set(statement.label, meet(atBreak.get(statement.label), assigned));
        return undefined;
      case 'raise':
        return undefined;
      default: {
        const target = targetOf(statement);
        return target?.mutable ? assigned.add(target) : assigned;
      }
    }
  }

  read(results, walk(list, new Set()));
  return exposed;
}
