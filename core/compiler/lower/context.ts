import { types } from 'node:util';
import type { Variable as Declaration } from 'eslint-scope';
import type * as ES from 'estree';
import { Native } from '../../capture/natives.js';
import { Closure, Instance, isNumberList, isPlainObject, Literal, Packed } from '../../capture/nodes.js';
import { excerpt, parseSource } from '../../capture/source.js';
import { show } from '../../errors.js';
import { isNumberType, typeOfArray, type ElementType } from '../../memory/element-types.js';
import { SCRATCH_BYTES } from '../../memory/segments.js';
import { Storage } from '../../memory/storage.js';
import { Builder } from '../builder.js';
import { ABSENT, InputWalk } from '../inputs.js';
import { constant, Unsupported, type Operand, type Variable } from '../ir.js';
import { Port } from '../port.js';
import { inline } from './calls.js';
import { scalar, Slot, truth, UNDEFINED, type Frame, type Indexable, type Value } from './values.js';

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
  readonly enclosing: Enclosing[];
  readonly returnValue: (value: Value) => void;
}

/** Constant code makes no variables, so the work of lowering has a limit of its own. */
const MAX_STEPS = 200_000;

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
    if (this.scratchBytes > SCRATCH_BYTES) throw new Unsupported(`its local arrays exceed ${SCRATCH_BYTES} bytes`);
    return this.builder.apply('add', this.parameter('scratch', 0), constant(offset));
  }

  /** Runs `lower`, and marks a refusal with the innermost piece of the user's code that led to it. */
  at<T>(node: ES.Node, lower: () => T): T {
    const { frame } = this;
    if (++this.steps > MAX_STEPS) throw new Unsupported('it is too large once its calls are inlined');
    try {
      return lower();
    } catch (error) {
      if (error instanceof Unsupported && !frame.internal) {
        error.construct ??= excerpt(frame.source.expression.slice(...node.range!));
      }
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
    if (!binding) throw new Unsupported(`\`${identifier.name}\` has no value here`);
    return binding instanceof Slot ? binding.read() : binding;
  }

  private readFree(name: string): Value {
    const input = this.walk.step(this.walk.step(this.frame.closureInput, 'variables'), name);
    if (this.walk.values[input] !== ABSENT) return this.captured(input);
    if (name === 'undefined') return UNDEFINED;
    return name === 'NaN' || name === 'Infinity' ? scalar(constant(Number(name))) : { kind: 'native', name };
  }

  /** The value that a step of the walk found. */
  captured(input: number): Value {
    const value = this.walk.values[input];
    if (typeof value === 'number') return scalar(this.parameter('number', input));
    if (typeof value === 'boolean') return truth(value);
    if (typeof value === 'bigint') return { kind: 'unusable', reason: 'a bigint' };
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
      return { kind: 'unusable', reason: 'an object of a class' };
    return { kind: 'unusable', reason: types.isTypedArray(value) ? 'an array on a SharedArrayBuffer' : show(value) };
  }

  private indexable(role: Indexable['role'], type: ElementType, input: number): Value {
    if (!isNumberType(type)) return { kind: 'unusable', reason: `a container of ${type} elements` };
    const buffer = { type, base: this.parameter('base', input), length: this.parameter('length', input) };
    return { kind: 'indexable', role, buffer, input };
  }

  private closure({ text, internal }: Closure, input: number): Value {
    if (this.made.has(input)) return this.made.get(input)!;
    const source = parseSource(text);
    if (source.node.type.startsWith('Class')) return { kind: 'unusable', reason: 'a class' };
    const frame: Frame = { source, closureInput: input, internal, parent: undefined, bindings: new Map() };
    const fn: Value = { kind: 'function', node: source.node as ES.Function, frame };
    const argument = this.captured(this.walk.step(input, 'argument'));
    if (argument.kind === 'nothing') return fn;
    // A factory that computes something is inlined at each use, where JavaScript runs it once.
    const { state, effects, builder } = this;
    const operations = builder.operations;
    const made = inline(this, fn, [argument]);
    if (this.state !== state || (!internal && this.effects !== effects))
      throw new Unsupported("a kernel's factory keeps state between calls");
    if (builder.operations === operations) this.made.set(input, made);
    return made;
  }
}
