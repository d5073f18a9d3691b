import { assignedIn, isConstant, operandsOf, transform, type Statement } from '../ir.js';

/**
 * Moves what a loop computes the same every time to just before it. No pure operation can trap, so all may move.
 * `readsToo` is for loops that store nothing and whose checks only bail out: their unconditional checks and loads move too.
 */
export function hoistInvariants(list: readonly Statement[], readsToo = false): Statement[] {
  return transform(list, (loop) => {
    if (loop.kind !== 'loop') return [loop];
    const varying = assignedIn([loop]);
    const hoisted: Statement[] = [];
    const [rest] = transform([loop], (statement) => {
      const isRead =
        readsToo && (statement.kind === 'check' || statement.kind === 'load') && loop.body.includes(statement);
      if ((statement.kind !== 'assign' && !isRead) || !('target' in statement) || statement.target.mutable)
        return [statement];
      if (operandsOf(statement).some((operand) => !isConstant(operand) && varying.has(operand))) return [statement];
      varying.delete(statement.target);
      hoisted.push(statement);
      return [];
    });
    return [...hoisted, rest];
  });
}
