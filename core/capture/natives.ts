import { builtinModules, createRequire } from 'node:module';
import { join } from 'node:path';
import { registerShareable } from '../shareable.js';

const GLOBAL = 'globalThis';
const LIBRARY = 'gangwork';
const REQUIRE = 'require';

/** A value that every thread already has, named by where to find it. */
export class Native {
  constructor(
    readonly module: string,
    readonly path: readonly string[],
  ) {}

  /** `Math.sqrt`, `gangwork.checkIndex`, `node:os.cpus`. */
  get name(): string {
    return [...(this.module === GLOBAL ? [] : [this.module]), ...this.path].join('.');
  }
}

registerShareable(Native, {
  name: 'Native',
  pack: ({ module, path }) => [module, path],
  unpack: ([module, path]: [string, string[]]) => new Native(module, path),
});

/** Globals that Node defines as enumerable, which is otherwise the mark of a program's own. */
const ENUMERABLE_BUILT_INS = new Set(
  `global clearImmediate setImmediate clearInterval clearTimeout setInterval setTimeout queueMicrotask structuredClone
   atob btoa performance fetch crypto navigator`.split(/\s+/),
);

/** `node -e` and the REPL make each built-in module a global, which other threads do not have. */
const MODULE_GLOBALS = new Set(builtinModules.filter((name) => name !== 'console' && name !== 'process'));

export function isStandardGlobal(name: string): boolean {
  if (!(name in globalThis)) return false;
  if (ENUMERABLE_BUILT_INS.has(name)) return true;
  return !MODULE_GLOBALS.has(name) && !{}.propertyIsEnumerable.call(globalThis, name);
}

const load = createRequire(process.execPath);
const known = new WeakMap<object, Native>();
const library: Record<string, unknown> = {};
const importedModules = new Map<string, unknown>();
const indexedModules = new Set<string>();
const loadedByNode = (process as unknown as { moduleLoadList?: string[] }).moduleLoadList ?? [];
let loadedWhenIndexed = -1;

function isReference(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** Names `value` and its members. Getters are left alone: some load modules or print warnings. */
function index(value: unknown, module: string, path: string[], depth: number): void {
  if (!isReference(value) || known.has(value)) return;
  known.set(value, new Native(module, path));
  if (depth === 0) return;
  for (const key of Object.getOwnPropertyNames(value)) {
    const member: unknown = Object.getOwnPropertyDescriptor(value, key)!.value;
    if (typeof member === 'function' || key === 'prototype') index(member, module, [...path, key], depth - 1);
  }
}

function indexBuiltIns(): void {
  if (loadedWhenIndexed < 0) {
    for (const name of Object.getOwnPropertyNames(globalThis).filter(isStandardGlobal)) {
      const value: unknown = Object.getOwnPropertyDescriptor(globalThis, name)!.value;
      index(value, GLOBAL, [name], value === globalThis ? 0 : 2);
    }
    index(Buffer, GLOBAL, ['Buffer'], 1);
    index(process, GLOBAL, ['process'], 1);
    index(performance, GLOBAL, ['performance'], 0);
  }
  for (const entry of loadedByNode.slice(Math.max(loadedWhenIndexed, 0))) {
    const name = entry.replace('NativeModule ', '');
    if (!builtinModules.includes(name) || name.startsWith('_') || indexedModules.has(name)) continue;
    indexedModules.add(name);
    index(load(`node:${name}`), `node:${name}`, [], 1);
  }
  loadedWhenIndexed = loadedByNode.length;
}

/** Makes the library's own exports known, so that shipped code reaches the copy in its own thread. */
export function registerLibrary(exports: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(exports)) {
    library[name] = value;
    index(value, LIBRARY, [name], 1);
  }
}

function registerNative(value: object, native: Native): void {
  known.set(value, native);
}

/** Globals and exports that Node defines as lazy getters, which `index` passes over, are found by their name. */
function findLazyExport(fn: { name: string }): Native | undefined {
  if (isStandardGlobal(fn.name) && Reflect.get(globalThis, fn.name) === fn) return new Native(GLOBAL, [fn.name]);
  for (const name of indexedModules) {
    const exports = load(`node:${name}`) as Record<string, unknown>;
    if (Object.hasOwn(exports, fn.name) && exports[fn.name] === fn) return new Native(`node:${name}`, [fn.name]);
  }
  return undefined;
}

export function nativeOf(value: object): Native | undefined {
  if (loadedWhenIndexed !== loadedByNode.length) indexBuiltIns();
  const native = known.get(value);
  if (native || typeof value !== 'function') return native;
  if (value.name === 'require' && 'resolve' in value && 'cache' in value) {
    return new Native(REQUIRE, (value as NodeJS.Require).resolve.paths('./')!.slice(0, 1));
  }
  return undefined;
}

/** The slower search, for a function that `nativeOf` did not know and whose text has not been seen before. */
export function lazyNativeOf(fn: object): Native | undefined {
  const native = findLazyExport(fn as { name: string });
  if (native) known.set(fn, native);
  return native;
}

export function isModuleUrl(native: Native): boolean {
  return native.module.startsWith('file:');
}

export async function importModule(url: string): Promise<void> {
  if (!importedModules.has(url)) importedModules.set(url, await import(url));
}

function follow(root: unknown, path: readonly string[]): unknown {
  return path.reduce((owner, key) => (owner as Record<string, unknown>)[key], root);
}

export function resolveNative(native: Native): unknown {
  const { module, path } = native;
  if (module === GLOBAL) return follow(globalThis, path);
  if (module === LIBRARY) return follow(library, path);
  if (module === REQUIRE) return createRequire(join(path[0], 'kernel.js'));
  if (!isModuleUrl(native)) return follow(load(module), path);
  // Skeletons import their modules before they start. Elsewhere the first call does, and so returns a promise.
  const call = (...args: unknown[]): unknown => {
    if (!importedModules.has(module)) return importModule(module).then(() => call(...args));
    const exported = follow(importedModules.get(module), path);
    if (typeof exported !== 'function') throw new TypeError(`${module} exports no function named ${path[0]}`);
    return exported(...args);
  };
  registerNative(call, native);
  return call;
}
