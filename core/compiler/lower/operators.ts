import type * as ES from 'estree';
import { constant, isConstant, type Operand, type Operation } from '../ir.js';
import { Unsupported } from '../refusals.js';
import type { Context } from './context.js';
import { describe, faultOf, joined, scalar, staticText, truth, UNDEFINED, type Value } from './values.js';

const ARITHMETIC: Partial<Record<ES.BinaryOperator, Operation>> = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '%': 'rem',
  '&': 'and',
  '|': 'or',
  '^': 'xor',
  '<<': 'shl',
  '>>': 'shr',
  '>>>': 'ushr',
  '<': 'lt',
  '<=': 'le',
};

export function numberOf({ builder }: Context, value: Value): Operand {
  if (value.kind !== 'scalar')
    throw new Unsupported(faultOf(value, 'operand'), `it uses ${describe(value)} as a number`);
  return builder.toNumber(value.operand);
}

export function testOf({ builder }: Context, value: Value): Operand {
  if (value.kind === 'scalar') return builder.apply('truthy', value.operand);
  const text = staticText(value);
  if (!isSettled(value)) throw new Unsupported(faultOf(value, 'operand'), `it tests ${describe(value)}`);
  return constant(+(value.kind !== 'nothing' && text !== ''), true);
}

/** Whether enough is known of a value to test it: an unknown global, for one, may not exist. */
export function isSettled(value: Value): boolean {
  if (value.kind === 'text') return staticText(value) !== undefined;
  return value.kind !== 'unusable' && value.kind !== 'native' && value.kind !== 'method';
}

export function textParts(value: Value): readonly (string | Operand)[] {
  if (value.kind === 'text') return value.parts;
  if (value.kind !== 'scalar' || value.operand.isBoolean)
    throw new Unsupported('string', `it makes a string of ${describe(value)}`);
  return [isConstant(value.operand) ? String(value.operand.value) : value.operand];
}

export function power({ builder }: Context, base: Operand, exponent: Operand): Operand {
  if (isConstant(exponent) && isConstant(base)) return constant(base.value ** exponent.value);
  if (isConstant(exponent) && exponent.value === 2) return builder.apply('mul', base, base);
  return builder.callMath('pow', [base, exponent]);
}

function equality(context: Context, left: Value, right: Value, strict: boolean): Operand {
  if (left.kind === 'scalar' && right.kind === 'scalar') {
    if (strict && left.operand.isBoolean !== right.operand.isBoolean) return constant(0, true);
    return context.builder.apply('eq', numberOf(context, left), numberOf(context, right));
  }
  if (isSettled(left) && isSettled(right)) {
    if (left.kind === 'nothing' && right.kind === 'nothing')
      return truth(!strict || left.value === right.value).operand;
    if (left.kind === 'nothing' || right.kind === 'nothing') return constant(0, true);
    if (left.kind === 'text' && right.kind === 'text') return truth(staticText(left) === staticText(right)).operand;
  }
  throw new Unsupported(
    faultOf(left.kind === 'scalar' ? right : left, 'operand'),
    `it compares ${describe(left)} with ${describe(right)}`,
  );
}

export function binary(context: Context, operator: ES.BinaryOperator, left: Value, right: Value): Value {
  const { builder } = context;
  if (operator === '+' && (left.kind === 'text' || right.kind === 'text')) {
    return joined([...textParts(left), ...textParts(right)]);
  }
  if (operator === '==' || operator === '===') return scalar(equality(context, left, right, operator === '==='));
  if (operator === '!=' || operator === '!==') {
    return scalar(builder.apply('not', equality(context, left, right, operator === '!==')));
  }
  if (operator === 'in' || operator === 'instanceof') throw new Unsupported('operand', `it uses \`${operator}\``);
  const [a, b] = [numberOf(context, left), numberOf(context, right)];
  if (operator === '**') return scalar(power(context, a, b));
  if (operator === '>' || operator === '>=') return scalar(builder.apply(operator === '>' ? 'lt' : 'le', b, a));
  return scalar(builder.apply(ARITHMETIC[operator]!, a, b));
}

export function unary(context: Context, operator: ES.UnaryOperator, value: Value): Value {
  const { builder } = context;
  switch (operator) {
    case '+':
      return scalar(numberOf(context, value));
    case '-':
      return scalar(builder.apply('neg', numberOf(context, value)));
    case '~':
      return scalar(builder.apply('xor', numberOf(context, value), constant(-1)));
    case 'void':
      return UNDEFINED;
    default:
      if (operator === 'typeof' && ['tuple', 'record', 'captured', 'indexable'].includes(value.kind)) {
        return { kind: 'text', parts: ['object'] };
      }
      if (operator === 'typeof' && value.kind === 'nothing') return { kind: 'text', parts: [typeof value.value] };
      if (operator === 'typeof' && value.kind === 'scalar') {
        return { kind: 'text', parts: [value.operand.isBoolean ? 'boolean' : 'number'] };
      }
      throw new Unsupported('operand', `it uses \`${operator}\``);
  }
}
