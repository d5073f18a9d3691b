import { types } from 'node:util';
import { BoundedCache } from '../bounded-cache.js';
import { failure } from '../errors.js';
import { sharingNamed, sharingOf } from '../shareable.js';
import { makeReadOnly, markTable, missed, READ_ONLY, writable } from './access-checks.js';
import { carry, NOT_CAPTURED, type Environment } from './environment.js';
import { build, type Recipe } from './kernel.js';
import { Native, resolveNative } from './natives.js';
import { Closure, Instance, isNumberList, isPlainObject, Literal, Packed, setOwn } from './nodes.js';
import { rewrite } from './rewrite.js';
import type { CaptureMode } from './snapshot.js';
import { excerpt, parseSource } from './source.js';

/** Makes a fresh scope for a closure: a setter of its variables, by position, and the function inside it. */
type ScopeFactory = () => { assign(position: number, value: unknown): void; create(): object };

const factories = new BoundedCache<string, Map<string, ScopeFactory>>(2048);
let generated = 0;

function generate(text: string, names: string[], mode: CaptureMode): ScopeFactory {
  const { support, prologue, expression, innerTexts } = rewrite(parseSource(text), mode);
  const cases = names.map((name, position) => `case ${position}: ${name} = ${support}value; break;`);
  // The serial number keeps V8 from sharing code, and so type feedback, between kernels with equal text.
  const body = `'use strict'; ${prologue} return () => { ${names.map((name) => `let ${name};`).join(' ')} return {
    assign: (${support}position, ${support}value) => { switch (${support}position) { ${cases.join(' ')} } },
    create: () => ${expression} }; };\n//# sourceURL=gangwork-kernel-${generated++}`;
  const helpers = {
    missed,
    writable,
    readOnly: READ_ONLY,
    carry: (fn: object, index: number, read: Environment) => carry(fn, innerTexts[index], tolerant(read)),
  };
  return new Function(support, body)(Object.freeze(helpers)) as ScopeFactory;
}

/** A variable that is undeclared, or not yet initialised, is left for the function to trip over if it ever does. */
function tolerant(read: Environment): Environment {
  return (name) => {
    try {
      return read(name);
    } catch {
      return NOT_CAPTURED;
    }
  };
}

export interface RevivalOptions {
  readonly mode: CaptureMode;
  /** Functions revived under different keys share no code, so each kernel's loop sees one callee. */
  readonly key?: string;
  /** What a library object becomes. */
  readonly substitute?: (shared: object) => unknown;
}

/** Turns a snapshot back into live values. Data is frozen, as a change to one location's copy would be lost. */
export class Revival {
  private readonly revived = new Map<object, unknown>();
  /** For each class or factory whose variables are being revived: what waits for it. */
  private readonly unfinished = new Map<unknown, (() => void)[]>();
  private closures = 0;

  constructor(private readonly options: RevivalOptions) {}

  revive(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (this.revived.has(value)) return this.revived.get(value);
    return this.remember(value, this.reviveObject(value));
  }

  private remember<T>(node: object, live: T): T {
    this.revived.set(node, live);
    return live;
  }

  private fill<T extends object>(to: T, from: object): T {
    for (const [key, value] of Object.entries(from)) setOwn(to, key, this.revive(value));
    return to;
  }

  private reviveObject(value: object): unknown {
    if (value instanceof Closure) return this.reviveClosure(value);
    if (value instanceof Native) return resolveNative(value);
    if (value instanceof Literal) return value.value;
    if (value instanceof Packed) return sharingNamed(value.name).unpack(this.revive(value.content) as never);
    if (value instanceof Instance) {
      const { prototype } = this.revive(value.type) as { prototype: object };
      return Object.freeze(this.fill(this.remember(value, Object.create(prototype) as object), value.fields));
    }
    if (sharingOf(value)) return this.options.substitute?.(value) ?? value;
    if (isNumberList(value)) {
      markTable(value);
      return Object.freeze(value);
    }
    if (Array.isArray(value)) return Object.freeze(this.fill(this.remember(value, new Array(value.length)), value));
    if (isPlainObject(value)) return Object.freeze(this.fill(this.remember(value, {}), value));
    if (types.isMap(value)) {
      const map = this.remember(value, new Map<unknown, unknown>());
      for (const [key, item] of value) map.set(this.revive(key), this.revive(item));
      return makeReadOnly(map);
    }
    if (types.isSet(value)) {
      const set = this.remember(value, new Set<unknown>());
      for (const item of value) set.add(this.revive(item));
      return makeReadOnly(set);
    }
    return types.isTypedArray(value) && !types.isSharedArrayBuffer(value.buffer) ? makeReadOnly(value) : value;
  }

  private scopeFor(closure: Closure, names: string[]): ReturnType<ScopeFactory> {
    const { mode, key } = this.options;
    const variants = factories.obtain(
      key === undefined ? closure.text : `${key}${this.closures++}${closure.text}`,
      newMap,
    );
    const variant = `${mode} ${names.join()}`;
    if (!variants.has(variant)) variants.set(variant, generate(closure.text, names, mode));
    return variants.get(variant)!();
  }

  private reviveClosure(closure: Closure): object {
    if (this.unfinished.has(closure)) {
      throw failure('CAPTURE', `\`${excerpt(closure.text)}\` is needed by its own definition, so it cannot be copied`);
    }
    const names = Object.keys(closure.variables);
    const scope = this.scopeFor(closure, names);
    const values: unknown[] = [];
    const create = (): object =>
      carry(scope.create(), closure.text, (name) =>
        names.includes(name) ? values[names.indexOf(name)] : NOT_CAPTURED,
      );

    // A plain function can exist before its variables do, which is what lets functions refer to each other.
    const runsAtCreation = closure.argument !== undefined || closure.text.startsWith('class');
    const waiting: (() => void)[] = [];
    let fn = runsAtCreation ? undefined : this.remember(closure, create());
    if (!fn) this.unfinished.set(closure, waiting);
    names.forEach((name, position) => {
      const assign = (): void => scope.assign(position, (values[position] = this.revive(closure.variables[name])));
      const queue = this.unfinished.get(closure.variables[name]);
      if (queue) queue.push(assign);
      else assign();
    });
    if (!fn) {
      fn = create();
      if (closure.argument !== undefined) {
        const variables = this.revive(closure.argument) as object;
        fn = build<object>({ variables, factory: fn as Recipe['factory'], internal: closure.internal });
      }
      this.remember(closure, fn);
      this.unfinished.delete(closure);
      for (const assign of waiting) assign();
    }
    return closure.properties ? this.fill(fn, closure.properties) : fn;
  }
}

function newMap(): Map<string, ScopeFactory> {
  return new Map();
}
