import { makeReadOnly } from '../core/capture/access-checks.js';
import { immer } from '../core/dependencies.js';
import { failure, requireCount, requireFunction, requireOptions, show } from '../core/errors.js';
import { locationsOf, presentLocations } from '../core/gangs/spawn.js';
import type { Members } from '../core/gangs/here.js';
import type { Placing } from '../core/memory/heap.js';
import type { AxisRule, Rule } from '../core/memory/ownership.js';
import { markConstant } from '../core/transport/constants.js';
import { isSameShape, sizeOf } from './shape.js';

/**
 * How one axis is dealt to members. `'balanced'`: one run each, as equal as can be. `'cyclic'`: element by element.
 * `blocked`: parts of that length, neighbouring parts together. `blockCyclic`: parts of that length, dealt round.
 */
export type AxisDistribution = 'balanced' | 'cyclic' | { blocked: number } | { blockCyclic: number };

/** Which member of a container's gang owns each element. An axis distribution alone deals out the elements in storage order. */
export type Distribution =
  | AxisDistribution
  /** Every member has every element. */
  | 'replicated'
  /** A distribution for each axis, or `'whole'` to leave it uncut, over a grid with that many members along each. */
  | { axes: readonly (AxisDistribution | 'whole')[]; grid?: readonly number[] }
  /** Like another container of the same shape, on its gang. */
  | { alignedWith: { readonly shape: readonly number[]; readonly locations: readonly number[] } }
  | {
      /** The part of each index, from 0. */
      partition: (...index: number[]) => number;
      /** The member that has each part. By default parts are dealt round. */
      mapper?: (part: number, members: number) => number;
    }
  /** The member that owns each index. */
  | ((...index: number[]) => number);

export interface PlacementOptions {
  /** Default: `'balanced'`. */
  distribution?: Distribution;
  /** The container's gang: ids in the present gang, or something whose gang to share. Default: the present gang. */
  on?: Members;
}

export const PLACEMENT_OPTIONS = ['distribution', 'on'] as const;

/** A container's index space, and the order of its axes in storage, slowest first. */
export interface Domain {
  readonly shape: readonly number[];
  readonly order: readonly number[] | undefined;
}

export const PLACED = Symbol('gangwork.placed');

/** What a container tells one that is to be aligned with it. */
export interface Placed {
  [PLACED](): Domain & Placing;
}

export function inStorageOrder<T>(list: readonly T[], order: Domain['order']): readonly T[] {
  return order ? order.map((axis) => list[axis]) : list;
}

function axisRule(spec: unknown, extent: number, members: number, weight: number): AxisRule {
  if (typeof spec !== 'object' || spec === null || Array.isArray(spec)) {
    if (spec !== 'balanced' && spec !== 'cyclic') {
      const others = "'replicated', a function, { axes }, { alignedWith } or { partition }";
      const forms = `'balanced', 'cyclic', { blocked } or { blockCyclic }, or for a whole container ${others}`;
      throw failure('ARGUMENT', `a distribution must be ${forms}; not ${show(spec)}`);
    }
    const isCyclic = spec === 'cyclic';
    return { extent, members, weight, block: isCyclic ? 1 : undefined, isCyclic };
  }
  const isCyclic = 'blockCyclic' in spec;
  requireOptions(spec, [isCyclic ? 'blockCyclic' : 'blocked'], 'the distribution');
  return { extent, members, weight, block: requireCount(Object.values(spec)[0], "a block's length", 1), isCyclic };
}

/** Shares the prime factors of `members` among the axes that are cut, each going where parts are longest. */
function defaultGrid(shape: readonly number[], isCut: readonly boolean[], members: number): readonly number[] {
  const factors: number[] = [];
  for (let [left, factor] = [members, 2]; left > 1;) {
    if (left % factor !== 0) factor++;
    else left /= factors[factors.push(factor) - 1];
  }
  return immer().produce(
    shape.map(() => 1),
    (grid) => {
      for (const factor of factors.reverse()) {
        const lengths = shape.map((extent, axis) => (isCut[axis] ? extent / grid[axis] : -1));
        if (isCut.includes(true)) grid[lengths.indexOf(Math.max(...lengths))] *= factor;
      }
    },
  );
}

function gridRule(spec: { axes: unknown; grid?: unknown }, { shape, order }: Domain, members: number): Rule {
  requireOptions(spec, ['axes', 'grid'], 'the distribution');
  const { axes } = spec;
  const perAxis = (list: unknown, what: string): unknown[] => {
    if (Array.isArray(list) && list.length === shape.length) return list;
    throw failure('SHAPE', `${what} must have an entry for each axis of ${show(shape)}, not be ${show(list)}`);
  };
  const isCut = Array.from(perAxis(axes, 'axes'), (axis) => axis !== 'whole');
  const grid = Array.from(perAxis(spec.grid ?? defaultGrid(shape, isCut, members), 'grid'), (count) =>
    requireCount(count, "a grid's extent", 1),
  );
  if (sizeOf(grid) > members || grid.some((count, axis) => count > 1 && !isCut[axis])) {
    throw failure(
      'SHAPE',
      `the grid ${show(grid)} must have at most the gang's ${members} members, and 1 along a whole axis`,
    );
  }
  const rules = shape.map((extent, axis) =>
    axisRule(isCut[axis] ? (axes as unknown[])[axis] : 'balanced', extent, grid[axis], sizeOf(grid.slice(axis + 1))),
  );
  return { kind: 'axes', axes: inStorageOrder(rules, order) };
}

const MAX_TABLE_SIZE = 2 ** 31;

function uncovered(problem: string): Error {
  return failure('SHAPE', `the distribution does not cover the domain: ${problem}`);
}

/** Asks a function for every element's owner, here and now. */
function tableRule(ownerAt: (...index: number[]) => unknown, { shape, order }: Domain, members: number): Rule {
  const size = sizeOf(shape);
  if (size > MAX_TABLE_SIZE)
    throw failure('LIMIT', `a distribution by function covers at most ${MAX_TABLE_SIZE} elements`);
  const owners = new Uint8Array(new SharedArrayBuffer(size));
  const fastestFirst = [...inStorageOrder([...shape.keys()], order)].reverse();
  const index = shape.map(() => 0);
  for (let flat = 0; flat < size; flat++) {
    const owner = ownerAt(...index) as number;
    if (!Number.isInteger(owner) || owner < 0 || owner >= members) {
      throw uncovered(`it gives ${show(owner)} for ${show(index)}, and the gang's ids run from 0 to ${members - 1}`);
    }
    owners[flat] = owner;
    for (const axis of fastestFirst) {
      if (++index[axis] < shape[axis]) break;
      index[axis] = 0;
    }
  }
  return markConstant({ kind: 'table', owners: makeReadOnly(owners) });
}

function ruleOf(spec: Distribution, domain: Domain, members: number): Rule {
  if (spec === 'replicated') return { kind: 'replicated' };
  if (typeof spec === 'function') return tableRule(spec, domain, members);
  if (typeof spec === 'object' && spec !== null && 'axes' in spec) return gridRule(spec, domain, members);
  if (typeof spec !== 'object' || spec === null || !('partition' in spec)) {
    return { kind: 'axes', axes: [axisRule(spec, sizeOf(domain.shape), members, 1)] };
  }
  requireOptions(spec, ['partition', 'mapper'], 'the distribution');
  const { partition, mapper = (part: number): number => part % members } = spec;
  requireFunction(partition, 'a partition');
  requireFunction(mapper, 'a mapper');
  const ownerAt = (...index: number[]): number => {
    const part = partition(...index);
    if (Number.isInteger(part) && part >= 0) return mapper(part, members);
    throw uncovered(`the partition gives ${show(part)} for ${show(index)}, and parts are numbered from 0`);
  };
  return tableRule(ownerAt, domain, members);
}

function balancedRule(size: number, members: number): Rule {
  return { kind: 'axes', axes: [axisRule('balanced', size, members, 1)] };
}

/**
 * Where the row-major result of a run goes, if its first input was given a distribution: to the same owners if
 * `mayKeep`, and if that distribution can be stated in row-major order. Otherwise it is balanced over the same gang.
 */
export function resultPlacing({ shape, order, hosts, rule }: Domain & Placing, mayKeep: boolean): Placing | undefined {
  if (!rule) return undefined;
  if (mayKeep && !order && rule.kind !== 'replicated') return { hosts, rule };
  if (mayKeep && order && rule.kind === 'axes' && rule.axes.length === shape.length)
    return { hosts, rule: { kind: 'axes', axes: shape.map((_, axis) => rule.axes[order.indexOf(axis)]) } };
  return { hosts, rule: balancedRule(sizeOf(shape), hosts!.length) };
}

function alignedPlacing(other: unknown, { shape, order }: Domain): Placing {
  const placed = (other as Partial<Placed> | undefined)?.[PLACED]?.();
  if (!placed) throw failure('ARGUMENT', `alignedWith takes an array or a multiarray, not ${show(other)}`);
  if (!isSameShape(placed.shape, shape)) throw uncovered(`${show(shape)} cannot be aligned with ${show(placed.shape)}`);
  if (String(placed.order) !== String(order))
    throw failure('SHAPE', 'aligned containers must have their axes in the same order in storage');
  return { hosts: placed.hosts, rule: placed.rule ?? balancedRule(sizeOf(shape), placed.hosts!.length) };
}

/** Undefined when the options leave everything to the default. */
export function placingFor({ distribution, on }: PlacementOptions, domain: Domain): Placing | undefined {
  if (distribution === undefined && on === undefined) return undefined;
  if (typeof distribution === 'object' && distribution !== null && 'alignedWith' in distribution) {
    requireOptions(distribution, ['alignedWith'], 'the distribution');
    if (on !== undefined)
      throw failure('ARGUMENT', 'an aligned container is on the gang of the other, so it takes no `on`');
    return alignedPlacing(distribution.alignedWith, domain);
  }
  const hosts = on === undefined ? presentLocations() : locationsOf(on, presentLocations());
  return { hosts, rule: ruleOf(distribution === undefined ? 'balanced' : distribution, domain, hosts.length) };
}
