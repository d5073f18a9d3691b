import {
  breaksOut,
  flatten,
  isConstant,
  operandsOf,
  targetOf,
  type Assign,
  type Loop,
  type Operand,
  type Statement,
  type Variable,
} from '../../ir.js';
import { asCountedLoop, liveAfter, stepOf, type CountedLoop } from '../counted-loops.js';

/** One loop of a rectangle. */
export interface Axis extends CountedLoop {
  readonly loop: Loop;
  /** What the counter starts from. For the outermost loop, that is the counter itself. */
  readonly first: Operand;
  readonly step: number;
  /** The loops around it in the rectangle, outermost first. */
  readonly outer: readonly Axis[];
}

/** An operation that is affine in the counters, if its result is within bounds. */
export type Definition = Assign | (Statement & { kind: 'check' });

export type Access = Statement & { kind: 'load' | 'store' };

export function accessesIn(list: readonly Statement[]): Access[] {
  return flatten(list).filter((s) => s.kind === 'load' || s.kind === 'store');
}

const MAX_STATEMENTS = 800;
const NO_AXES: ReadonlySet<Axis> = new Set();

export function hasLoop(list: readonly Statement[]): boolean {
  return flatten(list).some(({ kind }) => kind === 'loop');
}

/**
 * A nest of counted loops that run to their ends, between bounds that do not change within it, in which every index is
 * affine in the counters.
 */
export class Rectangle {
  /** By the labels of their loops, outermost first. */
  readonly axes = new Map<number, Axis>();
  /** What is the same throughout, in order. That includes loads from buffers that the nest does not store to. */
  readonly invariants: Statement[] = [];
  /** The tests that decide whether to raise an error, with the outcomes that raise none. */
  readonly assumptions = new Map<Operand, boolean>();
  readonly definitions = new Map<Operand, Definition>();
  readonly assigned: ReadonlySet<Variable>;
  readonly writtenBases: ReadonlySet<Operand>;
  private readonly dependence = new Map<Operand, ReadonlySet<Axis>>();

  private constructor(
    private readonly statements: readonly Statement[],
    private readonly reads: ReadonlyMap<Operand, number>,
  ) {
    this.assigned = new Set(statements.flatMap((statement) => targetOf(statement) ?? []));
    this.writtenBases = new Set(statements.flatMap((s) => (s.kind === 'store' ? s.place.buffer.base : [])));
  }

  /** `reads` counts those of the whole kernel. */
  static of(root: Loop, reads: ReadonlyMap<Operand, number>): Rectangle | undefined {
    const statements = flatten([root]);
    if (statements.length > MAX_STATEMENTS || !hasLoop(root.body)) return undefined;
    const rectangle = new Rectangle(statements, reads);
    const isWorthwhile = (): boolean => [...rectangle.definitions.values()].some(({ kind }) => kind === 'check');
    return rectangle.admitsLoop(root, undefined, []) && isWorthwhile() ? rectangle : undefined;
  }

  /** The loops whose counters a value is an affine function of; undefined if it is none. */
  axesOf(operand: Operand): ReadonlySet<Axis> | undefined {
    return isConstant(operand) || !this.assigned.has(operand) ? NO_AXES : this.dependence.get(operand);
  }

  isInvariant(operand: Operand): boolean {
    return this.axesOf(operand) === NO_AXES;
  }

  axisCountedBy(operand: Operand): Axis | undefined {
    const [axis] = isConstant(operand) || !operand.mutable ? [] : (this.dependence.get(operand) ?? []);
    return axis;
  }

  private admitsLoop(loop: Loop, before: readonly Statement[] | undefined, outer: readonly Axis[]): boolean {
    const counted = asCountedLoop(loop);
    const step = counted && stepOf(counted);
    if (!step || breaksOut(loop.body) || liveAfter(loop, this.reads).has(counted.counter)) return false;
    const first = before ? this.startOf(counted, before) : counted.counter;
    if (!first || !this.isInvariant(counted.bound)) return false;
    const axis = { ...counted, loop, first, step, outer };
    this.axes.set(loop.label, axis);
    this.dependence.set(counted.counter, new Set([axis]));
    return this.admitsList(loop.body, [...outer, axis]);
  }

  private startOf({ counter, update }: CountedLoop, before: readonly Statement[]): Operand | undefined {
    const [start, ...others] = this.statements.filter((s) => targetOf(s) === counter && s !== update);
    if (others.length > 0 || start?.kind !== 'assign' || !before.includes(start)) return undefined;
    return this.isInvariant(start.args[0]) && !start.args[0].isBoolean ? start.args[0] : undefined;
  }

  private admitsList(list: readonly Statement[], outer: readonly Axis[]): boolean {
    return list.every((statement, position) => {
      switch (statement.kind) {
        case 'loop':
          return this.admitsLoop(statement, list.slice(0, position), outer);
        case 'block':
          return this.admitsList(statement.body, outer);
        case 'if': {
          const branches = [statement.then, statement.otherwise];
          const safe = branches.filter((branch) => branch.at(-1)?.kind !== 'raise');
          if (safe.length !== 1) return branches.every((branch) => this.admitsList(branch, outer));
          const outcome = safe[0] === statement.then;
          if (!this.isInvariant(statement.test) || this.assumptions.get(statement.test) === !outcome) return false;
          this.assumptions.set(statement.test, outcome);
          return this.admitsList(safe[0], outer);
        }
        default:
          return this.admits(statement);
      }
    });
  }

  private admits(s: Statement): boolean {
    if (s.kind === 'atomic' || s.kind === 'raise') return false;
    const target = targetOf(s);
    const mayChange =
      (s.kind === 'call' && s.name === 'random') || (s.kind === 'load' && this.writtenBases.has(s.place.buffer.base));
    if (target && !target.mutable && !mayChange && operandsOf(s).every((operand) => this.isInvariant(operand))) {
      this.invariants.push(s);
      this.dependence.set(target, NO_AXES);
      return true;
    }
    if (s.kind === 'check') return this.isInvariant(s.length) && this.define(s, [s.index]);
    if (s.kind === 'assign' && !s.target.mutable && this.isAffine(s)) this.define(s, s.args);
    if (!('place' in s)) return true;
    const { buffer, index } = s.place;
    return this.isInvariant(buffer.base) && this.isInvariant(buffer.length) && !!this.axesOf(index);
  }

  private isAffine({ operation, args }: Assign): boolean {
    const [, second] = args;
    if (operation === 'mul' || operation === 'imul') return args.some((arg) => this.isInvariant(arg));
    if (operation === 'or' || operation === 'ushr') return isConstant(second) && second.value === 0;
    if (operation === 'shl') return isConstant(second) && second.value === (second.value & 15);
    return ['copy', 'add', 'sub', 'neg'].includes(operation);
  }

  private define(definition: Definition, operands: readonly Operand[]): boolean {
    const parts = operands.map((operand) => this.axesOf(operand));
    if (parts.includes(undefined)) return false;
    this.dependence.set(definition.target, new Set(parts.flatMap((axes) => [...axes!])));
    this.definitions.set(definition.target, definition);
    return true;
  }
}
