import { isFloatType } from '../../memory/element-types.js';
import {
  flatten,
  isConstant,
  LANES,
  targetOf,
  type Assign,
  type Operation,
  type Place,
  type Statement,
  type Stream,
  type Variable,
} from '../ir.js';
import { asAlternation } from './alternation.js';
import { readBeforeAssigned } from './definite-assignment.js';
import type { Ranges } from './ranges.js';

/** The operations that WebAssembly has for lanes of doubles. */
const LANE_OPERATIONS: ReadonlySet<Operation> = new Set<Operation>([
  ...(['copy', 'neg', 'add', 'sub', 'mul', 'div', 'abs', 'floor', 'ceil', 'trunc', 'sqrt', 'fround'] as const),
  ...(['min', 'max', 'select', 'lt', 'le', 'eq', 'ne', 'truthy', 'not', 'both', 'either', 'spread'] as const),
]);

const LOADABLE = ['f64', 'f32', 'i32', 'u32'];
const STORABLE = ['f64', 'f32'];

/** Short vector bodies are written this many times over, to spread the loop's own cost. */
const UNROLL = 4;
/** With no stores between them, V8 moves all of an iteration's loads to its start, and runs out of registers. */
const PAIR_UNROLL = 2;
const MAX_UNROLLED_BODY = 48;

export function hasLaneForm({ operation }: Assign): boolean {
  return LANE_OPERATIONS.has(operation);
}

/** Whether a loop works on doubles. If it has only integers, to convert them for the sake of lanes is a loss. */
export function worksOnDoubles(body: readonly Statement[], rangeOf: Ranges): boolean {
  return flatten(body).some((s) =>
    s.kind === 'load' ? isFloatType(s.place.buffer.type) : s.kind === 'store' && !rangeOf(s.value),
  );
}

/** Whether an access takes at most one instruction more in lanes. The others must be repaid by the work between them. */
export function isLaneAccess({ kind, place }: Statement & { place: Place }): boolean {
  return (kind === 'load' ? LOADABLE : STORABLE).includes(place.buffer.type);
}

/**
 * Whether the iterations of a stream's body can run side by side in lanes, given that their memory accesses do not
 * overlap. Branches become masks, so nothing under one may have an effect. `paired` has a value for each lane already.
 */
function isVectorisable(
  body: readonly Statement[],
  liveAfter: ReadonlySet<Variable>,
  onDoubles: boolean,
  paired?: Variable,
): boolean {
  const statements = flatten(body);
  const carried = readBeforeAssigned(body);
  return (
    (paired !== undefined || body.some(({ kind }) => kind === 'store')) &&
    statements.every((statement) => {
      if (targetOf(statement)?.lanes) return false;
      switch (statement.kind) {
        case 'assign':
          return (
            hasLaneForm(statement) &&
            (statement.target === paired || (!carried.has(statement.target) && !liveAfter.has(statement.target)))
          );
        case 'load':
          return !!statement.place.cursor && (onDoubles || !!paired || isLaneAccess(statement));
        case 'store': {
          const { cursor } = statement.place;
          const advances = !!cursor && isConstant(cursor.stride) && cursor.stride.value !== 0;
          return advances && (onDoubles || isLaneAccess(statement)) && body.includes(statement);
        }
        default:
          return statement.kind === 'if' || statement.kind === 'block' || statement.kind === 'break';
      }
    })
  );
}

/** What a stream with this body has if it runs in lanes; undefined if it cannot. */
export function inLanes(
  scalar: Statement[],
  liveAfter: ReadonlySet<Variable>,
  onDoubles: boolean,
): Pick<Stream, 'body' | 'pair' | 'width'> | undefined {
  const alternation = asAlternation(scalar);
  const body = alternation?.body ?? scalar;
  if (!isVectorisable(body, liveAfter, onDoubles, alternation?.older)) return undefined;
  const groups = flatten(body).length > MAX_UNROLLED_BODY ? 1 : alternation ? PAIR_UNROLL : UNROLL;
  return { body, pair: alternation && [alternation.older, alternation.newer], width: groups * LANES };
}
