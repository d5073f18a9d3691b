import { types } from 'node:util';
import { failure, show } from '../errors.js';
import { sharingOf } from '../shareable.js';
import { MUTATING_METHODS, refusedChange } from './access-checks.js';
import { cargoOf, environmentOf, NOT_CAPTURED } from './environment.js';
import { internalSlots } from './inspector.js';
import { libraryKernel, recipeOf, type AnyFunction } from './kernel.js';
import { isModuleUrl, lazyNativeOf, Native, nativeOf } from './natives.js';
import { Closure, Instance, isNumberList, isPlainObject, Packed, setOwn } from './nodes.js';
import { excerpt, isClassText, parseSource, type Source, type Usage } from './source.js';

/** In a skeleton's kernel a container becomes its kernel form. In a gang's task it stays a handle. */
export type CaptureMode = 'kernel' | 'task';

const MAX_DEPTH = 500;
const INSTEAD = 'return a value and reduce it, or write to a container';

/** A shorter text is quicker to look up again than to keep, as most functions are seen only once. */
const MIN_KEPT_TEXT = 512;
const texts = new WeakMap<object, string>();
const notNative = new WeakSet<Source>();

function textOf(fn: object): string {
  const known = cargoOf(fn)?.text ?? texts.get(fn);
  if (known !== undefined) return known;
  const text = Function.prototype.toString.call(fn);
  if (text.length >= MIN_KEPT_TEXT) texts.set(fn, text);
  return text;
}

function hasNativeCode(text: string): boolean {
  return text.endsWith('{ [native code] }');
}

function isShared(value: unknown): boolean {
  return types.isSharedArrayBuffer(ArrayBuffer.isView(value) ? value.buffer : value);
}

function isCollection(value: unknown): boolean {
  return Array.isArray(value) || types.isTypedArray(value) || types.isMap(value) || types.isSet(value);
}

/** Copies functions and what they reach, keeping shared references and cycles. */
export class Snapshot {
  /** The library objects reached: storage, ports, containers, handles. */
  readonly shared: object[] = [];
  /** The URLs of the modules that must be imported before the snapshot is run. */
  readonly modules: string[] = [];
  /** Equal for snapshots of the same functions in the same arrangement. */
  key = '';
  private readonly copies = new Map<object, unknown>();
  private depth = 0;

  /** `standInFor` may give a snapshot to put in a library object's place. */
  constructor(
    private readonly mode: CaptureMode,
    private readonly standInFor?: (shared: object) => unknown,
  ) {}

  /** `name` is how a message should refer to the value. */
  take(value: unknown, name: string): unknown {
    if (typeof value === 'symbol' && Symbol.keyFor(value) === undefined) throw uncopyable(name, 'it is a symbol');
    if (typeof value !== 'function' && (typeof value !== 'object' || value === null)) return value;
    const copy = this.copies.get(value);
    if (copy !== undefined) return copy;
    if (++this.depth > MAX_DEPTH) throw failure('LIMIT', `\`${excerpt(name)}\` nests more than ${MAX_DEPTH} deep`);
    const result = typeof value === 'function' ? this.takeFunction(value, name) : this.takeObject(value, name);
    this.depth--;
    return this.remember(value, result);
  }

  private remember<T>(original: object, copy: T): T {
    this.copies.set(original, copy);
    return copy;
  }

  private takeNative(native: Native): Native {
    if (isModuleUrl(native)) this.modules.push(native.module);
    return native;
  }

  private takeFunction(fn: object, name: string): unknown {
    const recipe = recipeOf(fn);
    const native = recipe ? undefined : nativeOf(fn);
    if (native) return this.takeNative(native);
    const written = recipe?.factory ?? fn;
    // A factory is new with each kernel that it makes, so there is no gain in remembering its text.
    const text = recipe && !cargoOf(written) ? Function.prototype.toString.call(written) : textOf(written);
    if (!recipe?.internal && hasNativeCode(text)) return lazyNativeOf(fn) ?? this.takeBound(fn, name);

    const source = parseSource(text);
    if (!recipe && !notNative.has(source)) {
      const lazy = lazyNativeOf(fn);
      if (lazy) return lazy;
      requirePortable(source);
      notNative.add(source);
    } else if (recipe) requirePortable(source);

    const closure = this.remember(fn, new Closure(source.text));
    if (!recipe) closure.name = (fn as AnyFunction).name;
    this.key += `${source.id},`;
    if (source.free.size > 0) {
      const read = cargoOf(written)?.read ?? environmentOf(written, source, recipe !== undefined);
      for (const [variable, usage] of source.free) {
        const value = read(variable);
        if (value !== NOT_CAPTURED) closure.variables[variable] = this.takeUsed(value, usage, variable);
      }
    }
    if (recipe) {
      closure.internal = recipe.internal;
      closure.argument = this.takeFields(recipe.variables, {}, '');
    }
    if (Object.keys(fn).length > 0) closure.properties = this.takeFields(fn, {}, `${name}.`);
    if (source.node.type === 'FunctionExpression' && !source.node.generator && !recipe)
      this.takeMethods(fn, closure, name);
    return closure;
  }

  /** The methods of a class that is written as a function. They travel as its property `prototype`. */
  private takeMethods({ prototype }: { prototype?: object }, closure: Closure, name: string): void {
    if (!prototype) return;
    if (!isPlainObject(prototype)) throw uncopyable(name, 'it inherits by way of its prototype; write it as a class');
    if (Object.keys(prototype).length === 0) return;
    (closure.properties ??= {}).prototype = this.takeFields(prototype, {}, `${name}.prototype.`);
  }

  private takeBound(fn: object, name: string): unknown {
    const slots = internalSlots(fn, ['[[TargetFunction]]', '[[BoundThis]]', '[[BoundArgs]]']);
    if (!slots) throw uncopyable(name, 'it is native code; load it in a module, with kernel.fromModule');
    const [target, receiver, leading] = slots as [(...args: unknown[]) => unknown, unknown, ArrayLike<unknown>];
    const bound: AnyFunction = libraryKernel(
      { target, receiver, leading: Array.from(leading) },
      ({ target, receiver, leading }) =>
        (...args: unknown[]) =>
          target.call(receiver, ...leading, ...args),
    );
    return this.take(bound, name);
  }

  /** Takes only the properties that the function reads, so a captured module or settings object may hold anything. */
  private takeUsed(value: unknown, usage: Usage, name: string): unknown {
    if (typeof value === 'function' && usage.written && !nativeOf(value)) throw refusedChange(name);
    if (typeof value !== 'object' || value === null || sharingOf(value) || nativeOf(value))
      return this.take(value, name);
    const mutates = [...usage.members].some(([key, member]) => member.called && MUTATING_METHODS.has(key));
    if ((usage.written || (mutates && isCollection(value))) && !isShared(value)) throw refusedChange(name);
    if (usage.whole) return this.take(value, name);

    const members = [...usage.members].map(([key, member]) => [key, member, Reflect.get(value, key)] as const);
    if (members.some(([, member, found]) => member.called && needsReceiver(found))) return this.take(value, name);
    const pruned = {};
    for (const [key, member, found] of members) setOwn(pruned, key, this.takeUsed(found, member, `${name}.${key}`));
    return pruned;
  }

  private takeFields<T extends object>(from: object, to: T, prefix: string): T {
    for (const key of Object.keys(from)) {
      const value: unknown = (from as Record<string, unknown>)[key];
      setOwn(to, key, typeof value === 'number' ? value : this.take(value, prefix + key));
    }
    return to;
  }

  private takeObject(value: object, name: string): unknown {
    if (value instanceof Closure) this.key += `${parseSource(value.text).id},`;
    if (value instanceof Closure || value instanceof Instance || value instanceof Packed) return value;
    const sharing = sharingOf(value);
    if (sharing) {
      if (this.mode === 'kernel' && sharing.kernelForm) return this.take(sharing.kernelForm(value), name);
      if (sharing.holdsUserValues) {
        sharing.requireUsable?.(value);
        return new Packed(sharing.name, this.take(sharing.pack(value, false), name));
      }
      this.shared.push(value);
      return this.standInFor?.(value) ?? value;
    }
    if (Array.isArray(value)) {
      if (isNumberList(value)) return value.slice();
      const items = this.remember(value, new Array<unknown>(value.length));
      value.forEach((item, i) => (items[i] = this.take(item, `${name}[…]`)));
      return items;
    }
    const native = nativeOf(value);
    if (native) return this.takeNative(native);
    if (isPlainObject(value)) return this.takeFields(value, this.remember(value, {}), `${name}.`);
    if (isShared(value)) return value;
    if (Buffer.isBuffer(value)) return Buffer.from(value);
    if (types.isTypedArray(value)) return value.slice();
    if (types.isMap(value)) {
      const map = this.remember(value, new Map<unknown, unknown>());
      for (const [key, item] of value) map.set(this.take(key, `a key of ${name}`), this.take(item, `${name}.get(…)`));
      return map;
    }
    if (types.isSet(value)) {
      const set = this.remember(value, new Set<unknown>());
      for (const item of value) set.add(this.take(item, `a member of ${name}`));
      return set;
    }
    if (types.isNativeError(value)) return value;
    if (isCloneableBuiltIn(value)) return structuredClone(value);

    const instance = this.remember(value, new Instance());
    instance.type = this.take(classOf(value, name), `the class of ${name}`);
    this.takeFields(value, instance.fields, `${name}.`);
    return instance;
  }
}

export function isCloneableBuiltIn(value: object): boolean {
  return [types.isDate, types.isRegExp, types.isArrayBuffer, types.isDataView, types.isBoxedPrimitive].some((is) =>
    is(value),
  );
}

/** The class of an object that can be rebuilt from that class and its own fields. */
export function classOf(value: object, name: string): object {
  const type = value.constructor as object | undefined;
  for (let level = type; level !== Function.prototype; level = Object.getPrototypeOf(level) as object) {
    const text = typeof level === 'function' && !nativeOf(level) && !isPlatformClass(level) ? textOf(level) : '';
    if (!isClassText(text)) throw uncopyable(name, `it is ${show(value)}`);
    if (text.includes('#') && hasPrivateMembers(parseSource(text)))
      throw uncopyable(name, 'its class has #private members');
  }
  return type!;
}

function isPlatformClass(type: { name: string }): boolean {
  return Reflect.get(globalThis, type.name) === type;
}

function hasPrivateMembers({ node }: Source): boolean {
  return node.body.type === 'ClassBody' && node.body.body.some((m) => 'key' in m && m.key.type === 'PrivateIdentifier');
}

function needsReceiver(method: unknown): boolean {
  if (typeof method !== 'function' || recipeOf(method)) return false;
  const native = nativeOf(method);
  if (native) return native.path.includes('prototype') || native.module === 'globalThis';
  const text = textOf(method);
  return hasNativeCode(text) || /\b(this|super)\b/.test(text);
}

function requirePortable(source: Source): void {
  if (source.assigned !== undefined) {
    const problem = `a kernel cannot assign to the captured variable \`${source.assigned}\`, as each location has a copy`;
    throw failure('CAPTURE', `${problem}; ${INSTEAD}`);
  }
  if (source.usesThis && source.node.type === 'ArrowFunctionExpression') {
    const remedy = 'copy what it needs into a constant first';
    throw failure('CAPTURE', `\`this\` cannot be captured by \`${excerpt(source.text)}\`; ${remedy}`);
  }
}

function uncopyable(name: string, reason: string): Error {
  return failure('CAPTURE', `\`${excerpt(name)}\` cannot be copied to another location: ${reason}`);
}
