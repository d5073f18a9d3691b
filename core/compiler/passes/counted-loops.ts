import {
  assignedIn,
  flatten,
  isConstant,
  operandsOf,
  type Assign,
  type Loop,
  type Operand,
  type Statement,
  type Variable,
} from '../ir.js';

/** A loop of the form `for (; counter < bound; counter += increment)`, or its mirror image. */
export interface CountedLoop {
  readonly counter: Variable;
  readonly increment: Operand;
  readonly descending: boolean;
  readonly bound: Operand;
  readonly inclusive: boolean;
  /** The one statement of the loop that assigns the counter. */
  readonly update: Assign;
}

/** The statement behind each immutable variable. */
export type Definitions = ReadonlyMap<Operand, Assign>;

export function definitionsIn(list: readonly Statement[]): Definitions {
  const assigns = flatten(list).filter((s): s is Assign => s.kind === 'assign' && !s.target.mutable);
  return new Map(assigns.map((statement) => [statement.target, statement]));
}

/** The mutable variable that `operand` is a copy of. */
function copiedVariable(operand: Operand, definitions: Definitions): Variable | undefined {
  const definition = definitions.get(operand);
  const source = definition?.operation === 'copy' ? definition.args[0] : undefined;
  return source && !isConstant(source) && source.mutable ? source : undefined;
}

/** Recognises `x = x + amount` and `x = x - amount`. */
export function asIncrement(
  { target, operation, args }: Assign,
  definitions: Definitions,
): { amount: Operand; subtracts: boolean } | undefined {
  const sum = operation === 'copy' ? definitions.get(args[0]) : undefined;
  if (!sum || (sum.operation !== 'add' && sum.operation !== 'sub')) return undefined;
  if (copiedVariable(sum.args[0], definitions) !== target) return undefined;
  return { amount: sum.args[1], subtracts: sum.operation === 'sub' };
}

/** Expects invariants to have been hoisted. The direction holds only if the increment is positive. */
export function asCountedLoop(loop: Loop): CountedLoop | undefined {
  if (loop.head.length !== 2 || ![...loop.head, ...loop.step].every(({ kind }) => kind === 'assign')) return undefined;
  const comparison = definitionsIn(loop.head).get(loop.test);
  if (comparison?.operation !== 'lt' && comparison?.operation !== 'le') return undefined;
  const [left, right] = comparison.args.map((arg) => copiedVariable(arg, definitionsIn(loop.head)));
  const counter = left ?? right;
  if (!counter || (left && right) || assignedIn(loop.body).has(counter)) return undefined;

  const updates = (loop.step as Assign[]).filter(({ target }) => target.mutable);
  const step =
    updates.length === 1 && updates[0].target === counter
      ? asIncrement(updates[0], definitionsIn(loop.step))
      : undefined;
  const descending = !left;
  if (!step || step.subtracts !== descending) return undefined;
  const bound = comparison.args[descending ? 0 : 1];
  const varying = assignedIn([loop]);
  if (varying.has(bound as Variable) || varying.has(step.amount as Variable)) return undefined;
  const inclusive = comparison.operation === 'le';
  return { counter, increment: step.amount, descending, bound, inclusive, update: updates[0] };
}

const MAX_INCREMENT = 1024;

/** What each iteration adds to the counter, if that is a small constant. */
export function stepOf({ increment, descending }: CountedLoop): number | undefined {
  const value = isConstant(increment) ? increment.value : NaN;
  if (!Number.isInteger(value) || value < 1 || value > MAX_INCREMENT) return undefined;
  return descending ? -value : value;
}

export function countReads(list: readonly Statement[], results: readonly Operand[]): Map<Operand, number> {
  const counts = new Map<Operand, number>();
  for (const operand of [...flatten(list).flatMap(operandsOf), ...results])
    counts.set(operand, (counts.get(operand) ?? 0) + 1);
  return counts;
}

/** The variables that a loop assigns and that are read outside it. `reads` counts those of the whole kernel. */
export function liveAfter(loop: Loop, reads: ReadonlyMap<Operand, number>): Set<Variable> {
  const inside = countReads([loop], []);
  return new Set([...assignedIn([loop])].filter((variable) => reads.get(variable) !== inside.get(variable)));
}
