import type * as ES from 'estree';
import { failure, type FailureKind } from '../../errors.js';
import { type Operand } from '../ir.js';
import { Unsupported } from '../refusals.js';
import { bindPattern, declare } from './bindings.js';
import type { Context, Enclosing, Exit } from './context.js';
import { branch, lowerEffect, lowerExpression, lowerList, lowerTest, unsupportedSyntax } from './expressions.js';
import { lowerForOf, lowerLoop } from './loops.js';
import { binary, testOf, textParts } from './operators.js';
import { staticText, UNDEFINED } from './values.js';

const ERROR_CLASSES = ['Error', 'RangeError', 'TypeError'];

export function lowerStatements(context: Context, nodes: readonly ES.Statement[]): void {
  context.spend(nodes.length);
  for (const node of nodes) {
    if (node.type === 'FunctionDeclaration')
      declare(context, node.id, { kind: 'function', node, frame: context.frame });
  }
  for (const node of nodes) if (!context.builder.ended) lowerStatement(context, node);
}

/** `names` are the labels written before the statement. */
export function lowerStatement(context: Context, node: ES.Statement, names: readonly string[] = []): void {
  context.at(node, () => lower(context, node, names));
}

function lower(context: Context, node: ES.Statement, names: readonly string[]): void {
  switch (node.type) {
    case 'ExpressionStatement':
      return lowerEffect(context, node.expression);
    case 'VariableDeclaration':
      if (!['var', 'let', 'const'].includes(node.kind)) throw unsupportedSyntax(node);
      for (const { id, init } of node.declarations) {
        if (init) bindPattern(context, id, lowerExpression(context, init), true);
        else declare(context, id as ES.Identifier, undefined);
      }
      return;
    case 'BlockStatement':
      context.enterScope(node);
      return lowerStatements(context, node.body);
    case 'IfStatement':
      return branch(
        context,
        lowerTest(context, node.test),
        () => lowerStatement(context, node.consequent),
        () => node.alternate && lowerStatement(context, node.alternate),
      );
    case 'ReturnStatement':
      return context.activation.returnValue(
        node.argument ? lowerExpression(context, node.argument) : UNDEFINED,
        node.argument ?? node,
      );
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return lowerLoop(context, node, names);
    case 'ForOfStatement':
      return lowerForOf(context, node, names);
    case 'SwitchStatement':
      return lowerSwitch(context, node);
    case 'LabeledStatement': {
      const labels = [...names, node.label.name];
      return withExit(context, (breakTo) =>
        within(context, { names: labels, breakTo, namedOnly: true }, () => lowerStatement(context, node.body, labels)),
      );
    }
    case 'BreakStatement':
    case 'ContinueStatement':
      return lowerJump(context, node);
    case 'ThrowStatement':
      return lowerThrow(context, node.argument);
    case 'FunctionDeclaration':
    case 'EmptyStatement':
      return;
    default:
      throw unsupportedSyntax(node);
  }
}

/** Runs `fill` with a place to jump to, just after what it emits. */
export function withExit(context: Context, fill: (exit: Exit) => void): void {
  const exit: Exit = { label: context.builder.label(), targeted: false };
  context.builder.block(
    exit.label,
    () => fill(exit),
    () => exit.targeted,
  );
}

export function within(context: Context, enclosing: Enclosing, fill: () => void): void {
  context.activation.enclosing.push(enclosing);
  fill();
  context.activation.enclosing.pop();
}

function lowerJump(context: Context, node: ES.BreakStatement | ES.ContinueStatement): void {
  const exitOf = (e: Enclosing): Exit | undefined => (node.type === 'BreakStatement' ? e.breakTo : e.continueTo);
  const matches = (e: Enclosing): boolean => (node.label ? e.names.includes(node.label.name) : !e.namedOnly);
  const exit = exitOf(context.activation.enclosing.findLast((e) => matches(e) && exitOf(e) !== undefined)!)!;
  exit.targeted = true;
  context.builder.emit({ kind: 'break', label: exit.label });
}

/** One block for each case, the first innermost: leaving a block enters its case, and cases fall through. */
function lowerSwitch(context: Context, node: ES.SwitchStatement): void {
  const { builder } = context;
  const subject = lowerExpression(context, node.discriminant);
  context.spend(node.cases.length);
  if (node.cases.some(({ consequent }) => consequent.some(({ type }) => type.endsWith('Declaration')))) {
    throw new Unsupported('declaration', 'a case declares a variable outside braces');
  }
  const jump = (exit: Exit): void => {
    exit.targeted = true;
    builder.emit({ kind: 'break', label: exit.label });
  };
  withExit(context, (breakTo) => {
    const entries: Exit[] = [];
    const dispatch = (): void => {
      node.cases.forEach(({ test }, i) => {
        if (!test || builder.ended) return;
        const matches = testOf(context, binary(context, '===', subject, lowerExpression(context, test)));
        branch(
          context,
          matches,
          () => jump(entries[i]),
          () => {},
        );
      });
      if (!builder.ended) jump(entries[node.cases.findIndex(({ test }) => !test)] ?? breakTo);
    };
    const lowerUpTo = (last: number): void => {
      if (last < 0) return dispatch();
      withExit(context, (entry) => {
        entries[last] = entry;
        lowerUpTo(last - 1);
      });
      lowerStatements(context, node.cases[last].consequent);
    };
    within(context, { names: [], breakTo }, () => lowerUpTo(node.cases.length - 1));
  });
}

function lowerThrow(context: Context, thrown: ES.Expression): void {
  const isCall = thrown.type === 'NewExpression' || thrown.type === 'CallExpression';
  const callee = isCall ? lowerExpression(context, thrown.callee as ES.Expression) : UNDEFINED;
  const args = isCall ? lowerList(context, thrown.arguments) : [];
  const name = callee.kind === 'native' ? callee.name : '';
  // The library's kernels throw its own failures, which have a code.
  const sample = name === 'gangwork.failure' ? failure(staticText(args.shift()!) as FailureKind, '') : undefined;
  if ((!sample && !ERROR_CLASSES.includes(name)) || args.length !== 1) {
    throw new Unsupported(
      'exception',
      `it throws something other than a new ${ERROR_CLASSES.join(', ')} with a message`,
    );
  }
  const parts = textParts(args[0]);
  const message = parts.map((part) => (typeof part === 'string' ? part : null));
  context.builder.emit({
    kind: 'raise',
    raise: { className: sample?.name ?? name, message, code: sample && (Reflect.get(sample, 'code') as string) },
    args: parts.filter((part): part is Operand => typeof part !== 'string'),
  });
}
