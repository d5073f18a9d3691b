import {
  BOOLEAN_OPERATIONS,
  constant,
  isConstant,
  MAX_VALUES,
  OPERATIONS,
  type Assign,
  type Operand,
  type Operation,
  type Statement,
  type Variable,
} from './ir.js';
import { Unsupported } from './refusals.js';

const MAX_VARIABLES = 12_000;
/** The passes add copies of loops. Engines refuse a function with over 50,000 locals. */
const MAX_VARIABLES_WITH_COPIES = 24_000;
/** Assignments, jumps and errors make no variables. */
const STATEMENTS_PER_VARIABLE = 2;

export function tooLarge(): Unsupported {
  return new Unsupported('size', 'it is too large once its calls are inlined');
}

function keyOf(operand: Operand): string {
  if (!isConstant(operand)) return `v${operand.id}`;
  return Object.is(operand.value, -0) ? '-0' : String(operand.value);
}

/** Dividing by one of these is exactly multiplying by its reciprocal. */
function isPowerOfTwo(value: number): boolean {
  return value >= 2 && value <= 2 ** 64 && 2 ** Math.round(Math.log2(value)) === value;
}

/** Appends statements, folding constants and reusing values that are already computed. */
export class Builder {
  list: Statement[] = [];
  /** Whether control cannot reach the end of `list`. */
  ended = false;
  /** How many calls of `block` are under way. */
  openBlocks = 0;
  /** Counts the statements emitted, and those spared because their result was at hand. */
  operations = 0;
  private variables = 0;
  private maxVariables = MAX_VARIABLES;
  private statements = 0;
  private labels = 0;
  /** Results in scope, oldest first, by operation and operands. */
  private readonly available = new Map<string, Variable>();
  private readonly availableKeys: string[] = [];
  /** What each result of `not` is the negation of. */
  private readonly negated = new Map<Operand, Operand>();

  variable(isBoolean = false, mutable = false): Variable {
    if (this.variables >= this.maxVariables) throw tooLarge();
    return { id: this.variables++, isBoolean, mutable };
  }

  endLowering(): void {
    this.maxVariables = MAX_VARIABLES_WITH_COPIES;
  }

  get size(): number {
    return this.variables;
  }

  label(): number {
    return this.labels++;
  }

  emit(statement: Statement): void {
    this.statements += statement.kind === 'raise' || statement.kind === 'call' ? 1 + statement.args.length : 1;
    if (this.statements > STATEMENTS_PER_VARIABLE * this.maxVariables) throw tooLarge();
    this.operations++;
    this.list.push(statement);
    if (statement.kind === 'break' || statement.kind === 'raise') this.ended = true;
  }

  /** Collects what `fill` emits into a list of its own. */
  nested(fill: () => void): { list: Statement[]; ended: boolean } {
    const [outer, outerEnded, known] = [this.list, this.ended, this.availableKeys.length];
    this.list = [];
    this.ended = false;
    fill();
    const inner = { list: this.list, ended: this.ended };
    [this.list, this.ended] = [outer, outerEnded];
    this.forgetSince(known);
    return inner;
  }

  /** Runs `fill`, and wraps what it emits in a block if it turns out to need one to break from. */
  block(label: number, fill: () => void, isTargeted: () => boolean): void {
    const [start, known] = [this.list.length, this.availableKeys.length];
    this.openBlocks++;
    fill();
    this.openBlocks--;
    if (!isTargeted()) return;
    this.list.push({ kind: 'block', label, body: this.list.splice(start) });
    this.ended = false;
    this.forgetSince(known);
  }

  /** For a pass that builds elsewhere than at the end, where results computed so far may not be in scope. */
  forgetResults(): void {
    this.forgetSince(0);
    this.negated.clear();
  }

  private forgetSince(count: number): void {
    for (const key of this.availableKeys.splice(count)) this.available.delete(key);
  }

  private once(
    name: string,
    args: readonly Operand[],
    isBoolean: boolean,
    make: (target: Variable) => Statement,
  ): Variable {
    const reusable = args.every((arg) => isConstant(arg) || !arg.mutable);
    const key = `${name}${isBoolean ? '?' : ''} ${args.map(keyOf).join()}`;
    let target = reusable ? this.available.get(key) : undefined;
    this.operations++;
    if (target) return target;
    target = this.variable(isBoolean);
    this.emit(make(target));
    if (reusable) {
      this.available.set(key, target);
      this.availableKeys.push(key);
    }
    return target;
  }

  apply(operation: Operation, ...args: Operand[]): Operand {
    const keepsType = operation === 'copy' || operation === 'select';
    const isBoolean = keepsType ? args.at(-1)!.isBoolean : BOOLEAN_OPERATIONS.has(operation);
    if (args.every(isConstant)) {
      const evaluate: (...values: number[]) => number = OPERATIONS[operation];
      return constant(evaluate(...args.map((arg) => arg.value)), isBoolean);
    }
    const [first, second] = args;
    if (operation === 'select' && isConstant(first)) return args[first.value ? 1 : 2];
    if (operation === 'div' && isConstant(second) && isPowerOfTwo(second.value))
      return this.apply('mul', first, constant(1 / second.value));
    if (operation === 'truthy' && first.isBoolean) return first;
    if (operation === 'both' && isConstant(first)) return first.value ? second : first;
    if (operation === 'both' && isConstant(second)) return second.value ? first : second;
    if (operation === 'not' && this.negated.has(first)) return this.negated.get(first)!;
    const result = this.once(operation, args, isBoolean, (target) => ({ kind: 'assign', target, operation, args }));
    if (operation === 'not' && first.isBoolean && !(first as Variable).mutable) this.negated.set(result, first);
    return result;
  }

  all(conditions: readonly Operand[]): Operand {
    return [...new Set(conditions)].reduce((a, b) => this.apply('both', a, b), constant(1, true));
  }

  toNumber(operand: Operand): Operand {
    if (!operand.isBoolean) return operand;
    if (isConstant(operand)) return constant(operand.value);
    return this.once('copy', [operand], false, (target) => ({
      kind: 'assign',
      target,
      operation: 'copy',
      args: [operand],
    }));
  }

  /** Emits pure statements that were collected apart, reusing what is known here. Gives what `results` have become. */
  replay(statements: readonly Assign[], results: readonly Operand[]): Operand[] {
    const renamed = new Map<Operand, Operand>();
    const current = (operand: Operand): Operand => renamed.get(operand) ?? operand;
    for (const { target, operation, args } of statements) {
      const converts = operation === 'copy' && args[0].isBoolean && !target.isBoolean;
      renamed.set(target, converts ? this.toNumber(current(args[0])) : this.apply(operation, ...args.map(current)));
    }
    return results.map(current);
  }

  set(target: Variable, value: Operand): void {
    this.emit({ kind: 'assign', target, operation: 'copy', args: [value] });
  }

  /** The integer `index`, after making sure that it lies below `length`. */
  check(index: Operand, length: Operand): Operand {
    if (isConstant(index) && isConstant(length) && Number.isInteger(index.value)) {
      if (index.value >= 0 && index.value < length.value) return constant(index.value + 0);
    }
    return this.once('check', [index, length], false, (target) => ({ kind: 'check', target, index, length }));
  }

  callMath(name: string, args: readonly Operand[]): Operand {
    if (args.length > MAX_VALUES) throw new Unsupported('size', `it gives Math.${name} over ${MAX_VALUES} arguments`);
    const make = (target: Variable): Statement => ({ kind: 'call', target, name, args });
    if (name !== 'random') return this.once(`Math.${name}`, args, false, make);
    const target = this.variable();
    this.emit(make(target));
    return target;
  }
}
