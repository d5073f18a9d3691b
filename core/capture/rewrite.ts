import type * as ES from 'estree';
import type MagicString from 'magic-string';
import { acornWalk, magicString } from '../dependencies.js';
import { ARRAY_MUTATORS } from './access-checks.js';
import type { CaptureMode } from './snapshot.js';
import { isWriteTarget, outerNames, type Source } from './source.js';

/** A function's text made ready for another thread. It refers to its support object by the name `support`. */
export interface Rewritten {
  readonly support: string;
  /** Declarations to put before the expression. */
  readonly prologue: string;
  readonly expression: string;
}

export function rewrite(source: Source, mode: CaptureMode): Rewritten {
  let support = '$gw';
  while (source.expression.includes(support)) support += '$';
  const edited = new (magicString())(source.expression);
  const declarations = [`let ${support}key;`];
  acornWalk().fullAncestor(source.node as never, (_node, _state, walked) => {
    const ancestors = walked as ES.Node[];
    if (ancestors.length < 2) return;
    if (mode === 'task') carryEnvironment(ancestors, edited, support, source);
    const isChecked = mode === 'kernel' && checkIndexing(ancestors, edited, support, declarations);
    if (!isChecked) checkChange(ancestors, edited, support, declarations);
  });
  return { support, prologue: declarations.join('\n'), expression: edited.toString() };
}

function isPatternTarget(node: ES.Node, parent: ES.Node): boolean {
  if (parent.type === 'ForInStatement' || parent.type === 'ForOfStatement') return parent.left === node;
  if (parent.type === 'AssignmentPattern') return parent.left === node;
  if (parent.type === 'ObjectPattern') return parent.properties.some((p) => p.type === 'Property' && p.value === node);
  return parent.type === 'ArrayPattern' || parent.type === 'RestElement';
}

/**
 * Routes `a[i]` through a helper that notices a miss. Each site has its own helper, so that V8 keeps separate type
 * feedback for it and inlines it. Returns whether the node was such a site.
 */
function checkIndexing(ancestors: ES.Node[], edited: MagicString, support: string, declarations: string[]): boolean {
  const [parent, node] = ancestors.slice(-2);
  if (node.type !== 'MemberExpression' || !node.computed || node.object.type === 'Super') return false;
  const keepsReceiver =
    (parent.type === 'CallExpression' && parent.callee === node) || parent.type === 'TaggedTemplateExpression';
  if (keepsReceiver || mayShortCircuit(node)) return false;

  const helper = `${support}${declarations.length}`;
  const [start, end] = node.range!;
  const bracket = openingBracket(edited.original, node.object.range![1]);
  // A keyword may touch the expression, as in the minified `return[1,2][i]`.
  if (isWriteTarget(node, parent) || isPatternTarget(node, parent)) {
    declarations.push(
      `const ${helper} = (a, i) => a[i] === undefined || a[${support}.readOnly] ? ${support}.writable(a, i) : a;`,
    );
    edited.prependRight(start, ` ${helper}(`).update(bracket, bracket + 1, `, ${support}key = (`);
    edited.update(end - 1, end, `))[${support}key]`);
  } else {
    declarations.push(
      `const ${helper} = (a, i) => { const v = a[i]; return v === undefined ? ${support}.missed(a, i) : v; };`,
    );
    const isConstructed = ancestors.some((outer) => outer.type === 'NewExpression' && outer.callee.range![0] === start);
    edited.prependRight(start, isConstructed ? `(${helper}(` : ` ${helper}(`).update(bracket, bracket + 1, ', (');
    edited.update(end - 1, end, isConstructed ? ')))' : '))');
  }
  return true;
}

/** Whether `node` is a link of an optional chain, at or after its first `?.`. */
function mayShortCircuit(node: ES.Node): boolean {
  if (node.type === 'MemberExpression') return node.optional || mayShortCircuit(node.object);
  return node.type === 'CallExpression' && (node.optional || mayShortCircuit(node.callee));
}

/** Routes the `a` of `a.b = c` and `a.push(c)` through a helper that refuses a captured value, by its name. */
function checkChange(ancestors: ES.Node[], edited: MagicString, support: string, declarations: string[]): void {
  const [parent, node] = ancestors.slice(-2);
  if (node.type !== 'MemberExpression' || node.object.type === 'Super' || mayShortCircuit(node)) return;
  const isWritten = isWriteTarget(node, parent) || isPatternTarget(node, parent);
  const method =
    parent.type === 'CallExpression' && parent.callee === node && !node.computed ? node.property : undefined;
  if (!isWritten && !(method?.type === 'Identifier' && ARRAY_MUTATORS.includes(method.name))) return;

  const helper = `${support}${declarations.length}`;
  // An object of the user's may have a harmless method of the same name.
  const applies = isWritten ? '' : ` && ${support}.isArray(a)`;
  declarations.push(`const ${helper} = (a) => a?.[${support}.readOnly]${applies} ? ${support}.changeable(a) : a;`);
  const [start, end] = node.object.range!;
  edited.prependRight(start, ` ${helper}((`).appendLeft(end, '))');
}

/** Only closing parentheses, white space and comments lie between an object and its `[`. */
function openingBracket(text: string, from: number): number {
  const between = /(?:[\s)]|\/\/.*|\/\*[\s\S]*?\*\/)*/y;
  between.lastIndex = from;
  between.exec(text);
  return between.lastIndex;
}

/** Gives each inner function and class its text and a reader of its outer variables. */
function carryEnvironment(ancestors: ES.Node[], edited: MagicString, support: string, source: Source): void {
  const [parent, node] = ancestors.slice(-2);
  if (!/^(Arrow)?(Function|Class)(Expression|Declaration)$/.test(node.type)) return;
  const isMethod =
    parent.type === 'MethodDefinition' || (parent.type === 'Property' && (parent.method || parent.kind !== 'init'));
  if (isMethod) return;

  const [start, end] = node.range!;
  const cases = outerNames(source, node).map((name) => `case ${JSON.stringify(name)}: return ${name};`);
  const text = JSON.stringify(source.expression.slice(start, end));
  const cargo = `${text}, (${support}name) => { switch (${support}name) { ${cases.join(' ')} } })`;
  if (node.type === 'ClassDeclaration') {
    edited.appendLeft(end, ` ${support}.carry(${node.id!.name}, ${cargo};`);
  } else if (node.type !== 'FunctionDeclaration') {
    const parenthesised = parent.type === 'NewExpression' && parent.callee === node;
    edited.prependRight(start, `${parenthesised ? '(' : ' '}${support}.carry(`);
    edited.appendLeft(end, `, ${cargo}${parenthesised ? ')' : ''}`);
  } else if (parent.type === 'BlockStatement') {
    // Declarations are hoisted, so they are labelled as their block begins.
    edited.appendLeft(parent.range![0] + 1, `${support}.carry(${node.id!.name}, ${cargo};`);
  }
}
