import type * as ES from 'estree';
import { Unsupported } from '../ir.js';
import { bindItems } from './bindings.js';
import type { Context, Exit } from './context.js';
import { lowerExpression } from './expressions.js';
import { callNative } from './intrinsics.js';
import { lowerStatements } from './statements.js';
import { describe, Slot, UNDEFINED, type Frame, type Value } from './values.js';

const MAX_CALL_DEPTH = 200;
/** A helper may be inside itself a few times, through the functions it is given, without being recursive. */
const MAX_REENTRY = 4;

export function call(context: Context, callee: Value, args: readonly Value[]): Value {
  if (callee.kind === 'native') return callNative(context, callee.name, args);
  return inline(context, callee, args);
}

/** Lowers a function's body in place of a call to it. */
export function inline(context: Context, callee: Value, args: readonly Value[]): Value {
  if (callee.kind !== 'function') throw new Unsupported(`it calls ${describe(callee)}`);
  const { node } = callee;
  if (node.async || node.generator) throw new Unsupported('it calls an async function or a generator');
  const { activations, builder, walk } = context;
  const closure = walk.values[callee.frame.closureInput];
  const reentries = activations.filter((a) => a.node === node && walk.values[a.frame.closureInput] === closure);
  if (reentries.length >= MAX_REENTRY) throw new Unsupported('it is recursive');
  if (activations.length >= MAX_CALL_DEPTH) throw new Unsupported(`its calls nest more than ${MAX_CALL_DEPTH} deep`);

  const frame: Frame = { ...callee.frame, parent: callee.frame, bindings: new Map() };
  const exit: Exit = { label: builder.label(), targeted: false };
  const result = new Slot(builder);
  const outermost = builder.list;
  const startedBlocks = builder.openBlocks;
  let direct: Value | undefined;
  let unusable: string | undefined;
  let givesValue = false;

  const returnValue = (value: Value): void => {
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

  activations.push({ node, frame, enclosing: [], returnValue });
  const lowerBody = (): void => {
    bindOwnName(context, node, callee);
    bindItems(context, node.params, args, true);
    if (node.body.type !== 'BlockStatement') return returnValue(lowerExpression(context, node.body));
    lowerStatements(context, node.body.body);
    if (!builder.ended) returnValue(UNDEFINED);
  };
  const wasEnded = builder.ended;
  builder.block(exit.label, lowerBody, () => exit.targeted);
  activations.pop();

  // After a call that always throws, what follows is dead but must still be well formed.
  builder.ended = wasEnded;
  if (direct) return direct;
  if (exit.targeted && !givesValue) return UNDEFINED;
  if (unusable || !exit.targeted) return { kind: 'unusable', reason: unusable ?? 'a function that always throws' };
  return result.read();
}

function bindOwnName(context: Context, node: ES.Function, self: Value): void {
  if (node.type === 'FunctionExpression' && node.id) context.frame.bindings.set(context.declarationOf(node.id)!, self);
}
