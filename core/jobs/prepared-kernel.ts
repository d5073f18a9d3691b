import type { Snapshot } from '../capture/snapshot.js';
import { translationFor } from '../compiler/cache.js';
import { CompiledKernel, type Argument, type KernelParts } from '../compiler/compiled-kernel.js';
import { Port } from '../compiler/port.js';
import type { ArgumentKind, Translated } from '../compiler/translate.js';
import { assemble } from '../compiler/wasm/assemble.js';
import type { Binary } from '../compiler/wasm/instance.js';
import { typeOfArray, type NumericType } from '../memory/element-types.js';
import { Storage } from '../memory/storage.js';
import { self } from '../runtime/self.js';
import { registerShareable } from '../shareable.js';
import { markConstant } from '../transport/constants.js';

const binaries = new WeakMap<Translated, Binary | Promise<Binary>>();
let assembled = 0;

function binaryOf(module: Translated): Binary | Promise<Binary> {
  if (!binaries.has(module)) {
    const { text, raises, layout } = module;
    const assembling = assemble(text).then((bytes) => {
      const binary = markConstant({ id: `${self.id}:${assembled++}`, bytes, raises, layout });
      binaries.set(module, binary);
      return binary;
    });
    binaries.set(module, assembling);
  }
  return binaries.get(module)!;
}

export type Allocate = (type: NumericType, size: number) => Storage | Promise<Storage>;

/** A kernel on the thread that captured it. It travels as a `CompiledKernel`, once it has been staged. */
export class PreparedKernel<F> extends CompiledKernel<F> {
  /** Undefined outside the numeric subset, whichever back end is to run it. */
  readonly module: Translated | undefined;
  /** Why it runs as JavaScript, if it does. */
  readonly reason: string | undefined;
  /** A rough count of operations for each element; infinite when it cannot be known. */
  cost: number;
  /** Whether locations are certain to use the compiled code, so that the snapshot need not be sent. */
  isSelfSufficient = false;
  /** Whether it goes to other processes, which then get its tables with it. */
  crossesProcesses = false;
  /** The captured arrays that it reads, in the heap. Compiled code takes them to be in its own process. */
  readonly tables: Storage[] = [];
  private readonly values: unknown[] = [];
  private isStaged = false;

  /** Without `argumentKinds` it is not offered to the compiler. */
  constructor(
    snapshot: Snapshot,
    root: unknown,
    argumentKinds: readonly ArgumentKind[] | undefined,
    mayCompile: boolean,
    isResident = false,
  ) {
    super({ key: snapshot.key, modules: snapshot.modules, root, compiled: undefined });
    if (argumentKinds) {
      const { translation, values } = translationFor(snapshot.key, root, argumentKinds, isResident);
      [this.module, this.reason, this.values] = [translation.module, translation.reason, values];
    }
    this.cost = this.module?.cost ?? Infinity;
    if (!mayCompile) this.reason ??= "backend is 'js'";
  }

  /** Assembles the code, and copies the captured arrays that it reads into the heap. */
  async stage(allocate: Allocate): Promise<void> {
    if (this.isStaged || !this.module || this.reason) return;
    this.isStaged = true;
    const pending = binaryOf(this.module);
    const binary = pending instanceof Promise ? await pending : pending;
    let tables: Map<unknown, Storage> | undefined;
    const args: Argument[] = [];
    for (const { role, position } of this.module.parameters) {
      const value = this.values[position];
      if (role === 'argument' || role === 'number') args.push(role === 'number' ? (value as number) : 0);
      else if (role === 'scratch') args.push([role, undefined]);
      else if (value instanceof Storage || value instanceof Port) args.push([role, value]);
      else {
        tables ??= new Map();
        if (!tables.has(value)) tables.set(value, await copyTable(value as ArrayLike<number>, allocate));
        args.push([role, tables.get(value)]);
      }
    }
    if (tables) this.tables.push(...tables.values());
    this.parts.compiled = { binary, args };
  }

  /** Forgets the tables of a job that has ended, so that another may stage it. */
  unstage(): void {
    this.isStaged = false;
    this.tables.length = 0;
    this.parts.compiled = undefined;
  }
}

async function copyTable(table: ArrayLike<number>, allocate: Allocate): Promise<Storage> {
  const storage = await allocate(typeOfArray(table) ?? 'f64', table.length);
  storage.copyIn(table);
  return storage;
}

registerShareable<CompiledKernel<unknown>>(PreparedKernel, {
  name: 'PreparedKernel',
  pack(kernel) {
    const { parts, isSelfSufficient, crossesProcesses, tables } = kernel as PreparedKernel<unknown>;
    const copies = crossesProcesses ? tables.map((table) => [table, table.read(0, table.size).slice()]) : [];
    return [isSelfSufficient && parts.compiled ? { ...parts, root: undefined } : parts, copies];
  },
  unpack([parts, copies]: [KernelParts, [Storage, Float64Array][]]) {
    for (const [table, copy] of copies)
      if (table.isPartlyElsewhere) (table.localViewOf(table.extents[0]) as Float64Array).set(copy);
    return new CompiledKernel(parts);
  },
});
