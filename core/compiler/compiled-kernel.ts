import { importModule } from '../capture/natives.js';
import { Revival } from '../capture/revive.js';
import { failure } from '../errors.js';
import type { Cells } from '../memory/cells.js';
import type { Extent } from '../memory/heap.js';
import { Storage } from '../memory/storage.js';
import { ferried, valuesOf, type BoundArgument, type Operand } from './ferry.js';
import type { Parameter } from './lower/context.js';
import { Port } from './port.js';
import { instantiate, type Binary } from './wasm/instance.js';

/** A parameter of compiled code: a number, or something to look up in an operand when the kernel is bound. */
export type Argument = number | readonly [role: Parameter['role'], operand: Storage | Port | undefined];

/** What a port is bound to. Cells that are not in the shared heap can be reached from JavaScript only. */
export type Binding = Storage | Cells<unknown>;

export interface KernelParts {
  /** Identifies the arrangement of functions in `root`. */
  readonly key: string;
  readonly modules: readonly string[];
  /** The snapshot, for the JavaScript back end; left out when the compiled code is certain to be usable. */
  readonly root: unknown;
  /** Whether the run refuses to fall back on JavaScript. */
  isStrict?: boolean;
  compiled: { readonly binary: Binary; readonly args: readonly Argument[] } | undefined;
}

/** How many times this thread has bound a kernel on each back end. */
export const bindings = { wasm: 0, js: 0 };

/** An entry kernel that is ready to be sent to any location and bound there. */
export class CompiledKernel<F> {
  constructor(readonly parts: KernelParts) {}

  /** Must be awaited before `bind`, unless it gives undefined. */
  load(): Promise<unknown> | undefined {
    return this.parts.modules.length > 0 ? Promise.all(this.parts.modules.map(importModule)) : undefined;
  }

  /** The kernel as a function on these ports. Windowed ports are cut to the piece that holds index `at`. */
  bind(ports: readonly Binding[] = [], at = 0): F {
    const compiled = this.bindCompiled(ports, at);
    bindings[compiled ? 'wasm' : 'js']++;
    return (compiled ?? this.bindJavaScript(ports)) as F;
  }

  private bindCompiled(ports: readonly Binding[], at: number): unknown {
    if (!this.parts.compiled) return undefined;
    const { binary } = this.parts.compiled;
    const known = new Map<Storage | Port, Operand>();
    const args: BoundArgument[] = [];
    for (const arg of this.parts.compiled.args) {
      const named = typeof arg === 'number' ? undefined : arg[1];
      if (named && !known.has(named)) {
        const [storage, traits] = named instanceof Port ? [ports[named.position], named.traits] : [named, {}];
        if (!(storage instanceof Storage)) return undefined;
        known.set(named, { storage, traits });
      }
      args.push(typeof arg === 'number' ? arg : [arg[0], named && known.get(named)]);
    }
    const operands = [...known.values()];
    const extentOf = ({ storage, traits }: Operand): Extent => storage.extentAt(traits.windowed ? at : 0);
    const segment = operands.length > 0 ? extentOf(operands[0]).segment : 0;
    const isAtHand = (operand: Operand): boolean =>
      extentOf(operand).segment === segment &&
      (operand.storage.extents.length === 1 || (!!operand.traits.windowed && operand.traits.reach === undefined));
    if (!operands.every(isAtHand))
      return ferried(binary, args, operands, this.lazyJavaScript(ports)) ?? this.refuseIfStrict();
    const regions = operands.flatMap((operand) => operand.storage.regionsOf(extentOf(operand)));
    return instantiate(binary, segment, valuesOf(args, extentOf), regions);
  }

  private refuseIfStrict(): undefined {
    if (!this.parts.isStrict) return undefined;
    const reason = 'what it reads and writes lies in different 4 GiB segments of the heap';
    throw failure('NOT_COMPILED', `a kernel cannot run as WebAssembly, because ${reason}; leave \`backend\` as 'auto'`);
  }

  /** Binds the JavaScript back end at its first call, if there is one. */
  private lazyJavaScript(ports: readonly Binding[]): (...args: unknown[]) => unknown {
    let bound: ((...args: unknown[]) => unknown) | undefined;
    return (...args) => {
      this.refuseIfStrict();
      if (!bound) bindings.js++;
      return (bound ??= this.bindJavaScript(ports) as typeof bound)!(...args);
    };
  }

  private bindJavaScript(ports: readonly Binding[]): unknown {
    const substitute = (shared: object): unknown => {
      const binding = shared instanceof Port ? ports[shared.position] : shared;
      return binding instanceof Storage ? binding.cells() : binding;
    };
    return new Revival({ mode: 'kernel', key: this.parts.key, substitute }).revive(this.parts.root);
  }
}
