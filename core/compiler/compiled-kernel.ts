import { importModule } from '../capture/natives.js';
import { Revival } from '../capture/revive.js';
import type { Region } from '../cluster/region.js';
import type { Cells } from '../memory/cells.js';
import { scratchAddress } from '../memory/segments.js';
import { Storage } from '../memory/storage.js';
import { self } from '../runtime/self.js';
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
    const { binary, args } = this.parts.compiled;
    let segment: number | undefined;
    const values: number[] = [];
    const regions: Region[] = [];
    for (const arg of args) {
      if (typeof arg === 'number' || arg[0] === 'scratch') {
        values.push(typeof arg === 'number' ? arg : scratchAddress(self.id));
        continue;
      }
      const [role, operand] = arg;
      const storage = operand instanceof Port ? ports[operand.position] : operand;
      if (!(storage instanceof Storage)) return undefined;
      if (storage.extents.length > 1 && !(operand instanceof Port && operand.traits.windowed)) return undefined;
      const extent = storage.extentAt(at);
      // One memory is addressable at a time, so operands in different segments are left to JavaScript.
      if ((segment ??= extent.segment) !== extent.segment) return undefined;
      if (role === 'base') regions.push(...storage.regions.slice(storage.extents.indexOf(extent)).slice(0, 1));
      values.push(role === 'base' ? extent.offset : role === 'length' ? extent.length : extent.origin);
    }
    return instantiate(binary, segment ?? 0, values, regions);
  }

  private bindJavaScript(ports: readonly Binding[]): unknown {
    const substitute = (shared: object): unknown => {
      const binding = shared instanceof Port ? ports[shared.position] : shared;
      return binding instanceof Storage ? binding.cells() : binding;
    };
    return new Revival({ mode: 'kernel', key: this.parts.key, substitute }).revive(this.parts.root);
  }
}
