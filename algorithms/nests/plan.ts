import type { CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import type { Layout } from '../../core/compiler/lower/values.js';
import type { Level } from '../../core/jobs/options.js';
import type { Storage } from '../../core/memory/storage.js';
import type { List } from './kernels.js';
import type { Reach } from './scope.js';
import type { Resource } from './terms.js';

/** A nest as the locations get it. A kernel's arguments are the path, and then the lows and highs of a box. */

export type Kernel = CompiledKernel<(...args: unknown[]) => unknown>;

/** How the work at each index of a step is done, where that is not always in the step's own kernel. */
export interface Descent {
  readonly section: Section;
  /** Inner collections of more elements than this get a gang. */
  readonly limit: number;
  /** Gives an inner collection's size. Without it, `limit` is 0 or infinite. */
  readonly size: Kernel | undefined;
  /** Gives the inner collection of an input that says where that gang goes, and how many tiers it has. */
  readonly home: { readonly kernel: Kernel; readonly tiers: number } | undefined;
}

export interface Pass {
  readonly kind: 'cells' | 'reduce' | 'scan';
  readonly name: string;
  readonly shape: List | Kernel;
  /** Operations for each index. */
  readonly cost: number;
  /** With `descent` too, it takes one row, stops at an index that needs a gang, and gives that. */
  readonly kernel: Kernel | undefined;
  readonly descent: Descent | undefined;
  readonly reads: readonly { readonly resource: Resource; readonly reach: Reach<Kernel> }[];
  readonly writes: readonly { readonly resource: Resource; readonly isAligned: boolean }[];
  readonly corner: Kernel | undefined;
  /** `store` takes the path, how many totals there were, and the parts of their fold. */
  readonly finish: { readonly op: Kernel; readonly layout: Layout | undefined; readonly store: Kernel } | undefined;
  readonly carry: { readonly op: Kernel; readonly layout: Layout | undefined; readonly offset: Kernel } | undefined;
  /** Whether no other task of its section waits for its blocks. */
  readonly isLast: boolean;
}

export interface Iteration {
  readonly kind: 'loop';
  readonly body: readonly (Pass | Iteration)[];
  readonly after: readonly (Pass | Iteration)[];
  readonly times: number | Kernel | { readonly test: Kernel; readonly reads: readonly Resource[] };
}

/** What a gang does on one level, for one path. */
export interface Section {
  /** From 1, the outermost. */
  readonly level: number;
  readonly mode: Level;
  readonly grain: number | undefined;
  /** Whether a gang may run it; otherwise it is gone through by one location, for the sake of a level further in. */
  readonly mayBeShared: boolean;
  readonly isDynamic: boolean;
  readonly passes: readonly (Pass | Iteration)[];
}

/** JavaScript values that a run makes. If it reads them too, every location gets a copy. */
export interface ValuePort {
  readonly isRead: boolean;
}

export interface Plan {
  readonly section: Section;
  /** How many members of the run's gang take part in the outermost level. */
  readonly members: number;
  readonly spawns: boolean;
  /** Whether kernels are called on few elements at a time, as nothing is known of how long they take. */
  readonly isCautious: boolean;
  readonly ports: readonly (Storage | ValuePort)[];
  /** The JavaScript values among the inputs. */
  readonly viewed: readonly Storage[];
  /** The storage of the inputs' elements, whose owners say where gangs go. */
  readonly homes: readonly Storage[];
  /** For dynamic scheduling. */
  readonly counters: Storage | undefined;
  /** Any of its kernels, since each knows the modules that must be loaded. */
  readonly loader: Kernel;
  readonly reportsProgress: boolean;
}

export function passesIn(items: Section['passes']): Pass[] {
  return items.flatMap((item) => (item.kind === 'loop' ? passesIn([...item.body, ...item.after]) : item));
}

/** A section, and all those inside it. */
export function sectionsIn(section: Section): Section[] {
  return [section, ...passesIn(section.passes).flatMap(({ descent }) => (descent ? sectionsIn(descent.section) : []))];
}
