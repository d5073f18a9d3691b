import type * as ES from 'estree';
import { array } from '../../containers/array.js';
import { Container, denseOf } from '../../containers/container.js';
import { naturalType } from '../../containers/create.js';
import { MultiArray } from '../../containers/multiarray.js';
import { recipeOf, type AnyFunction } from '../../core/capture/kernel.js';
import { parseSource, type Source } from '../../core/capture/source.js';
import { acornWalk } from '../../core/dependencies.js';
import { isNumberType } from '../../core/memory/element-types.js';
import { lawsOf } from '../../core/operators.js';
import type { Stage } from './stages.js';

/**
 * Reading a closure's variables takes longer than a tiny job does. A closure that is plain arithmetic can neither loop
 * nor change anything, so such a job needs no copy of them: it calls the closure, here and at once.
 */

const MAX_DIRECT_SIZE = 512;
const ARITHMETIC =
  /^(Identifier|Literal|(Unary|Binary|Logical|Conditional)Expression|(Block|Return|If)Statement|VariableDeclarat(ion|or))$/;

const verdicts = new WeakMap<Source, boolean>();

function isArithmetic({ node: root, usesThis }: Source): boolean {
  const isMath = (node: ES.Node): boolean =>
    node.type === 'MemberExpression' &&
    !node.computed &&
    node.object.type === 'Identifier' &&
    node.object.name === 'Math';
  let holds = !usesThis && 'params' in root && !root.async && !root.generator;
  acornWalk().full(root as never, (visited) => {
    const node = visited as ES.Node;
    holds &&=
      node === root || ARITHMETIC.test(node.type) || isMath(node.type === 'CallExpression' ? node.callee : node);
  });
  return holds;
}

/** The source of `fn`, if it is arithmetic. */
function arithmeticSource(fn: AnyFunction): Source | undefined {
  const text = recipeOf(fn) ? '' : Function.prototype.toString.call(fn);
  if (text === '' || text.endsWith('{ [native code] }')) return undefined;
  const source = parseSource(text);
  if (!verdicts.has(source)) verdicts.set(source, isArithmetic(source));
  return verdicts.get(source) ? source : undefined;
}

function qualifies(stages: readonly Stage[]): boolean {
  let captures = false;
  for (const stage of stages) {
    if (stage.kind === 'reduce' && lawsOf(stage.fn) && stage.initial.length === 0) continue;
    const source = stage.kind === 'elementwise' && stage.others === 0 && !stage.type && arithmeticSource(stage.fn);
    if (!source) return false;
    captures ||= source.free.size > (source.free.has('Math') ? 1 : 0);
  }
  return captures;
}

function numbersOf(input: unknown): number[] | undefined {
  if (Array.isArray(input))
    return input.length <= MAX_DIRECT_SIZE && naturalType(input) === 'f64' ? (input as number[]) : undefined;
  if (!(input instanceof Container) || input.size > MAX_DIRECT_SIZE || input instanceof MultiArray) return undefined;
  const [storage] = denseOf(input).fields;
  if (typeof input.type !== 'string' || !isNumberType(input.type) || storage.allocation.rule) return undefined;
  const cells = storage.guardedCells();
  const numbers: number[] = [];
  for (let i = 0; i < input.size; i++) numbers.push(cells.at(i) as number);
  return numbers;
}

/** Undefined unless the run is maps of closures over a few numbers, perhaps reduced by a library operator. */
export function runDirectly(
  stages: readonly Stage[],
  inputs: readonly unknown[],
  options: object,
): Promise<unknown> | undefined {
  const isPlain = Array.isArray(inputs) && inputs.length === 1 && Object.keys(options).length === 0;
  let elements: unknown[] | undefined = isPlain && qualifies(stages) ? numbersOf(inputs[0]) : undefined;
  if (!elements?.length) return undefined;
  for (const stage of stages) {
    const fn = (stage as { fn: unknown }).fn as (a: unknown, b: unknown) => unknown;
    if (stage.kind === 'reduce') return Promise.resolve(elements.reduce((total, element) => fn(total, element)));
    elements = elements.map((element, i) => fn(element, i));
  }
  return array.from(elements);
}
