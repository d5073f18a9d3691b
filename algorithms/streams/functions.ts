import { types } from 'node:util';
import { libraryKernel } from '../../core/capture/kernel.js';
import { Snapshot } from '../../core/capture/snapshot.js';
import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { failure, show } from '../../core/errors.js';
import { reviveTask } from '../../core/gangs/spawn.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import { sharingOf } from '../../core/shareable.js';
import type { Tree } from './network.js';

export type ItemFunction = (item: unknown) => unknown;

/** A user's function on its way to a site. An async one is a task, and any other a kernel. */
export type Shipped =
  | { readonly task: unknown }
  | {
      readonly plain: CompiledKernel<ItemFunction>;
      /** For items that are numbers. */
      readonly compiled: CompiledKernel<ItemFunction> | undefined;
      readonly mustCompile: boolean;
    };

/** Fewer operations than this gain less than the call into WebAssembly costs. */
const MIN_COMPILED_COST = 64;

/** Captures the functions of one run. */
export class Shipment {
  readonly kernels: PreparedKernel<unknown>[] = [];
  private readonly stages = new Map<ItemFunction, Shipped>();

  constructor(private readonly job: Job) {}

  ship(tree: Tree<ItemFunction>): Tree<Shipped> {
    if (tree.kind === 'function') {
      if (!this.stages.has(tree.fn)) this.stages.set(tree.fn, this.stage(tree.fn));
      return { ...tree, fn: this.stages.get(tree.fn)! };
    }
    if (tree.kind !== 'farm') return { ...tree, stages: tree.stages.map((stage) => this.ship(stage)) };
    const { worker, deal, feedback } = tree;
    return {
      ...tree,
      worker: this.ship(worker),
      deal: typeof deal === 'string' ? deal : { by: this.plain(this.entry(deal.by, 'deal')) },
      feedback: feedback && this.plain(this.entry(feedback, 'feedback')),
    };
  }

  private entry(given: ItemFunction, name: string): ItemFunction {
    return libraryKernel(
      { fn: this.job.capture(given, name) },
      ({ fn }) =>
        (item: unknown) =>
          fn(item),
    );
  }

  private plain(entry: ItemFunction, compiled?: PreparedKernel<ItemFunction>): Shipped {
    const plain = this.job.compile(entry);
    this.kernels.push(plain, ...(compiled ? [compiled] : []));
    return { plain, compiled, mustCompile: !!compiled && this.job.options.backend === 'wasm' };
  }

  private stage(fn: ItemFunction): Shipped {
    const { job } = this;
    const { backend } = job.options;
    if (types.isAsyncFunction(fn) && backend !== 'wasm') {
      const snapshot = new Snapshot('task');
      const task = snapshot.take(fn, 'a stage');
      for (const shared of snapshot.shared) sharingOf(shared)!.requireUsable?.(shared);
      return { task };
    }
    const entry = this.entry(fn, 'a stage');
    const compiled = backend === 'js' ? undefined : job.compile(entry, ['number']);
    const pays = compiled && !compiled.reason && (backend === 'wasm' || compiled.cost >= MIN_COMPILED_COST);
    return this.plain(entry, pays ? compiled : undefined);
  }
}

/** Each call gives a copy with a state of its own. */
export async function unpack(shipped: Shipped): Promise<ItemFunction> {
  if ('task' in shipped) return reviveTask(shipped.task);
  const { plain, compiled, mustCompile } = shipped;
  await plain.load();
  if (!compiled) return plain.bind();
  const ofNumber = compiled.bind();
  let ofOther: ItemFunction | undefined;
  return (item) => {
    if (typeof item === 'number') return ofNumber(item);
    if (mustCompile)
      throw failure('NOT_COMPILED', `a stage is compiled only for items that are numbers, not for ${show(item)}`);
    return (ofOther ??= plain.bind())(item);
  };
}
