import { flatten, isConstant, type Operation, type Statement, type Variable } from '../ir.js';
import { readBeforeAssigned } from './definite-assignment.js';

/** The operations that WebAssembly has for lanes of doubles. */
const LANE_OPERATIONS: ReadonlySet<Operation> = new Set<Operation>([
  ...(['copy', 'neg', 'add', 'sub', 'mul', 'div', 'abs', 'floor', 'ceil', 'trunc', 'sqrt', 'fround'] as const),
  ...(['min', 'max', 'select', 'lt', 'le', 'eq', 'ne', 'truthy', 'not', 'both', 'either'] as const),
]);

const LOADABLE = ['f64', 'f32', 'i32', 'u32'];
const STORABLE = ['f64', 'f32'];

/**
 * Whether the iterations of a stream's body can run side by side in lanes, given that their memory accesses do not
 * overlap. Branches become masks, so nothing under one may have an effect. `paired` has a value for each lane already.
 */
export function isVectorisable(
  body: readonly Statement[],
  liveAfter: ReadonlySet<Variable>,
  paired?: Variable,
): boolean {
  const statements = flatten(body);
  const carried = readBeforeAssigned(body);
  return (
    (paired !== undefined || body.some(({ kind }) => kind === 'store')) &&
    statements.every((statement) => {
      switch (statement.kind) {
        case 'assign':
          return (
            LANE_OPERATIONS.has(statement.operation) &&
            (statement.target === paired || (!carried.has(statement.target) && !liveAfter.has(statement.target)))
          );
        case 'load':
          return !!statement.place.cursor && LOADABLE.includes(statement.place.buffer.type);
        case 'store': {
          const { cursor, buffer } = statement.place;
          const advances = !!cursor && isConstant(cursor.stride) && cursor.stride.value !== 0;
          return advances && STORABLE.includes(buffer.type) && body.includes(statement);
        }
        default:
          return statement.kind === 'if' || statement.kind === 'block' || statement.kind === 'break';
      }
    })
  );
}
