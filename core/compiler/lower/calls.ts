import type * as ES from 'estree';
import { Unsupported, type Site } from '../refusals.js';
import { bindItems } from './bindings.js';
import type { Activation, Context, Exit } from './context.js';
import { lowerExpression } from './expressions.js';
import { callNative } from './intrinsics.js';
import { lowerStatements } from './statements.js';
import { describe, faultOf, Slot, UNDEFINED, type Frame, type Value } from './values.js';

const MAX_CALL_DEPTH = 200;
/** A helper may be inside itself a few times, through the functions it is given, without being recursive. */
const MAX_REENTRY = 4;

export function call(context: Context, callee: Value, args: readonly Value[]): Value {
  if (callee.kind === 'native') return callNative(context, callee.name, args);
  return inline(context, callee, args);
}

/** Lowers a function's body in place of a call to it. */
export function inline(context: Context, callee: Value, args: readonly Value[]): Value {
  if (callee.kind !== 'function') throw new Unsupported(faultOf(callee, 'builtIn'), `it calls ${describe(callee)}`);
  const { node } = callee;
  const { activations, builder, walk } = context;
  const name = ('id' in node ? node.id?.name : undefined) ?? callee.name;
  const siteOf = (at: Pick<ES.Node, 'range'>): Site | undefined =>
    context.siteOf(at, { node, name, frame: callee.frame });
  if (node.async || node.generator)
    throw new Unsupported('asynchrony', 'it calls an async function or a generator', siteOf(node));
  const closure = walk.values[callee.frame.closureInput];
  const reentries = activations.filter((a) => a.node === node && walk.values[a.frame.closureInput] === closure);
  if (reentries.length >= MAX_REENTRY) throw new Unsupported('recursion', 'it is recursive');
  if (activations.length >= MAX_CALL_DEPTH)
    throw new Unsupported('nesting', `its calls nest more than ${MAX_CALL_DEPTH} deep`);

  const frame: Frame = { ...callee.frame, parent: callee.frame, bindings: new Map() };
  const exit: Exit = { label: builder.label(), targeted: false };
  const result = new Slot(builder);
  const outermost = builder.list;
  const startedBlocks = builder.openBlocks;
  let direct: Value | undefined;
  let unusable: string | undefined;
  let givesValue = false;
  const givesToLibrary = !frame.internal && (activations.length === 0 || context.frame.internal);
  if (givesToLibrary && lengthOf(node) > lengthOf(context.entered?.within)) context.entered = siteOf(node);

  const returnValue: Activation['returnValue'] = (value, at) => {
    // What follows from a result that is no number is not the cause.
    if (givesToLibrary && value.kind !== 'function' && context.result?.isNumeric !== false) {
      const isNumeric = exit.targeted && givesValue ? result.accepts(value) : faultOf(value, 'form') === 'form';
      context.result = { site: siteOf(at)!, isNumeric };
    }
    // The only return, reached on every path: its value needs no storage, and may be a function.
    if (builder.list === outermost && builder.openBlocks === startedBlocks + 1 && !exit.targeted) {
      direct = value;
      builder.ended = true;
      return;
    }
    givesValue ||= value.kind !== 'nothing' || value.value !== undefined;
    if (result.accepts(value)) result.write(value);
    else unusable = `a result that is ${describe(value)} on only some paths`;
    exit.targeted = true;
    builder.emit({ kind: 'break', label: exit.label });
  };

  activations.push({ node, frame, name, enclosing: [], returnValue });
  const lowerBody = (): void => {
    bindOwnName(context, node, callee);
    context.at(node, () => bindItems(context, node.params, args, true));
    if (node.body.type !== 'BlockStatement') return returnValue(lowerExpression(context, node.body), node.body);
    lowerStatements(context, node.body.body);
    if (!builder.ended) returnValue(UNDEFINED, { range: [node.range![1] - 1, node.range![1]] });
  };
  const wasEnded = builder.ended;
  builder.block(exit.label, lowerBody, () => exit.targeted);
  activations.pop();

  // After a call that always throws, what follows is dead but must still be well formed.
  builder.ended = wasEnded;
  if (direct) return direct;
  if (exit.targeted && !givesValue) return UNDEFINED;
  if (unusable || !exit.targeted)
    return { kind: 'unusable', reason: unusable ?? 'a function that always throws', fault: 'form' };
  return result.read();
}

function lengthOf(node: ES.Node | undefined): number {
  return node ? node.range![1] - node.range![0] : 0;
}

function bindOwnName(context: Context, node: ES.Function, self: Value): void {
  if (node.type === 'FunctionExpression' && node.id) context.frame.bindings.set(context.declarationOf(node.id)!, self);
}
