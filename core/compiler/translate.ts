import { excerpt, isStackOverflow } from '../capture/source.js';
import { membership } from '../cluster/membership.js';
import { Storage } from '../memory/storage.js';
import type { Input } from './inputs.js';
import { flatten, isConstant, listsOf, MAX_VALUES, SMALL, type Statement, type Variable } from './ir.js';
import { reasonFor, Unsupported, type RefusalKind, type Site } from './refusals.js';
import { inline } from './lower/calls.js';
import { Context, type Parameter } from './lower/context.js';
import { describe, layoutOf, scalar, scalarsOf, type Layout } from './lower/values.js';
import { removeDeadCode } from './passes/dead-code.js';
import { readBeforeAssigned } from './passes/definite-assignment.js';
import { hoistInvariants } from './passes/invariants.js';
import { jamOuterLoops } from './passes/jam.js';
import { analyseRanges, contains, INT32, UINT32, type Estimate } from './passes/ranges.js';
import { copyRectangles } from './passes/rectangles/rectangles.js';
import { speculateIntegers } from './passes/speculation.js';
import { addStreams } from './passes/streams.js';
import { Port } from './port.js';
import { emitModule, type ModuleText } from './wasm/module.js';

/** What an entry kernel is called with: an index is a whole number from 0 to 2^40. */
export type ArgumentKind = 'index' | 'number';

export interface Translated extends ModuleText {
  readonly parameters: readonly Pick<Parameter, 'role' | 'position'>[];
  /** Undefined if the kernel returns nothing. */
  readonly layout: Layout | undefined;
  /** For each scalar of the result, whether it is certain to be a 32-bit integer. */
  readonly areInt32: readonly boolean[];
  readonly vectorised: boolean;
  /** How many containers it changes, local arrays aside. */
  readonly containersWritten: number;
  readonly usesRandom: boolean;
  /** A rough count of operations for one element; infinite when the user's code loops. */
  readonly cost: number;
}

/** A snapshot in the numeric subset has a `module`; any other has the `reason` why not. */
export interface Translation {
  readonly inputs: readonly Input[];
  readonly module?: Translated;
  readonly reason?: string;
}

/** The assembler recurses on nesting. */
const MAX_NESTING = 100;
const HOST_CALL_COST = 20;

/** The whole pipeline, from a snapshot of an entry kernel to WebAssembly text. See `Job.compile` for `isResident`. */
export function translate(root: unknown, argumentKinds: readonly ArgumentKind[], isResident = false): Translation {
  const context = new Context(root);
  const { inputs } = context.walk;
  try {
    return { inputs, module: translateIn(context, argumentKinds, isResident) };
  } catch (error) {
    const refusal = isStackOverflow(error) ? new Unsupported('nesting', 'it nests too deeply') : error;
    if (!(refusal instanceof Unsupported)) throw error;
    const site = refusal.site ?? suspectOf(context, refusal.kind);
    refusal.site = site && { ...site, name: site.name ?? ownNameOf(context, site) };
    return { inputs, reason: reasonFor(refusal) };
  }
}

/** What to blame for a refusal that came outside the user's code: all of the user's function, or else its result. */
function suspectOf({ entered, result }: Context, kind: RefusalKind): Site | undefined {
  if (kind === 'size' || kind === 'nesting') return entered;
  return result && (!result.isNumeric || ['result', 'form', 'operand'].includes(kind)) ? result.site : undefined;
}

/** Reading it is a step of the walk, so that the reason is not reused for the same text under another name. */
function ownNameOf({ walk }: Context, { source, within, closureInput }: Site): string | undefined {
  const name = within === source.node && walk.values[walk.step(closureInput, 'name')];
  return typeof name === 'string' && name !== '' ? excerpt(name) : undefined;
}

function translateIn(context: Context, argumentKinds: readonly ArgumentKind[], isResident: boolean): Translated {
  const { builder, parameters, walk } = context;
  const args = argumentKinds.map((_, position) => scalar(context.parameter('argument', position)));
  const returned = inline(context, context.captured(0), args);
  const layout = layoutOf(returned);
  if (!layout && returned.kind !== 'nothing') throw new Unsupported('result', `its result is ${describe(returned)}`);
  const results = layout ? scalarsOf(returned) : [];
  if (Math.max(parameters.length, results.length) > MAX_VALUES)
    throw new Unsupported('size', `it has over ${MAX_VALUES} inputs or results`);
  if (nestingOf(builder.list) > MAX_NESTING) throw new Unsupported('nesting', 'it nests too deeply');
  const unassigned = readBeforeAssigned(builder.list, results);
  if (unassigned.size > 0) {
    const site = context.declaredSlots.find((slot) => slot.isHeldIn(unassigned))?.declared;
    throw new Unsupported('unassigned', 'a variable may be read before it is given a number', site);
  }

  const plain = hoistInvariants(removeDeadCode(builder.list, results));
  const ranges = new Map<Variable, Estimate>();
  const numbers = new Map<Variable, number>();
  for (const { variable, role, position } of parameters) {
    if (role === 'number') numbers.set(variable, walk.values[position] as number);
    const isIndex = role === 'origin' || (role === 'argument' && argumentKinds[position] === 'index');
    ranges.set(
      variable,
      isIndex ? { low: 0, high: SMALL } : role === 'number' || role === 'argument' ? undefined : UINT32,
    );
  }
  for (const [variable, range] of speculateIntegers(plain, ranges, numbers)) {
    ranges.set(variable, range);
    walk.inputs[parameters.find((parameter) => parameter.variable === variable)!.position].range = range;
  }

  builder.endLowering();
  const paged = membership() && (isResident ? new Set<Variable>() : containerBases(context));
  const variables = parameters.map(({ variable }) => variable);
  const plainRanges = analyseRanges(plain, ranges);
  let [body, rangeOf] = [plain, plainRanges];
  let module: ModuleText;
  try {
    for (const addCopies of [copyRectangles, jamOuterLoops, addStreams]) {
      const before = builder.size;
      body = addCopies(body, builder, results, rangeOf, paged);
      if (builder.size > before) rangeOf = analyseRanges(body, ranges);
    }
    module = emitModule(body, variables, results, rangeOf, paged);
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    // Its fast copies are too large, but it may fit without them.
    [body, rangeOf] = [plain, plainRanges];
    module = emitModule(body, variables, results, rangeOf, paged);
  }
  return {
    ...module,
    parameters: parameters.map(({ role, position }) => ({ role, position })),
    layout,
    areInt32: results.map((result) => contains(INT32, rangeOf(result))),
    containersWritten: containersWrittenBy(plain),
    usesRandom: flatten(plain).some((s) => s.kind === 'call' && s.name === 'random'),
    vectorised: flatten(body).some((s) =>
      s.kind === 'stream' ? s.width > 1 : s.kind === 'store' && !!s.place.laneStride,
    ),
    cost: context.hasUserLoop
      ? Infinity
      : flatten(plain).reduce((sum, { kind }) => sum + (kind === 'call' ? HOST_CALL_COST : 1), 0),
  };
}

function containerBases({ parameters, walk }: Context): Set<Variable> {
  const isContainer = (value: unknown): boolean =>
    (value instanceof Storage && !value.isUnpaged) || (value instanceof Port && !value.traits.unpaged);
  const bases = parameters.filter(({ role, position }) => role === 'base' && isContainer(walk.values[position]));
  return new Set(bases.map(({ variable }) => variable));
}

function containersWrittenBy(list: readonly Statement[]): number {
  const places = flatten(list).flatMap((s) => (s.kind === 'store' || s.kind === 'atomic' ? s.place : []));
  return new Set(places.filter(({ buffer }) => !isConstant(buffer.length)).map(({ buffer }) => buffer.base)).size;
}

function nestingOf(list: readonly Statement[]): number {
  return list.flatMap(listsOf).reduce((deepest, inner) => Math.max(deepest, 1 + nestingOf(inner)), 0);
}
