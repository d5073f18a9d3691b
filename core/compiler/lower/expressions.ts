import type * as ES from 'estree';
import { constant, isConstant, type Assign, type Operand, type Statement } from '../ir.js';
import { Unsupported, type RefusalKind } from '../refusals.js';
import { bindPattern } from './bindings.js';
import { call } from './calls.js';
import type { Context } from './context.js';
import { construct } from './intrinsics.js';
import { callMember, itemsOf, readMember, writeMember } from './members.js';
import { binary, isSettled, numberOf, testOf, textParts, unary } from './operators.js';
import {
  describe,
  faultOf,
  joined,
  MAX_PARTS,
  scalar,
  Slot,
  staticText,
  truth,
  UNDEFINED,
  type Value,
} from './values.js';

/** Up to this many pure statements cost less to run needlessly than to branch around. */
const CHEAP_STATEMENTS = 4;

export function lowerExpression(context: Context, node: ES.Expression): Value {
  return context.at(node, () => context.measured(lower(context, node)));
}

export function propertyKey(context: Context, key: ES.Expression | ES.PrivateIdentifier, computed: boolean): Value {
  if (key.type === 'PrivateIdentifier') throw new Unsupported('object', 'it uses a private member');
  return !computed && key.type === 'Identifier' ? { kind: 'text', parts: [key.name] } : lowerExpression(context, key);
}

export function lowerList(context: Context, nodes: readonly (ES.Expression | ES.SpreadElement | null)[]): Value[] {
  const items: Value[] = [];
  for (const node of nodes) {
    if (!node) throw new Unsupported('member', 'it has an array with holes');
    if (node.type === 'SpreadElement') items.push(...itemsOf(context, lowerExpression(context, node.argument)));
    else items.push(lowerExpression(context, node));
    if (items.length > MAX_PARTS) throw new Unsupported('size', `it makes a list of over ${MAX_PARTS} parts`);
  }
  return items;
}

function lower(context: Context, node: ES.Expression): Value {
  switch (node.type) {
    case 'Identifier':
      return context.read(node);
    case 'Literal':
      return literal(node.value);
    case 'TemplateLiteral': {
      const holes = node.expressions.map((hole) => textParts(lowerExpression(context, hole)));
      return joined(node.quasis.flatMap(({ value }, i) => [value.cooked!, ...(holes[i] ?? [])]));
    }
    case 'ArrayExpression':
      return { kind: 'tuple', items: lowerList(context, node.elements) };
    case 'ObjectExpression':
      return record(context, node);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return { kind: 'function', node, frame: context.frame };
    case 'UnaryExpression':
      if (node.operator === '!') return scalar(lowerTest(context, node));
      return unary(context, node.operator, lowerExpression(context, node.argument));
    case 'BinaryExpression': {
      const left = lowerExpression(context, node.left as ES.Expression);
      return binary(context, node.operator, left, lowerExpression(context, node.right));
    }
    case 'LogicalExpression':
      return logical(context, node.operator, lowerExpression(context, node.left), () =>
        lowerExpression(context, node.right),
      );
    case 'ConditionalExpression':
      return choose(
        context,
        lowerTest(context, node.test),
        () => lowerExpression(context, node.consequent),
        () => lowerExpression(context, node.alternate),
      );
    case 'SequenceExpression':
      for (const effect of node.expressions.slice(0, -1)) lowerEffect(context, effect);
      return lowerExpression(context, node.expressions.at(-1)!);
    case 'AssignmentExpression':
      return assignment(context, node);
    case 'UpdateExpression': {
      const target = reference(context, node.argument);
      const before = scalar(numberOf(context, target.read()));
      const after = binary(context, node.operator === '++' ? '+' : '-', before, scalar(constant(1)));
      target.write(after);
      return node.prefix ? after : before;
    }
    case 'MemberExpression':
      return reference(context, node).read();
    case 'CallExpression': {
      const callee = lowerExpression(context, node.callee as ES.Expression);
      const args = lowerList(context, node.arguments);
      return (node.callee.type === 'MemberExpression' ? callMember : call)(context, callee, args);
    }
    case 'ChainExpression':
      return chainLink(context, node.expression)?.value ?? UNDEFINED;
    case 'NewExpression':
      return construct(
        context,
        lowerExpression(context, node.callee as ES.Expression),
        lowerList(context, node.arguments),
      );
    default:
      throw unsupportedSyntax(node);
  }
}

/** An optional chain as far as `node`, or undefined if it has been cut short, which is known while compiling. */
function chainLink(context: Context, node: ES.Expression): { value: Value; isOptional: boolean } | undefined {
  if (node.type !== 'MemberExpression' && node.type !== 'CallExpression')
    return { value: lowerExpression(context, node), isOptional: false };
  const baseNode = (node.type === 'MemberExpression' ? node.object : node.callee) as ES.Expression;
  const base = chainLink(context, baseNode);
  if (!base || (node.optional && base.value.kind === 'nothing')) return undefined;
  const isOptional = base.isOptional || node.optional;
  if (node.type === 'CallExpression') {
    const args = lowerList(context, node.arguments);
    return { value: (baseNode.type === 'MemberExpression' ? callMember : call)(context, base.value, args), isOptional };
  }
  const key = propertyKey(context, node.property, node.computed);
  // Such an index is not checked: out of range, it gives undefined.
  if (isOptional && staticText(key) === undefined)
    throw new Unsupported('index', 'it has an index in an optional chain');
  return { value: readMember(context, base.value, key), isOptional };
}

const REFUSED_SYNTAX: Partial<Record<ES.Node['type'], [RefusalKind, string]>> = {
  TryStatement: ['exception', 'a `try`'],
  ForInStatement: ['method', 'a for-in loop'],
  ThisExpression: ['object', '`this`'],
  ClassDeclaration: ['construction', 'a class'],
  ClassExpression: ['construction', 'a class'],
  Property: ['member', 'a getter or a setter'],
  TaggedTemplateExpression: ['string', 'a tagged template'],
  ImportExpression: ['asynchrony', 'an `import`'],
};

export function unsupportedSyntax({ type }: ES.Node): Unsupported {
  const [kind, what] = REFUSED_SYNTAX[type] ?? ['syntax', `syntax outside the numeric subset (${type})`];
  return new Unsupported(kind, `it has ${what}`);
}

function literal(value: unknown): Value {
  if (typeof value === 'number') return scalar(constant(value));
  if (typeof value === 'boolean') return truth(value);
  if (typeof value === 'string') return { kind: 'text', parts: [value] };
  if (value === null) return { kind: 'nothing', value };
  if (typeof value === 'bigint') throw new Unsupported('bigint', 'it uses a bigint');
  throw new Unsupported('string', 'it uses a regular expression');
}

function record(context: Context, node: ES.ObjectExpression): Value {
  const fields = new Map<string, Value>();
  for (const property of node.properties) {
    if (property.type === 'SpreadElement') {
      const spread = lowerExpression(context, property.argument);
      if (spread.kind !== 'record')
        throw new Unsupported('member', `it spreads ${describe(spread)} that it did not make`);
      for (const [name, field] of spread.fields) fields.set(name, field);
      continue;
    }
    if (property.kind !== 'init') throw unsupportedSyntax(property);
    const name = staticText(propertyKey(context, property.key, property.computed));
    // Keys like these are ordered, or assigned, by rules of their own.
    if (name === undefined || /^(\d|__proto__$)/.test(name))
      throw new Unsupported('member', 'it has a key that is not a plain name');
    fields.set(name, lowerExpression(context, property.value as ES.Expression));
  }
  return { kind: 'record', fields };
}

/** Something to read and write, whose object and key are evaluated once. */
function reference(context: Context, node: ES.Node): { read(): Value; write(value: Value): void } {
  if (node.type !== 'MemberExpression') {
    return {
      read: () => lowerExpression(context, node as ES.Expression),
      write: (value) => bindPattern(context, node as ES.Pattern, value, false),
    };
  }
  const owner = lowerExpression(context, node.object as ES.Expression);
  const key = propertyKey(context, node.property, node.computed);
  return { read: () => readMember(context, owner, key), write: (value) => writeMember(context, owner, key, value) };
}

function assignment(context: Context, node: ES.AssignmentExpression): Value {
  const target = reference(context, node.left);
  const assign = (value: Value): Value => (target.write(value), value);
  const right = (): Value => lowerExpression(context, node.right);
  const operator = node.operator.slice(0, -1);
  if (operator === '') return assign(right());
  if (operator === '&&' || operator === '||' || operator === '??') {
    return logical(context, operator, target.read(), () => assign(right()));
  }
  return assign(binary(context, operator as ES.BinaryOperator, target.read(), right()));
}

function logical(context: Context, operator: ES.LogicalOperator, left: Value, right: () => Value): Value {
  if (operator === '??') {
    if (!isSettled(left)) throw new Unsupported(faultOf(left, 'operand'), `it tests ${describe(left)}`);
    return left.kind === 'nothing' ? right() : left;
  }
  const test = testOf(context, left);
  return operator === '&&' ? choose(context, test, right, () => left) : choose(context, test, () => left, right);
}

function isCheap(list: Statement[]): boolean {
  const isPure = (s: Statement): boolean =>
    s.kind === 'assign' && !s.target.mutable && !['rem', 'div', 'sqrt'].includes(s.operation);
  return list.length <= CHEAP_STATEMENTS && list.every(isPure);
}

/** `test ? first() : second()`. */
function choose(context: Context, test: Operand, first: () => Value, second: () => Value): Value {
  if (isConstant(test)) return test.value ? first() : second();
  const { builder } = context;
  const values: Value[] = [];
  const [then, otherwise] = [first, second].map((branch) => builder.nested(() => values.push(branch())).list);
  const [a, b] = values;
  const alike = a.kind === 'scalar' && b.kind === 'scalar' && a.operand.isBoolean === b.operand.isBoolean;
  if (alike && isCheap([...then, ...otherwise])) {
    const [x, y] = builder.replay([...then, ...otherwise] as Assign[], [a.operand, b.operand]);
    if (x.isBoolean && isFalseWhen(y, test)) return scalar(builder.apply('both', test, x));
    if (x.isBoolean && isTrueWhen(x, test)) return scalar(builder.apply('either', test, y));
    return scalar(builder.apply('select', test, x, y));
  }
  const result = new Slot(builder);
  then.push(...builder.nested(() => result.write(a)).list);
  otherwise.push(...builder.nested(() => result.write(b)).list);
  builder.emit({ kind: 'if', test, then, otherwise });
  return result.read();
}

function isFalseWhen(otherwise: Operand, test: Operand): boolean {
  return otherwise === test || (isConstant(otherwise) && !otherwise.value);
}

function isTrueWhen(then: Operand, test: Operand): boolean {
  return then === test || (isConstant(then) && then.value === 1);
}

/** An expression of which only the truth matters, so `&&` and `||` may mix numbers and booleans. */
export function lowerTest(context: Context, node: ES.Expression): Operand {
  if (node.type === 'UnaryExpression' && node.operator === '!') {
    return context.builder.apply('not', lowerTest(context, node.argument));
  }
  if (node.type !== 'LogicalExpression' || node.operator === '??') {
    return context.at(node, () => testOf(context, lowerExpression(context, node)));
  }
  const left = scalar(lowerTest(context, node.left));
  return testOf(
    context,
    logical(context, node.operator, left, () => scalar(lowerTest(context, node.right))),
  );
}

/** Runs one of two branches. Either may end by leaving. */
export function branch(context: Context, test: Operand, then: () => void, otherwise: () => void): void {
  if (isConstant(test)) return test.value ? then() : otherwise();
  const { builder } = context;
  const [taken, other] = [builder.nested(then), builder.nested(otherwise)];
  builder.emit({ kind: 'if', test, then: taken.list, otherwise: other.list });
  builder.ended ||= taken.ended && other.ended;
}

/** An expression whose value is dropped. Minifiers write `if` statements this way. */
export function lowerEffect(context: Context, node: ES.Expression): void {
  const effect = (inner: ES.Expression) => (): void => lowerEffect(context, inner);
  if (node.type === 'SequenceExpression') {
    for (const inner of node.expressions) lowerEffect(context, inner);
  } else if (node.type === 'ConditionalExpression') {
    branch(context, lowerTest(context, node.test), effect(node.consequent), effect(node.alternate));
  } else if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const test = lowerTest(context, node.left);
    branch(context, node.operator === '&&' ? test : context.builder.apply('not', test), effect(node.right), () => {});
  } else {
    const value = lowerExpression(context, node);
    if (value.kind === 'native') throw new Unsupported('builtIn', `it uses ${value.name}`);
  }
}
