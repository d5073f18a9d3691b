import type { Storage } from '../../../core/memory/storage.js';
import { isStored } from '../buffers.js';
import type { Pass } from '../fuse.js';

import { Draft } from './draft.js';
import { addReduce, addScan } from './folds.js';
import { addJoined } from './joined.js';
import { addDoWhile, addRepeat } from './repeats.js';
import { addStencil, addStore } from './stores.js';

/** Turns passes into steps: it gives each a buffer and a compiled kernel. It allocates nothing. */
export class Planner extends Draft {
  /**
   * Plans `passes[at]`. If its input must be stored first, a pass that does so is put in its place and planned. If a
   * rule joins it with the next, that takes its place.
   */
  addFrom(passes: Pass[], at: number): void {
    const split = this.storeBefore(passes[at]);
    if (split) passes.splice(at, 1, split.store, split.rest);
    this.overflow = undefined;
    if (addJoined(this, passes[at], passes[at + 1])) passes.splice(at, 1);
    else this.add(passes[at]);
  }

  /** The result of a plan that ends in a reduce, from the fold of its members' totals. */
  async finish(total: unknown): Promise<unknown> {
    await this.finishing?.load();
    return this.finishing ? this.finishing.bind()(total) : total;
  }

  /** Forgets the steps so far, which have run, and gives the storage that later ones will not need. */
  retire(): Storage[] {
    [this.steps, this.kernels] = [[], []];
    return this.buffers.retire(this.current);
  }

  add(pass: Pass): void {
    if (pass.kind === 'store') addStore(this, pass.fused);
    else if (pass.kind === 'reduce') addReduce(this, pass.fused, pass.stage);
    else if (pass.kind === 'scan') addScan(this, pass.fused, pass.stage);
    else if (pass.kind === 'stencil') addStencil(this, pass.stage);
    else if (pass.kind === 'doWhile') addDoWhile(this, pass);
    else addRepeat(this, pass.body, pass.times);
  }

  /** What must be stored before `pass` can be planned: a stencil and a loop read only buffers, and a scan no rows. */
  private storeBefore(pass: Pass): { store: Pass; rest: Pass } | undefined {
    const readsView = (): boolean => ![this.current, ...this.unread].every(isStored);
    if (
      pass.kind === 'scan' &&
      this.shape.length > 1 &&
      readsView() &&
      (pass.fused.length > 0 || !isStored(this.current))
    ) {
      return { store: { kind: 'store', fused: pass.fused }, rest: { ...pass, fused: [] } };
    }
    const needsBuffers =
      pass.kind === 'stencil' || pass.kind === 'doWhile' || (pass.kind === 'repeat' && pass.times > 0);
    return needsBuffers && !isStored(this.current) ? { store: { kind: 'store', fused: [] }, rest: pass } : undefined;
  }
}
