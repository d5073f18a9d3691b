import { isConstant, operandsOf, targetOf, type Operand, type Statement, type Variable } from '../ir.js';

/** The mutable variables assigned on every path to a point, a bit for each; undefined where no path leads. */
type Assigned = bigint | undefined;

function meet(a: Assigned, b: Assigned): Assigned {
  return a === undefined || b === undefined ? (a ?? b) : a & b;
}

/** The mutable variables that `list` may read before it assigns them. `results` are read at its end. */
export function readBeforeAssigned(list: readonly Statement[], results: readonly Operand[] = []): Set<Variable> {
  const exposed = new Set<Variable>();
  const atBreak = new Map<number, Assigned>();
  const bits = new Map<Variable, bigint>();
  const bitOf = (variable: Variable): bigint =>
    bits.get(variable) ?? bits.set(variable, 1n << BigInt(bits.size)).get(variable)!;

  const read = (operands: readonly Operand[], assigned: Assigned): void => {
    if (assigned === undefined) return;
    for (const operand of operands) {
      if (!isConstant(operand) && operand.mutable && !(assigned & bitOf(operand))) exposed.add(operand);
    }
  };
  const walk = (statements: readonly Statement[], before: Assigned): Assigned =>
    statements.reduce(
      (assigned: Assigned, statement) => (assigned === undefined ? assigned : visit(statement, assigned)),
      before,
    );

  function visit(statement: Statement, assigned: bigint): Assigned {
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
        return target?.mutable ? assigned | bitOf(target) : assigned;
      }
    }
  }

  read(results, walk(list, 0n));
  return exposed;
}
