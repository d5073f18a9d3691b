import type { Container } from '../../containers/container.js';
import { failure, requireOptions, show } from '../../core/errors.js';
import { skeletonOf, stagesOf, type AnySkeleton, type Giving, type Skeleton, type Yield } from './skeleton.js';
import { inputCount, type FlowStage, type Wire } from './stages.js';

/** A name, or a name and the number of one of its skeleton's several results, as in `'sweep.1'`. */
type Reference<Name extends string> = Name | `${Name}.${number}`;

type Bindings = Record<string, readonly [Giving, ...string[]]>;

/** The names are inferred apart from the skeletons, which TypeScript comes to only after it has checked the references. */
type Wired<Names extends string, Input extends string> = Record<
  Names,
  readonly [unknown, ...Reference<NoInfer<Names | Input>>[]]
>;

export interface FlowDefinition<Inputs, Lets, Result> {
  /** A name for each input. */
  inputs: Inputs;
  /** For each new name: a skeleton, and the names of its inputs. They may come in any order. */
  let: Lets;
  /** The name of the result, or a list of names. */
  result: Result;
}

type BoundTo<Lets, Name> = Name extends keyof Lets
  ? Lets[Name] extends readonly [infer S, ...unknown[]]
    ? S
    : never
  : never;
type OutOf<S> = [S] extends [never] ? unknown : S extends Giving<infer Out, Yield> ? Out : never;
type GivesOf<S> = [S] extends [never]
  ? 'reshaped'
  : S extends Giving<unknown, infer Gives>
    ? Gives extends 'container'
      ? 'reshaped'
      : Gives
    : never;
type ResultOf<S> = GivesOf<S> extends 'reshaped' ? Container<OutOf<S>> : OutOf<S>;

function requireNames(names: unknown, what: string): readonly string[] {
  if (Array.isArray(names) && names.length > 0 && names.every((name) => typeof name === 'string')) return names;
  throw failure('ARGUMENT', `${what} must be one or more names, not ${show(names)}`);
}

/** Orders the nodes that the results need, each after those that it reads. */
function wire(inputs: readonly string[], lets: Record<string, unknown>, results: readonly string[]): FlowStage {
  const nodes: FlowStage['nodes'][number][] = [];
  const placed = new Map<string, number>();
  const open: string[] = [];
  const resolve = (reference: string): Wire => {
    if (inputs.includes(reference)) return [-1, inputs.indexOf(reference)];
    const [, name, result = '0'] = (!Object.hasOwn(lets, reference) && /^(.*)\.(\d+)$/s.exec(reference)) || [
      '',
      reference,
    ];
    if (!Object.hasOwn(lets, name)) {
      const user = open.length > 0 ? show(open.at(-1)) : 'the result';
      throw failure('ARGUMENT', `in a flow, ${user} reads ${show(reference)}, which is neither an input nor in let`);
    }
    if (open.includes(name)) {
      const cycle = [...open.slice(open.indexOf(name)), name].map(show).join(' reads ');
      throw failure('ARGUMENT', `a flow cannot have a cycle, but ${cycle}`);
    }
    if (!placed.has(name)) {
      open.push(name);
      const binding = lets[name];
      const [skeleton, ...references] = Array.isArray(binding) ? (binding as unknown[]) : [binding];
      const body = stagesOf(skeleton, `${show(name)} in a flow`);
      const from = requireNames(references, `the inputs of ${show(name)} in a flow`).map(resolve);
      if (Number.isFinite(inputCount(body)) && inputCount(body) !== from.length)
        throw failure(
          'ARGUMENT',
          `in a flow, ${show(name)} is given ${from.length} inputs, but takes ${inputCount(body)}`,
        );
      placed.set(name, nodes.push({ name, body, from }) - 1);
      open.pop();
    }
    return [placed.get(name)!, Number(result)];
  };
  const wires = results.map(resolve);
  const unused = Object.keys(lets).filter((name) => !placed.has(name));
  // A cycle is the more likely mistake, wherever it is.
  unused.forEach(resolve);
  if (unused.length > 0) throw failure('ARGUMENT', `no result of the flow depends on ${show(unused[0])}`);
  return { kind: 'flow', inputs: inputs.length, nodes, results: wires };
}

const MAX_NAMES = 1000;

/**
 * Names the results of skeletons, and wires them as any graph without a cycle.
 *
 * @example
 * flow({
 *   inputs: ['xs'],
 *   let: { top: [reduce(max), 'xs'], scaled: [zip((x, top) => x / top), 'xs', 'top'] },
 *   result: 'scaled',
 * })
 */
export function flow<
  const Inputs extends readonly string[],
  Names extends string,
  const Lets extends Bindings,
  const Result extends Reference<Inputs[number] | Names>,
>(
  definition: FlowDefinition<Inputs, Lets & Wired<Names, Inputs[number]>, Result>,
): Skeleton<{ -readonly [K in keyof Inputs]: unknown }, OutOf<BoundTo<Lets, Result>>, GivesOf<BoundTo<Lets, Result>>>;
export function flow<
  const Inputs extends readonly string[],
  Names extends string,
  const Lets extends Bindings,
  const Results extends readonly Reference<Inputs[number] | Names>[],
>(
  definition: FlowDefinition<Inputs, Lets & Wired<Names, Inputs[number]>, Results>,
): Skeleton<
  { -readonly [K in keyof Inputs]: unknown },
  { -readonly [K in keyof Results]: ResultOf<BoundTo<Lets, Results[K]>> },
  'list'
>;
export function flow(definition: FlowDefinition<unknown, Record<string, unknown>, unknown>): AnySkeleton {
  requireOptions(definition, ['inputs', 'let', 'result'], 'flow');
  const { let: lets, result } = definition;
  const inputs = requireNames(definition.inputs, "a flow's inputs");
  if (typeof lets !== 'object' || lets === null || Array.isArray(lets))
    throw failure('ARGUMENT', `a flow's let must be an object, not ${show(lets)}`);
  const names = [...inputs, ...Object.keys(lets)];
  if (names.length > MAX_NAMES) throw failure('LIMIT', `a flow has at most ${MAX_NAMES} names, not ${names.length}`);
  const repeated = names.find((name, i) => names.indexOf(name) !== i);
  if (repeated !== undefined) throw failure('ARGUMENT', `a flow has the name ${show(repeated)} twice`);
  const results = requireNames(typeof result === 'string' ? [result] : result, "a flow's result");
  if (Array.isArray(result) && results.length === 1)
    throw failure('ARGUMENT', `a flow's one result is written without a list, as ${show(results[0])}`);
  return skeletonOf([wire(inputs, lets, results)]);
}
