import { bytesOf } from '../../memory/element-types.js';
import type { Builder } from '../builder.js';
import { constant, isConstant, type Buffer, type Operand } from '../ir.js';

/** The arithmetic on indices and addresses that passes emit for their own tests. */

/** `base + value * factor`. */
export function plusTimes(builder: Builder, base: Operand, value: Operand, factor: Operand): Operand {
  if (isConstant(factor) && factor.value === 0) return base;
  if (isConstant(factor) && Math.abs(factor.value) === 1)
    return builder.apply(factor.value > 0 ? 'add' : 'sub', base, value);
  return builder.apply('add', base, builder.apply('mul', value, factor));
}

/** Whether two buffers have no byte in common. */
export function areApart(builder: Builder, a: Buffer, b: Buffer): Operand {
  const endOf = ({ base, length, type }: Buffer): Operand => plusTimes(builder, base, length, constant(bytesOf(type)));
  return builder.apply('either', builder.apply('le', endOf(a), b.base), builder.apply('le', endOf(b), a.base));
}
