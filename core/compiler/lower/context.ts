import { types } from 'node:util';
import type { Variable as Declaration } from 'eslint-scope';
import type * as ES from 'estree';
import { Native } from '../../capture/natives.js';
import { Closure, Instance, isNumberList, isPlainObject, Literal, Packed } from '../../capture/nodes.js';
import { parseSource } from '../../capture/source.js';
import { show } from '../../errors.js';
import { isNumberType, typeOfArray, type ElementType } from '../../memory/element-types.js';
import { SCRATCH_BYTES } from '../../memory/segments.js';
import { Storage } from '../../memory/storage.js';
import { Builder, tooLarge } from '../builder.js';
import { ABSENT, InputWalk } from '../inputs.js';
import { constant, type Operand, type Variable } from '../ir.js';
import { Unsupported, type Site } from '../refusals.js';
import { Port } from '../port.js';
import { inline } from './calls.js';
import {
  describe,
  MAX_PARTS,
  named,
  partsIn,
  scalar,
  Slot,
  truth,
  UNDEFINED,
  type Frame,
  type Indexable,
  type Value,
} from './values.js';

/** Where a parameter of the compiled function comes from. */
export interface Parameter {
  readonly variable: Variable;
  readonly role: 'argument' | 'number' | 'base' | 'length' | 'origin' | 'scratch';
  /** The position of the input, or of the argument. */
  readonly position: number;
}

/** Something that `break`, `continue` or `return` can leave. */
export interface Exit {
  readonly label: number;
  targeted: boolean;
}

export interface Enclosing {
  readonly names: readonly string[];
  readonly breakTo: Exit;
  readonly continueTo?: Exit;
  /** A labelled block is left only by name. */
  readonly namedOnly?: boolean;
}

/** The call being inlined. */
export interface Activation {
  readonly node: ES.Function;
  readonly frame: Frame;
  readonly name: string | undefined;
  readonly enclosing: Enclosing[];
  /** `at` is the code that gives the value. */
  readonly returnValue: (value: Value, at: Pick<ES.Node, 'range'>) => void;
}

/** Constant code makes no variables, so the work of lowering has a limit of its own. */
const MAX_STEPS = 200_000;
/** A step lowers one node of the syntax tree, or goes over this many parts of something. */
const PARTS_PER_STEP = 16;

/** The state of lowering one kernel, and its view of what the kernel captured. */
export class Context {
  readonly builder = new Builder();
  readonly walk: InputWalk;
  readonly parameters: Parameter[] = [];
  readonly activations: Activation[] = [];
  /** Whether the user's code loops, which makes its cost unknown. */
  hasUserLoop = false;
  /** Counts the variables and arrays that can change. */
  state = 0;
  /** Counts the uses of containers and of `Math.random`, which may give something else each time. */
  effects = 0;
  /** The user's variables that can change. */
  readonly declaredSlots: Slot[] = [];
  /** The longest of the user's functions that the library has called. */
  entered: Site | undefined;
  /** Where the user's code last gave the library a result, which is blamed if the library has no use for it. */
  result: { readonly site: Site; readonly isNumeric: boolean } | undefined;
  private scratchBytes = 0;
  private steps = 0;
  private readonly parameterByKey = new Map<string, Variable>();
  /** What the factories that emit nothing have made. Kernels share parts, so expanding each use could take exponential time. */
  private readonly made = new Map<number, Value>();

  constructor(root: unknown) {
    this.walk = new InputWalk(root);
  }

  get activation(): Activation {
    return this.activations.at(-1)!;
  }

  get frame(): Frame {
    return this.activation.frame;
  }

  parameter(role: Parameter['role'], position: number): Variable {
    let variable = this.parameterByKey.get(role + position);
    if (!variable) {
      this.parameterByKey.set(role + position, (variable = this.builder.variable()));
      this.parameters.push({ variable, role, position });
    }
    return variable;
  }

  /** The address of `bytes` of this thread's scratch memory. */
  reserveScratch(bytes: number): Operand {
    const offset = this.scratchBytes;
    this.scratchBytes += Math.ceil(bytes / 16) * 16;
    this.state++;
    if (this.scratchBytes > SCRATCH_BYTES)
      throw new Unsupported('localArray', `its local arrays exceed ${SCRATCH_BYTES} bytes`);
    return this.builder.apply('add', this.parameter('scratch', 0), constant(offset));
  }

  /** Accounts for one step, or for going over this many parts of a value or of the syntax tree. */
  spend(parts = PARTS_PER_STEP): void {
    if ((this.steps += parts / PARTS_PER_STEP) > MAX_STEPS) throw tooLarge();
  }

  /** Arrays, objects and strings can double with each line, so each is measured as it is made or used. */
  measured(value: Value): Value {
    const parts = partsIn(value);
    if (parts > MAX_PARTS) throw new Unsupported('size', `it makes ${describe(value)} of over ${MAX_PARTS} parts`);
    this.spend(parts - 1);
    return value;
  }

  /** Unrolling enters a scope again, where what it declares has no value yet. */
  enterScope(node: ES.Node): void {
    const { source, bindings } = this.frame;
    const declarations = source.scopes.acquire(node)?.variables ?? [];
    this.spend(declarations.length);
    for (const declaration of declarations) bindings.delete(declaration);
  }

  /** Undefined in the library's own code. */
  siteOf(
    { range }: Pick<ES.Node, 'range'>,
    { frame, node, name }: Pick<Activation, 'frame' | 'node' | 'name'> = this.activation,
  ): Site | undefined {
    return frame.internal
      ? undefined
      : { source: frame.source, range: range!, within: node, name, closureInput: frame.closureInput };
  }

  /** Runs `lower`, and marks a refusal with the innermost piece of the user's code that led to it. */
  at<T>(node: ES.Node, lower: () => T): T {
    const { activation } = this;
    this.spend();
    try {
      return lower();
    } catch (error) {
      if (error instanceof Unsupported) error.site ??= this.siteOf(node, activation);
      throw error;
    }
  }

  declarationOf(identifier: ES.Identifier): Declaration | undefined {
    return this.frame.source.variables.get(identifier);
  }

  bindingOf(declaration: Declaration): Value | Slot | undefined {
    for (let frame: Frame | undefined = this.frame; frame; frame = frame.parent) {
      const binding = frame.bindings.get(declaration);
      if (binding) return binding;
    }
    return undefined;
  }

  read(identifier: ES.Identifier): Value {
    const declaration = this.declarationOf(identifier);
    if (!declaration) return this.readFree(identifier.name);
    const binding = this.bindingOf(declaration);
    if (!binding) throw new Unsupported('unassigned', `\`${identifier.name}\` has no value here`);
    return binding instanceof Slot ? binding.read() : binding;
  }

  private readFree(name: string): Value {
    const input = this.walk.step(this.walk.step(this.frame.closureInput, 'variables'), name);
    if (this.walk.values[input] !== ABSENT) return named(this.captured(input), name);
    if (name === 'undefined') return UNDEFINED;
    if (!(name in globalThis)) throw new Unsupported('unassigned', `\`${name}\` is not defined`);
    return name === 'NaN' || name === 'Infinity' ? scalar(constant(Number(name))) : { kind: 'native', name };
  }

  /** The value that a step of the walk found. */
  captured(input: number): Value {
    const value = this.walk.values[input];
    if (typeof value === 'number') return scalar(this.parameter('number', input));
    if (typeof value === 'boolean') return truth(value);
    if (typeof value === 'bigint') return { kind: 'unusable', reason: 'a bigint', fault: 'bigint' };
    if (typeof value === 'string') return { kind: 'text', parts: [value] };
    if (value === undefined || value === null) return { kind: 'nothing', value };
    if (value instanceof Literal) return scalar(constant(value.value));
    if (value instanceof Native) return { kind: 'native', name: value.name };
    if (value instanceof Closure) return this.closure(value, input);
    if (value instanceof Storage) return this.indexable('cells', value.type, input);
    if (value instanceof Port) {
      const cells = this.indexable('cells', value.type, input);
      if (cells.kind !== 'indexable') return cells;
      const origin = value.traits.windowed ? this.parameter('origin', input) : undefined;
      return { ...cells, origin, tentative: value.traits.tentative };
    }
    if (isNumberList(value)) return this.indexable('table', 'f64', input);
    if (types.isTypedArray(value) && !types.isSharedArrayBuffer(value.buffer)) {
      return this.indexable('table', typeOfArray(value)!, input);
    }
    if (Array.isArray(value) || (typeof value === 'object' && isPlainObject(value))) return { kind: 'captured', input };
    if (value instanceof Instance || value instanceof Packed)
      return { kind: 'unusable', reason: 'an object of a class', fault: 'object' };
    if (types.isTypedArray(value))
      return { kind: 'unusable', reason: 'an array on a SharedArrayBuffer', fault: 'container' };
    return { kind: 'unusable', reason: show(value), fault: 'object' };
  }

  private indexable(role: Indexable['role'], type: ElementType, input: number): Value {
    if (!isNumberType(type)) return { kind: 'unusable', reason: `a container of ${type} elements`, fault: 'container' };
    const buffer = { type, base: this.parameter('base', input), length: this.parameter('length', input) };
    return { kind: 'indexable', role, buffer, input };
  }

  private closure({ text, internal }: Closure, input: number): Value {
    if (this.made.has(input)) return this.made.get(input)!;
    const source = parseSource(text);
    if (source.node.type.startsWith('Class')) return { kind: 'unusable', reason: 'a class', fault: 'construction' };
    const frame: Frame = { source, closureInput: input, internal, parent: undefined, bindings: new Map() };
    const fn: Value = { kind: 'function', node: source.node as ES.Function, frame };
    const argument = this.captured(this.walk.step(input, 'argument'));
    if (argument.kind === 'nothing') return fn;
    // A factory that computes something is inlined at each use, where JavaScript runs it once.
    const { state, effects, builder } = this;
    const operations = builder.operations;
    const made = inline(this, fn, [argument]);
    if (this.state !== state || (!internal && this.effects !== effects)) {
      const site = internal
        ? undefined
        : { source, range: fn.node.body.range!, within: fn.node, name: undefined, closureInput: input };
      throw new Unsupported('state', "a kernel's factory keeps state between calls", site);
    }
    if (builder.operations === operations) this.made.set(input, made);
    return made;
  }
}
