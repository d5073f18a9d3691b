import type { Scope, ScopeManager, Variable } from 'eslint-scope';
import type * as ES from 'estree';
import { BoundedCache, byLength } from '../bounded-cache.js';
import { acorn, acornWalk, eslintScope, magicString } from '../dependencies.js';
import { failure } from '../errors.js';

/** The properties read from a captured value, so that the rest of it can stay behind. */
export interface Usage {
  whole: boolean;
  /** Called as a method: the owner is needed too if the function reads `this`. */
  called: boolean;
  /** The object here has a property assigned or deleted. */
  written: boolean;
  readonly members: Map<string, Usage>;
}

/** A function's text, parsed once. */
export interface Source {
  /** Unique within this thread. */
  readonly id: number;
  readonly text: string;
  /** The text as a parenthesised expression; node ranges index this. */
  readonly expression: string;
  readonly node: ES.Function | ES.Class;
  readonly scopes: ScopeManager;
  /** The declaration behind each identifier that is not free. */
  readonly variables: Map<ES.Identifier, Variable>;
  readonly free: Map<string, Usage>;
  /** A free variable that the function assigns, if any. */
  readonly assigned: string | undefined;
  /** Whether the function depends on the `this` it is called with, or, for an arrow, was created under. */
  readonly usesThis: boolean;
}

const MAX_SOURCE_LENGTH = 1 << 20;
const sources = new BoundedCache<string, Source>(4096, byLength);
let nextId = 0;

export function parseSource(text: string): Source {
  return sources.obtain(text, () => withinStack(text, () => analyse(text)));
}

export function isStackOverflow(error: unknown): boolean {
  return error instanceof Error && /^(Maximum call stack|Not enough stack)/.test(error.message);
}

/** Runs a walk over the syntax of the function `text`. */
export function withinStack<T>(text: string, walk: () => T): T {
  try {
    return walk();
  } catch (error) {
    throw isStackOverflow(error) ? failure('LIMIT', `the function \`${excerpt(text)}\` nests too deeply`) : error;
  }
}

export function isClassText(text: string): boolean {
  return text.startsWith('class') && parseSource(text).node.type === 'ClassExpression';
}

/** The start of a function's text, on one line, to name it in a message. */
export function excerpt(text: string): string {
  const line = text.slice(0, 200).replace(/\s+/g, ' ');
  return line.length > 60 ? `${line.slice(0, 59)}…` : line;
}

function parseProgram(expression: string): ES.Program {
  return acorn().parse(expression, { ecmaVersion: 'latest', ranges: true }) as unknown as ES.Program;
}

function expressionOf(program: ES.Program): ES.Expression {
  return (program.body[0] as ES.ExpressionStatement).expression;
}

/** A method's text is no expression, so it is rewritten as the function it stands for. */
function asExpression(text: string): [expression: string, program: ES.Program] {
  // A parser that fails to load must not pass for a syntax error.
  acorn();
  try {
    return [`(${text})`, parseProgram(`(${text})`)];
  } catch (error) {
    if (isStackOverflow(error)) throw error;
    try {
      const wrapped = `({${text}})`;
      const object = expressionOf(parseProgram(wrapped)) as ES.ObjectExpression;
      const method = (object.properties[0] as ES.Property).value as ES.FunctionExpression;
      const head = `${method.async ? 'async ' : ''}function${method.generator ? '*' : ''}`;
      const expression = `(${head}${wrapped.slice(...method.range!)})`;
      return [expression, parseProgram(expression)];
    } catch {
      const reason = (error as Error).message;
      throw failure(
        'CAPTURE',
        `the function \`${excerpt(text)}\` cannot run apart from its module or class: ${reason}`,
      );
    }
  }
}

/** Istanbul's counters, `cov_x().s[3]++`, belong to the thread that loaded the file. */
function withoutCoverage(expression: string, program: ES.Program): string {
  if (!expression.includes('cov_')) return expression;
  const edited = new (magicString())(expression);
  acornWalk().full(program as never, (visited) => {
    const node = visited as ES.Node;
    if (node.type !== 'UpdateExpression') return;
    let root: ES.Node = node.argument;
    while (root.type === 'MemberExpression') root = root.object;
    if (root.type === 'CallExpression' && root.callee.type === 'Identifier' && root.callee.name.startsWith('cov_')) {
      edited.overwrite(...node.range!, '0');
    }
  });
  return edited.toString();
}

function analyse(text: string): Source {
  if (text.length > MAX_SOURCE_LENGTH) {
    throw failure('LIMIT', `the function \`${excerpt(text)}\` is longer than ${MAX_SOURCE_LENGTH} characters`);
  }
  const [written, parsed] = asExpression(text);
  const expression = withoutCoverage(written, parsed);
  const program = expression === written ? parsed : parseProgram(expression);
  const scopes = eslintScope().analyze(program, { ecmaVersion: 2022, sourceType: 'module', fallback: 'iteration' });
  const variables = new Map<ES.Identifier, Variable>();
  const freeIdentifiers = new Set<ES.Node>();
  let assigned: string | undefined;
  for (const scope of scopes.scopes) {
    for (const variable of scope.variables) for (const name of variable.identifiers) variables.set(name, variable);
    for (const reference of scope.references) {
      const identifier = reference.identifier as ES.Identifier;
      if (reference.resolved) variables.set(identifier, reference.resolved);
      else if (reference.isWrite()) assigned ??= identifier.name;
      else freeIdentifiers.add(identifier);
    }
  }

  const node = expressionOf(program) as ES.Function | ES.Class;
  const free = new Map<string, Usage>();
  let usesThis = false;
  acornWalk().ancestor(program as never, {
    Identifier(identifier, _state, ancestors) {
      if (freeIdentifiers.has(identifier as ES.Node))
        recordUsage(usageOf(free, identifier.name), ancestors as ES.Node[]);
    },
    ThisExpression(_this, _state, walked) {
      const ancestors = walked as ES.Node[];
      const parent = ancestors.at(-2);
      if (forwardsThis(parent) && parent.arguments[0] === ancestors.at(-1)) return;
      const binder = ancestors.findLast((outer, depth) => bindsThis(outer) && !forwardsThis(ancestors[depth - 1]));
      usesThis ||= binder === undefined || binder === node;
    },
  });
  return { id: nextId++, text, expression, node, scopes, variables, free, assigned, usesThis };
}

function bindsThis(node: ES.Node): boolean {
  return ['FunctionExpression', 'FunctionDeclaration', 'PropertyDefinition', 'StaticBlock'].includes(node.type);
}

/** An async function compiled for an old target, `__awaiter(this, …, function* () {})`, needs `this` only if its body does. */
function forwardsThis(node: ES.Node | undefined): node is ES.CallExpression {
  if (node?.type !== 'CallExpression' || node.arguments[0]?.type !== 'ThisExpression') return false;
  const callee = node.callee.type === 'SequenceExpression' ? node.callee.expressions.at(-1)! : node.callee;
  const helper = callee.type === 'MemberExpression' ? callee.property : callee;
  return helper.type === 'Identifier' && /^__(awaiter|generator|async|asyncGenerator)\d*$/.test(helper.name);
}

function usageOf(usages: Map<string, Usage>, name: string): Usage {
  let usage = usages.get(name);
  if (!usage) usages.set(name, (usage = { whole: false, called: false, written: false, members: new Map() }));
  return usage;
}

/** Whether `node` is what its parent assigns, updates or deletes. */
export function isWriteTarget(node: ES.Node, parent: ES.Node): boolean {
  return (
    (parent.type === 'AssignmentExpression' && parent.left === node) ||
    parent.type === 'UpdateExpression' ||
    (parent.type === 'UnaryExpression' && parent.operator === 'delete')
  );
}

/** Follows `a.b.c` outwards from the identifier at the end of `ancestors`. */
function recordUsage(root: Usage, ancestors: ES.Node[]): void {
  let usage = root;
  for (let depth = ancestors.length - 1; ; depth--) {
    const [node, parent] = [ancestors[depth], ancestors[depth - 1]];
    if (parent.type !== 'MemberExpression' || parent.object !== node) {
      usage.called ||= parent.type === 'CallExpression' && parent.callee === node;
      break;
    }
    if (isWriteTarget(parent, ancestors[depth - 2])) usage.written = true;
    if (usage.written || parent.computed || parent.property.type !== 'Identifier') break;
    usage = usageOf(usage.members, parent.property.name);
  }
  usage.whole = true;
}

/** The names that an inner function or class takes from outside itself. */
export function outerNames(source: Source, node: ES.Node): string[] {
  const scope = source.scopes.acquire(node) as Scope;
  return [...new Set(scope.through.map((reference) => reference.identifier.name))];
}
