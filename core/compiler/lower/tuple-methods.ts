import { constant, isConstant } from '../ir.js';
import { Unsupported } from '../refusals.js';
import { call } from './calls.js';
import type { Context } from './context.js';
import { describe, faultOf, scalar, UNDEFINED, type Value } from './values.js';

/** The array methods that are unrolled over a list whose length is known while compiling. */
export const TUPLE_METHODS: readonly string[] = ['map', 'forEach', 'reduce', 'slice', 'with'];

function position(value: Value | undefined, method: string): number | undefined {
  if (!value || (value.kind === 'nothing' && value.value === undefined)) return undefined;
  if (value.kind === 'scalar' && isConstant(value.operand)) return value.operand.value;
  throw new Unsupported('method', `it gives \`${method}\` ${describe(value)} that is not a constant`);
}

export function callTupleMethod(
  context: Context,
  owner: Value,
  items: readonly Value[],
  name: string,
  args: readonly Value[],
): Value {
  const [first = UNDEFINED] = args;
  const tuple = (items: readonly Value[]): Value => context.measured({ kind: 'tuple', items });
  if (name === 'slice') return tuple(items.slice(position(first, name), position(args[1], name)));
  if (name === 'with') {
    const at = position(first, name) ?? 0;
    if (items.at(at) === undefined) throw new Unsupported('member', 'it calls `with` out of range');
    return tuple(items.with(at, args[1] ?? UNDEFINED));
  }
  if (first.kind !== 'function' && first.kind !== 'native')
    throw new Unsupported(faultOf(first, 'builtIn'), `it calls ${describe(first)}`);
  const visit = (i: number, ...leading: Value[]): Value =>
    call(context, first, [...leading, items[i], scalar(constant(i)), owner]);
  if (name !== 'reduce') {
    if (args.length > 1) throw new Unsupported('method', `it gives \`${name}\` a \`this\``);
    const results = items.map((_, i) => visit(i));
    return name === 'map' ? tuple(results) : UNDEFINED;
  }
  if (args.length < 2 && items.length === 0) throw new Unsupported('member', 'it reduces an empty array');
  let total = args.length < 2 ? items[0] : args[1];
  for (let i = args.length < 2 ? 1 : 0; i < items.length; i++) total = visit(i, total);
  return total;
}
