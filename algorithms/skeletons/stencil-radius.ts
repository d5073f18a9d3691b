import type * as ES from 'estree';
import { fieldTypes, type StoredType } from '../../containers/element.js';
import { Closure, Literal } from '../../core/capture/nodes.js';
import { parseSource } from '../../core/capture/source.js';
import { acornWalk } from '../../core/dependencies.js';
import { failure, show } from '../../core/errors.js';
import type { StencilStage } from './stages.js';
import type { StencilFunction } from './stencil-loop.js';

function writtenNumber(node: ES.Node): number | undefined {
  if (node.type === 'Literal' && typeof node.value === 'number') return node.value;
  const isSigned = node.type === 'UnaryExpression' && (node.operator === '-' || node.operator === '+');
  const magnitude = isSigned ? writtenNumber(node.argument) : undefined;
  return magnitude !== undefined && isSigned && node.operator === '-' ? -magnitude : magnitude;
}

interface Reading {
  /** The offsets that are written as numbers. */
  readonly offsets: number[][];
  /** Whether the function reads in no other way. */
  isComplete: boolean;
}

const readings = new WeakMap<object, Reading>();

function readText(captured: unknown): Reading {
  if (!(captured instanceof Closure) || captured.argument !== undefined) return { offsets: [], isComplete: false };
  const source = parseSource(captured.text);
  if (readings.has(source)) return readings.get(source)!;
  const [parameter] = 'params' in source.node ? source.node.params : [];
  const declaration = parameter?.type === 'Identifier' ? source.variables.get(parameter) : undefined;
  const reading: Reading = { offsets: [], isComplete: declaration !== undefined };
  acornWalk().ancestor(source.node as never, {
    Identifier(node, _state, ancestors) {
      if (!declaration || source.variables.get(node as ES.Identifier) !== declaration) return;
      const call = ancestors.at(-2) as ES.Node;
      const offset =
        call.type === 'CallExpression' && call.callee === node ? call.arguments.map(writtenNumber) : [undefined];
      if (offset.every((part) => part !== undefined)) reading.offsets.push(offset);
      else reading.isComplete = false;
    },
  });
  readings.set(source, reading);
  return reading;
}

/** A stencil that reads more than this for one cell is taken to be looping for ever. */
const MAX_PROBED_READS = 2 ** 20;

/** Calls the function once, on a grid of `sample`s, to see where it reads. */
function probe(fn: StencilFunction, rank: number, sample: unknown): number[][] {
  const offsets: number[][] = [];
  const at = (...offset: number[]): unknown => {
    if (offsets.push(offset) > MAX_PROBED_READS) throw new RangeError();
    return sample;
  };
  try {
    fn(at, ...new Array<number>(rank).fill(0));
  } catch (error) {
    const problem = "the stencil's radius cannot be found, as it threw when tried on a uniform grid";
    throw failure('ARGUMENT', `${problem} (${String(error)}); give the radius option`, error);
  }
  return offsets;
}

/** The stencil's reach along each axis. If this guesses too low, the stencil throws when it reads further. */
export function radiiOf(
  { radius }: Pick<StencilStage, 'radius'>,
  captured: unknown,
  revive: () => StencilFunction,
  rank: number,
  sample: unknown,
): number[] {
  if (rank > 3) throw failure('SHAPE', `a stencil takes a grid of 1 to 3 axes, not ${rank}`);
  const written = readText(captured);
  const offsets =
    written.isComplete || radius !== undefined
      ? written.offsets
      : [...written.offsets, ...probe(revive(), rank, sample)];
  const misfit = offsets.find((offset) => offset.length !== rank || !offset.every(Number.isInteger));
  if (misfit)
    throw failure(
      'SHAPE',
      `the stencil reads at(${misfit.join(', ')}), but the grid needs ${rank} whole offsets, one for each axis`,
    );

  if (typeof radius === 'number') return new Array<number>(rank).fill(radius);
  if (radius && radius.length !== rank)
    throw failure('SHAPE', `the radius ${show(radius)} does not fit a grid of ${rank} axes`);
  return radius
    ? [...radius]
    : Array.from({ length: rank }, (_, axis) => offsets.reduce((r, offset) => Math.max(r, Math.abs(offset[axis])), 0));
}

/**
 * The function, with each captured number that equals a radius as a constant, so that a loop over the offsets is
 * unrolled and their checks fold away. A stencil is compiled for its radii in any case.
 */
export function withConstantRadii<F>(captured: F, radii: readonly number[]): F {
  if (!(captured instanceof Closure) || readText(captured).isComplete) return captured;
  const variables = Object.assign(Object.create(null) as Closure['variables'], captured.variables);
  for (const [name, value] of Object.entries(variables)) {
    if (typeof value === 'number' && value > 0 && radii.includes(value)) variables[name] = new Literal(value);
  }
  return Object.assign(new Closure(captured.text), captured, { variables });
}

/** An element of `type` with `value` in every field. */
export function uniformElement(type: StoredType, value: number): unknown {
  const fields = fieldTypes(type).map((field) => (field === 'i64' || field === 'u64' ? BigInt(value) : value));
  return typeof type === 'string'
    ? fields[0]
    : Object.fromEntries(Object.keys(type).map((name, i) => [name, fields[i]]));
}
