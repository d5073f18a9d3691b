import { types } from 'node:util';
import { BoundedCache, byLength } from '../bounded-cache.js';
import { failure } from '../errors.js';
import { sharingNamed, sharingOf } from '../shareable.js';
import { changeable, makeReadOnly, markCaptured, markTable, missed, READ_ONLY, writable } from './access-checks.js';
import { carry, carryInner, NOT_CAPTURED } from './environment.js';
import { build, type Recipe } from './kernel.js';
import { Native, registerLibrary, resolveNative } from './natives.js';
import { Closure, Instance, Literal, isNumberList, isPlainObject, Packed, setOwn } from './nodes.js';
import { rewrite } from './rewrite.js';
import type { CaptureMode } from './snapshot.js';
import { excerpt, isClassText, parseSource, withinStack } from './source.js';

/** Makes a fresh scope for a closure: a setter of its variables, by position, and the function inside it. */
type ScopeFactory = () => { assign(position: number, value: unknown): void; create(): object };

/** What rewritten code calls. It is known by name, as a method in shipped code is captured in its rewritten form. */
const SUPPORT = Object.freeze({
  missed,
  writable,
  changeable,
  isArray: Array.isArray,
  readOnly: READ_ONLY,
  carry: carryInner,
});
registerLibrary({ support: SUPPORT });

const factories = new BoundedCache<string, Map<string, ScopeFactory>>(4096, byLength);
let generated = 0;

function generate(text: string, names: string[], mode: CaptureMode): ScopeFactory {
  const { support, prologue, expression } = withinStack(text, () => rewrite(parseSource(text), mode));
  const cases = names.map((name, position) => `case ${position}: ${name} = ${support}value; break;`);
  // The serial number keeps V8 from sharing code, and so type feedback, between kernels with equal text.
  const body = `'use strict'; ${prologue} return () => { ${names.map((name) => `let ${name};`).join(' ')} return {
    assign: (${support}position, ${support}value) => { switch (${support}position) { ${cases.join(' ')} } },
    create: () => ${expression} }; };\n//# sourceURL=gangwork-kernel-${generated++}`;
  try {
    return new Function(support, body)(SUPPORT) as ScopeFactory;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw failure('CAPTURE', `the function \`${excerpt(text)}\` is not valid in strict mode: ${error.message}`);
  }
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

  /** `name` is how a message should refer to the value. */
  revive(value: unknown, name = ''): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (this.revived.has(value)) return this.revived.get(value);
    return this.remember(value, this.reviveObject(value, name));
  }

  private remember<T>(node: object, live: T): T {
    this.revived.set(node, live);
    return live;
  }

  private fill<T extends object>(to: T, from: object, name: string): T {
    const itemName = Array.isArray(to) ? `${name}[…]` : undefined;
    for (const [key, value] of Object.entries(from)) {
      setOwn(to, key, this.revive(value, itemName ?? (name ? `${name}.${key}` : key)));
    }
    return to;
  }

  private frozenCopy(node: object, empty: object, fields: object, name: string): object {
    return Object.freeze(markCaptured(this.fill(this.remember(node, empty), fields, name), name || 'variables'));
  }

  private reviveObject(value: object, name: string): unknown {
    if (value instanceof Closure) return this.reviveClosure(value, name);
    if (value instanceof Native) return resolveNative(value);
    if (value instanceof Packed) return sharingNamed(value.name).unpack(this.revive(value.content, name) as never);
    if (value instanceof Instance) {
      const { prototype } = this.revive(value.type, `the class of ${name}`) as { prototype: object };
      return this.revived.get(value) ?? this.frozenCopy(value, Object.create(prototype) as object, value.fields, name);
    }
    if (sharingOf(value)) return this.options.substitute?.(value) ?? value;
    if (isNumberList(value) || (Array.isArray(value) && value.length === 0)) {
      markTable(value);
      return Object.freeze(markCaptured(value, name));
    }
    if (Array.isArray(value)) return this.frozenCopy(value, new Array(value.length), value, name);
    if (isPlainObject(value)) return this.frozenCopy(value, {}, value, name);
    if (types.isMap(value)) {
      const map = this.remember(value, new Map<unknown, unknown>());
      for (const [key, item] of value)
        map.set(this.revive(key, `a key of ${name}`), this.revive(item, `${name}.get(…)`));
      return makeReadOnly(map, name);
    }
    if (types.isSet(value)) {
      const set = this.remember(value, new Set<unknown>());
      for (const item of value) set.add(this.revive(item, `a member of ${name}`));
      return makeReadOnly(set, name);
    }
    const isPrivateView = ArrayBuffer.isView(value) && !types.isSharedArrayBuffer(value.buffer);
    return isPrivateView || types.isDate(value) ? makeReadOnly(value, name) : value;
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

  private reviveClosure(closure: Closure, ownName: string): object {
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
    const runsAtCreation = closure.argument !== undefined || isClassText(closure.text);
    const waiting: (() => void)[] = [];
    let fn = runsAtCreation ? undefined : this.remember(closure, create());
    if (!fn) this.unfinished.set(closure, waiting);
    names.forEach((name, position) => {
      const held = closure.variables[name];
      const assign = (): void =>
        scope.assign(position, (values[position] = held instanceof Literal ? held.value : this.revive(held, name)));
      const queue = this.unfinished.get(held);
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
    const { prototype, ...properties } = closure.properties ?? {};
    if (prototype) this.fill((fn as { prototype: object }).prototype, prototype, `${ownName}.prototype`);
    const name = ownName || 'kernel';
    return markCaptured(this.fill(fn, properties, name), name);
  }
}

function newMap(): Map<string, ScopeFactory> {
  return new Map();
}
