import { assignedIn, isConstant, transform, type Statement } from '../ir.js';

/** Moves what a loop computes the same every time to just before it. No pure operation can trap, so all may move. */
export function hoistInvariants(list: readonly Statement[]): Statement[] {
  return transform(list, (loop) => {
    if (loop.kind !== 'loop') return [loop];
    const varying = assignedIn([loop]);
    const hoisted: Statement[] = [];
    const [rest] = transform([loop], (statement) => {
      if (statement.kind !== 'assign' || statement.target.mutable) return [statement];
      if (statement.args.some((arg) => !isConstant(arg) && varying.has(arg))) return [statement];
      varying.delete(statement.target);
      hoisted.push(statement);
      return [];
    });
    return [...hoisted, rest];
  });
}
