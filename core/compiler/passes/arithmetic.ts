import { bytesOf } from '../../memory/element-types.js';
import type { Builder } from '../builder.js';
import { constant, isConstant, type Assign, type Buffer, type Operand, type Statement } from '../ir.js';
import { definitionsIn } from './counted-loops.js';
import type { Ranges } from './ranges.js';

/** The arithmetic on indices and addresses that passes emit for their own tests. */

/** `base + value * factor`. */
export function plusTimes(builder: Builder, base: Operand, value: Operand, factor: Operand): Operand {
  if (isConstant(factor) && factor.value === 0) return base;
  if (isConstant(factor) && Math.abs(factor.value) === 1)
    return builder.apply(factor.value > 0 ? 'add' : 'sub', base, value);
  // Machine integers have no -0, which a product with a negative constant could be.
  if (isConstant(factor) && factor.value < 0)
    return builder.apply('sub', base, builder.apply('mul', value, constant(-factor.value)));
  return builder.apply('add', base, builder.apply('mul', value, factor));
}

/** Whether two buffers have no byte in common. */
export function areApart(builder: Builder, a: Buffer, b: Buffer): Operand {
  const endOf = ({ base, length, type }: Buffer): Operand => plusTimes(builder, base, length, constant(bytesOf(type)));
  return builder.apply('either', builder.apply('le', endOf(a), b.base), builder.apply('le', endOf(b), a.base));
}

/** Finds the definition of a value that is made of integers alone, but is a double because it may be large, or -0. */
export function wideIntegers(list: readonly Statement[], rangeOf: Ranges): (value: Operand) => Assign | undefined {
  const definitions = definitionsIn(list);
  const found = new Map<Operand, Assign>();
  // Definitions come in order, each after those of its operands.
  for (const [value, definition] of definitions) {
    const range = rangeOf(value);
    const isArithmetic = ['add', 'sub', 'mul'].includes(definition.operation);
    if (
      (!range || range.negativeZero) &&
      isArithmetic &&
      definition.args.every((arg) => rangeOf(arg) || found.has(arg))
    )
      found.set(value, definition);
  }
  return (value) => found.get(value);
}

/**
 * Gives values as machine integers, on conditions. Sums and products of integers are doubles if they might be large,
 * and converting a double is slow; so they are worked out again in integers, on the condition that each is small.
 */
export class Integers {
  private readonly partsOf: (value: Operand) => Assign | undefined;

  constructor(
    private readonly builder: Builder,
    list: readonly Statement[],
    readonly rangeOf: Ranges,
  ) {
    this.partsOf = wideIntegers(list, rangeOf);
  }

  /** `value`, which is right if all that it adds to `conditions` hold. `nameOf` gives what a variable is called here. */
  of(
    value: Operand,
    conditions: Operand[],
    nameOf = (operand: Operand): Operand => operand,
    known = new Map<Operand, Operand>(),
  ): Operand {
    const { builder } = this;
    if (known.has(value)) return known.get(value)!;
    const parts = this.partsOf(value);
    const [a, b] = parts?.args.map((arg) => this.of(arg, conditions, nameOf, known)) ?? [];
    const whole = !parts
      ? nameOf(value)
      : parts.operation === 'mul'
        ? this.product(a, b, conditions)
        : builder.apply(parts.operation as 'add', a, b);
    conditions.push(builder.apply('isSmall', whole));
    return known.set(value, builder.apply('small', whole)).get(value)!;
  }

  /** The product of two integers. */
  product(a: Operand, b: Operand, conditions: Operand[]): Operand {
    conditions.push(this.builder.apply('isSmallProduct', a, b));
    return this.builder.apply('product', a, b);
  }
}
