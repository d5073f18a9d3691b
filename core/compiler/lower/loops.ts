import type { Variable as Declaration } from 'eslint-scope';
import type * as ES from 'estree';
import { constant, isConstant, OPERATIONS, type Operand } from '../ir.js';
import { Unsupported } from '../refusals.js';
import { bindPattern } from './bindings.js';
import type { Context, Exit } from './context.js';
import { branch, lowerEffect, lowerExpression, lowerTest } from './expressions.js';
import { itemsOf, readMember } from './members.js';
import { lowerStatement, within, withExit } from './statements.js';
import { scalar, Slot, type Value } from './values.js';

type LoopNode = ES.ForStatement | ES.WhileStatement | ES.DoWhileStatement;

const MAX_UNROLLED_TRIPS = 9;
/** Loops are no longer unrolled once the kernel has this many values. */
const UNROLL_BUDGET = 2000;

function lowerBody(context: Context, body: ES.Statement, names: readonly string[], breakTo: Exit): void {
  withExit(context, (continueTo) =>
    within(context, { names, breakTo, continueTo }, () => lowerStatement(context, body)),
  );
}

/** `for (let i = 0; i < length; i++) fill(i, exit)`. */
export function countedLoop(context: Context, length: Operand, fill: (index: Operand, exit: Exit) => void): void {
  const { builder } = context;
  const exit: Exit = { label: builder.label(), targeted: false };
  const counter = builder.variable(false, true);
  builder.set(counter, constant(0));
  let test!: Operand;
  const head = builder.nested(() => (test = builder.apply('lt', builder.apply('copy', counter), length))).list;
  const body = builder.nested(() => fill(builder.apply('copy', counter), exit)).list;
  const next = (): Operand => builder.apply('add', builder.apply('copy', counter), constant(1));
  const step = builder.nested(() => builder.set(counter, next())).list;
  builder.emit({ kind: 'loop', label: exit.label, head, test, body, step });
}

function isInside(inner: ES.Node, outer: ES.Node | null | undefined): boolean {
  return !!outer && inner.range![0] >= outer.range![0] && inner.range![1] <= outer.range![1];
}

/** The variables that a `for` declares and that only its update changes. */
function countersOf(context: Context, node: LoopNode): Declaration[] {
  if (node.type !== 'ForStatement' || node.init?.type !== 'VariableDeclaration' || node.init.kind !== 'let') return [];
  const declared = context.frame.source.scopes.getDeclaredVariables(node.init);
  const uses = declared.flatMap(({ references }) => references);
  context.spend(declared.length + uses.length);
  // Such a function keeps the variables as they were before the first iteration.
  if (
    uses.some(
      ({ identifier, from, resolved }) =>
        from.variableScope !== resolved!.scope.variableScope && isInside(identifier as ES.Node, node.init),
    )
  )
    throw new Unsupported('declaration', "a function in a loop's head uses the loop's variable");
  return declared.filter(({ references }) =>
    references.every((use) => !use.isWrite() || use.init || isInside(use.identifier as ES.Node, node.update)),
  );
}

/** The values of the counter of a short loop with constant bounds. Unrolling it lets the loop around it vectorise. */
function unrolledValues(context: Context, node: LoopNode): number[] | undefined {
  const counters = countersOf(context, node);
  if (node.type !== 'ForStatement' || counters.length !== 1 || context.builder.size > UNROLL_BUDGET) return undefined;
  const { declarations } = node.init as ES.VariableDeclaration;
  const { test, update } = node;
  const isCounter = (e: ES.Node): boolean => e.type === 'Identifier' && context.declarationOf(e) === counters[0];
  if (declarations.length !== 1 || update?.type !== 'UpdateExpression' || !isCounter(update.argument)) return undefined;
  if (test?.type !== 'BinaryExpression' || !isCounter(test.left) || !/^[<>]=?$/.test(test.operator)) return undefined;

  const [start, bound] = [declarations[0].init, test.right].map((e) => e && constantValue(context, e, counters[0]));
  if (typeof start !== 'number' || typeof bound !== 'number') return undefined;
  const compare = OPERATIONS[test.operator.endsWith('=') ? 'le' : 'lt'];
  const values: number[] = [];
  for (
    let i = start;
    test.operator[0] === '<' ? compare(i, bound) : compare(bound, i);
    i += update.operator === '++' ? 1 : -1
  ) {
    if (values.push(i) > MAX_UNROLLED_TRIPS) return undefined;
  }
  return values;
}

function constantValue(context: Context, node: ES.Expression, counter: Declaration): number | undefined {
  if (counter.references.some(({ identifier }) => isInside(identifier as ES.Node, node))) return undefined;
  let value!: Value;
  const { list } = context.builder.nested(() => (value = lowerExpression(context, node)));
  if (list.length > 0 || value.kind !== 'scalar' || value.operand.isBoolean) return undefined;
  return isConstant(value.operand) ? value.operand.value : undefined;
}

export function lowerLoop(context: Context, node: LoopNode, names: readonly string[]): void {
  const { builder, frame } = context;
  context.enterScope(node);
  const counters = countersOf(context, node);
  const values = unrolledValues(context, node);
  if (values) {
    return withExit(context, (exit) => {
      for (const value of values) {
        frame.bindings.set(counters[0], scalar(constant(value)));
        if (!builder.ended) lowerBody(context, node.body, names, exit);
      }
    });
  }

  context.hasUserLoop ||= !frame.internal;
  if (node.type === 'ForStatement' && node.init) {
    if (node.init.type === 'VariableDeclaration') lowerStatement(context, node.init);
    else lowerEffect(context, node.init);
  }
  const exit: Exit = { label: builder.label(), targeted: false };
  let test: Operand = constant(1, true);
  const head = builder.nested(() => {
    if (node.test && node.type !== 'DoWhileStatement') test = lowerTest(context, node.test);
  });
  const body = builder.nested(() => {
    // One read of each counter serves the whole body, so equal expressions of it are recognised as equal.
    const slots = counters.map((counter) => frame.bindings.get(counter)!);
    counters.forEach((counter, i) => slots[i] instanceof Slot && frame.bindings.set(counter, slots[i].read()));
    lowerBody(context, node.body, names, exit);
    counters.forEach((counter, i) => frame.bindings.set(counter, slots[i]));
  });
  const step = builder.nested(() => {
    if (node.type === 'ForStatement' && node.update) lowerEffect(context, node.update);
    if (node.type !== 'DoWhileStatement') return;
    exit.targeted = true;
    branch(
      context,
      lowerTest(context, node.test),
      () => {},
      () => builder.emit({ kind: 'break', label: exit.label }),
    );
  });
  builder.emit({ kind: 'loop', label: exit.label, head: head.list, test, body: body.list, step: step.list });
  builder.ended ||= isConstant(test) && test.value === 1 && !exit.targeted;
}

export function lowerForOf(context: Context, node: ES.ForOfStatement, names: readonly string[]): void {
  const { left } = node;
  if (node.await || left.type !== 'VariableDeclaration' || left.kind === 'var') {
    throw new Unsupported('declaration', 'its for-of loop does not declare a const or let');
  }
  const iterate = (item: Value, exit: Exit): void => {
    context.enterScope(node);
    bindPattern(context, left.declarations[0].id, item, true);
    lowerBody(context, node.body, names, exit);
  };
  context.enterScope(node);
  const items = lowerExpression(context, node.right);
  if (items.kind === 'indexable' && items.role !== 'cells') {
    context.hasUserLoop ||= !context.frame.internal;
    return countedLoop(context, items.buffer.length, (i, exit) => iterate(readMember(context, items, scalar(i)), exit));
  }
  withExit(context, (exit) => {
    for (const item of itemsOf(context, items)) if (!context.builder.ended) iterate(item, exit);
  });
}
