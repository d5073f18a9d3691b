import { sizeOf } from '../../containers/shape.js';
import type { Binding } from '../../core/compiler/compiled-kernel.js';
import type { Gang } from '../../core/gangs/gang.js';
import { defineProgram } from '../../core/gangs/programs.js';
import { grainFor } from '../../core/jobs/chunks.js';
import { defineCrewProgram, ProgressMeter, type Crew } from '../../core/jobs/crew.js';
import type { NumericCells } from '../../core/memory/cells.js';
import { Storage } from '../../core/memory/storage.js';
import { self } from '../../core/runtime/self.js';
import { copyHere } from '../skeletons/nearby.js';
import { extentsOf, Grid, type Box } from './blocks.js';
import { gangFor, ownersOf } from './gangs.js';
import type { List, Path } from './kernels.js';
import { splitting } from './kinds.js';
import { sectionsIn, type Descent, type Kernel, type Pass, type Plan, type Section } from './plan.js';
import { Replica, replicasOfRuns, shareWritten, type Written } from './replicas.js';
import { Scheduler } from './scheduler.js';
import { wavesOf, type Wave } from './waves.js';

/** A location has this many counters for the gangs that it spawns, each on a cache line of its own. The run has the first. */
const COUNTERS_PER_LOCATION = 64;
const COUNTER_STRIDE = 32;

export function counterCells(locations: number): number {
  return (1 + locations * COUNTERS_PER_LOCATION) * COUNTER_STRIDE;
}

/** Who runs a section, and where in the nest. */
interface Assignment {
  readonly section: Section;
  readonly path: Path;
  /** How many of the gang's first members share it. With 1, this one runs it alone. */
  readonly members: number;
  /** The nearest gang that is parallel, or all the run's locations. */
  readonly around: readonly number[];
  readonly counter: number | undefined;
}

/** One location's part in a run. Inner gangs wait for it to be there, and it stays until all have ended. */
class Execution {
  readonly ports: readonly Binding[];
  readonly sections: readonly Section[];
  private readonly bound = new Map<Kernel, (...args: unknown[]) => unknown>();
  private readonly freeCounters: number[];
  private readonly meter: ProgressMeter;
  private readonly waveCount: number;
  private wavesDone = 0;

  constructor(
    here: Crew,
    private readonly run: string,
    private readonly plan: Plan,
    readonly locations: readonly number[],
  ) {
    this.ports = plan.ports.map((port) =>
      port instanceof Storage ? port : new Replica(port.isRead, port.isRead && here.size > 1),
    );
    this.sections = sectionsIn(plan.section);
    const first = 1 + here.id * COUNTERS_PER_LOCATION;
    this.freeCounters = Array.from(
      { length: plan.counters ? COUNTERS_PER_LOCATION : 0 },
      (_, i) => (first + i) * COUNTER_STRIDE,
    );
    this.meter = new ProgressMeter(here, plan.reportsProgress);
    this.waveCount = passCount(plan.section.passes);
  }

  private readonly call = (kernel: Kernel, ...args: readonly unknown[]): unknown => {
    if (!this.bound.has(kernel)) this.bound.set(kernel, kernel.bind(this.ports));
    return this.bound.get(kernel)!(...args);
  };

  async section(here: Crew, assignment: Assignment): Promise<void> {
    const { section, path, members, counter } = assignment;
    const waves = wavesOf(section, path, members, this.call);
    const perform = (wave: Wave, block: number): Promise<unknown> => this.task(here, assignment, wave, block);
    if (members > 1) {
      const counters = this.plan.counters?.cells() as NumericCells;
      const claim = counter === undefined ? undefined : (): number => counters.atomicAdd(counter, 1);
      const { id, notices } = here as Gang;
      const breathe = (): Promise<void> | undefined => here.breathe();
      return new Scheduler({ id, members, notices, claim, call: this.call, perform, breathe }, waves).run();
    }
    for (const wave of waves) {
      if (wave.grid.count > 0) wave.results.set(0, await perform(wave, 0));
      else await here.breathe();
      wave.needs = [];
    }
  }

  private async task(here: Crew, assignment: Assignment, wave: Wave, block: number): Promise<unknown> {
    const pause = here.breathe();
    if (pause) await pause;
    const { level } = assignment.section;
    const traced = here.traceTask(wave.name, { level, at: wave.path, block, blocks: wave.grid.count });
    const result =
      wave.role === 'blocks' || wave.role === 'offsets'
        ? await this.block(here, assignment, wave, block)
        : this.single(wave);
    traced?.();
    if (replicasOfRuns.has(this.run)) await shareWritten(this.run, this.locations);
    return result;
  }

  private single({ role, pass, path, source, test }: Wave): unknown {
    if (role === 'test') return this.call(test!, ...path);
    const totals = Array.from({ length: source!.grid.count }, (_, block) => source!.results.get(block));
    if (role === 'fold') return this.fold(pass!.finish!, path, totals.flat());
    let total: unknown;
    return totals.slice(0, -1).map((next, i) => (total = i === 0 ? next : this.call(pass!.carry!.op, total, next)));
  }

  private fold({ op, layout, store }: NonNullable<Pass['finish']>, path: Path, totals: readonly unknown[]): void {
    const parts = totals.length > 0 ? splitting(layout)(totals.reduce((a, b) => this.call(op, a, b))) : [];
    this.call(store, ...path, totals.length, ...parts);
  }

  /** Gives the totals of a reduction's chunks, or a scan's last total. */
  private async block(here: Crew, assignment: Assignment, wave: Wave, block: number): Promise<unknown> {
    const { role, path, corner } = wave;
    const pass = wave.pass!;
    if (role === 'offsets' && block === 0) return undefined;
    const box = wave.grid.box(block);
    const size = sizeOf(extentsOf(box));
    const grain = pass.kernel
      ? Math.min(
          grainFor(size, pass.cost),
          this.plan.isCautious ? grainFor(size * assignment.members * 16, Infinity) : Infinity,
        )
      : 1;
    // A kernel that may stop takes one row at a time.
    const rows = pass.descent && pass.kernel ? size / extentsOf(box).at(-1)! : 1;
    const chunks = Grid.ofRows(box, Math.max(rows, Math.ceil(size / grain)));
    const split = pass.carry && splitting(pass.carry.layout);
    const totals: unknown[] = [];
    for (let turn = 0; turn < chunks.count; turn++) {
      const pause = turn > 0 && here.breathe();
      if (pause) await pause;
      const chunk = chunks.box(chunks.inTurn(turn, corner));
      const args = [...path, ...chunk.lows, ...chunk.highs];
      if (pass.descent) await this.descend(here, assignment, pass, path, chunk);
      else if (role === 'offsets')
        this.call(pass.carry!.offset, ...args, ...split!((wave.source!.results.get(0) as unknown[])[block - 1]));
      else if (split)
        totals[0] = this.call(pass.kernel!, ...args, +(turn === 0), ...(turn === 0 ? [] : split(totals[0])));
      else if (pass.finish) totals.push(this.call(pass.kernel!, ...args));
      else this.call(pass.kernel!, ...args);
      if (assignment.section.level === 1 && role === 'blocks')
        this.meter.update(
          Math.min(1, (this.wavesDone += assignment.members / wave.grid.count / chunks.count) / this.waveCount),
        );
    }
    return pass.finish ? totals : totals[0];
  }

  /** Does the work at one index; or, with a kernel, along a row, of which the kernel takes all the light elements. */
  private async descend(
    here: Crew,
    outer: Assignment,
    { kernel, descent }: Pass,
    path: Path,
    { lows, highs }: Box,
  ): Promise<void> {
    if (!kernel) return this.enter(here, outer, descent!, [...path, ...lows]);
    for (let index: List = lows; index.at(-1)! < highs.at(-1)!; index = index.with(-1, index.at(-1)! + 1)) {
      index = index.with(-1, this.call(kernel, ...path, ...index, ...highs, descent!.limit) as number);
      if (index.at(-1)! < highs.at(-1)!) await this.enter(here, outer, descent!, [...path, ...index]);
    }
  }

  private async enter(here: Crew, { around }: Assignment, descent: Descent, path: Path): Promise<void> {
    const { section, size, limit } = descent;
    const isHeavy = size ? (this.call(size, ...path) as number) > limit : limit === 0;
    const gang = isHeavy
      ? gangFor(section.mode, ownersOf(descent, path, this.plan.homes), self.id, around, this.locations)
      : [];
    if (gang.length <= 1) return this.section(here, { section, path, members: 1, around, counter: undefined });
    // With none left, the gang's blocks are dealt out beforehand.
    const counter = section.isDynamic ? this.freeCounters.pop() : undefined;
    if (counter !== undefined) (this.plan.counters!.cells() as NumericCells).atomicStore(counter, 0);
    await (here as Gang).launch({ locations: gang }, innerLevel, [
      this.run,
      this.sections.indexOf(section),
      path,
      counter,
    ]);
    if (counter !== undefined) this.freeCounters.push(counter);
  }
}

/** How many passes a section makes, as far as that is known. */
function passCount(items: Section['passes']): number {
  const countOf = (item: Section['passes'][number]): number =>
    item.kind !== 'loop'
      ? 1
      : (typeof item.times === 'number' ? item.times : Infinity) * passCount(item.body) + passCount(item.after);
  return items.reduce((count, item) => count + countOf(item), 0);
}

const executions = new Map<string, Execution>();

const innerLevel = defineProgram(
  'inner level',
  async (here, [run, section, path, counter]: [string, number, Path, number | undefined]) => {
    // The spawn may overtake the message that starts the run here. If the run has failed instead, breathing throws.
    while (!executions.has(run)) await (here.breathe() ?? self.link!.pump.yieldTurn());
    const execution = executions.get(run)!;
    return await execution.section(here, {
      section: execution.sections[section],
      path,
      members: here.size,
      around: here.locations,
      counter,
    });
  },
);

/** For each port, the JavaScript values that this member has for the caller. */
export type Outcome = (Written | undefined)[];

export const nesting = defineCrewProgram(
  'nest',
  async (here, { run, plan, wanted }: { run: string; plan: Plan; wanted: readonly number[] }): Promise<Outcome> => {
    const locations = here.size > 1 ? (here as Gang).locations : [self.id];
    const execution = new Execution(here, run, plan, locations);
    const shared = execution.ports.filter((port): port is Replica => port instanceof Replica && port.isShared);
    const meets = shared.length > 0 || (here.size > 1 && plan.spawns);
    const mustPrepare = shared.length > 0 || plan.viewed.length > 0 || plan.loader.parts.modules.length > 0;
    executions.set(run, execution);
    if (shared.length > 0) replicasOfRuns.set(run, { replicas: shared });
    try {
      await plan.loader.load();
      await copyHere(plan.viewed);
      if (meets && mustPrepare) await here.barrier();
      const { section, members } = plan;
      const around = members > 1 ? locations.slice(0, members) : locations;
      if (here.id < members)
        await execution.section(here, {
          section,
          path: [],
          members,
          around,
          counter: section.isDynamic ? 0 : undefined,
        });
      if (meets) await here.barrier();
    } finally {
      executions.delete(run);
      replicasOfRuns.delete(run);
    }
    return execution.ports.map((port, position) =>
      port instanceof Replica && wanted.includes(position) && (here.id === 0 || !port.isRead)
        ? port.contents()
        : undefined,
    );
  },
);
