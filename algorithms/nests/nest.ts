import { Collection } from '../../containers/collection.js';
import { cellAccess, denseAccess, type Dense } from '../../containers/dense.js';
import { Dynamic } from '../../containers/dynamic.js';
import { MultiArray } from '../../containers/multiarray.js';
import { isList as isArrayLike, requireRoomFor } from '../../containers/shape.js';
import { port } from '../../core/compiler/port.js';
import { failure } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import type { ElementType } from '../../core/memory/element-types.js';
import type { Placing } from '../../core/memory/heap.js';
import type { Storage } from '../../core/memory/storage.js';
import { self } from '../../core/runtime/self.js';
import {
  captureAll,
  checkInput,
  copyLists,
  followFirst,
  isList,
  requireInputList,
  type CheckedInput,
} from '../skeletons/inputs.js';
import { isDirect } from '../skeletons/fuse.js';
import { levelCount, type Stage } from '../skeletons/stages.js';
import { assignTo, fits, mayFillDirectly, sinkFor } from './destination.js';
import { counterCells, nesting } from './execute.js';
import { collectionTerm, valueTerm } from './inputs.js';
import { MAX_EXTENT } from './kernels.js';
import { lowerChain } from './lower/chain.js';
import { COPY } from './lower/zip.js';
import { Placer } from './placer.js';
import { passesIn, sectionsIn, type Plan, type Section, type ValuePort } from './plan.js';
import { isParallel, jobOptions, OUTER_LEVELS, policyAt, type SkeletonOptions } from './policy.js';
import { resultIn } from './results.js';
import { Lowering, Scope } from './scope.js';
import { countIn, type Buffer, type Packing } from './store.js';
import type { Term } from './terms.js';

let runs = 0;

/** Copies the one input to `into`, whatever their shapes. */
export const ASSIGN: Stage = { ...COPY };

/** A skeleton planned for its inputs and policies. Making one allocates nothing, and refuses whatever does not fit. */
export class Nest {
  readonly scope: Scope;
  readonly placer: Placer;
  readonly section: Section;
  /** How many of the job's locations share the outermost level. */
  readonly members: number;
  readonly runsInPlace: boolean;
  /** The storage of the inputs' elements. */
  readonly homes: Storage[] = [];
  private readonly checked: (CheckedInput | undefined)[];
  /** The port of each input that is a plain or typed array. */
  private readonly listPorts = new Map<number, number>();
  private readonly results: readonly Buffer[];
  private readonly placing: Placing | undefined;
  /** A wavefront of one axis gives a list of one face. */
  private readonly givesList: boolean;

  constructor(
    private readonly job: Job,
    stages: readonly Stage[],
    private readonly inputs: readonly unknown[],
    options: SkeletonOptions,
    into?: Collection<unknown>,
  ) {
    requireInputList(inputs);
    if (inputs.length === 0) throw failure('ARGUMENT', 'a skeleton takes at least 1 input, but was given 0');
    const modes = Array.from({ length: levelCount(stages) }, (_, depth) => policyAt(options, depth).mode);
    const greedy = modes.findIndex((mode) => typeof mode === 'number' && mode > job.locations.length);
    if (greedy >= 0)
      throw failure(
        'ARGUMENT',
        `level ${greedy + 1} asks for ${modes[greedy]} locations, but the gang has ${job.locations.length}`,
      );
    const isSingle = (input: unknown): boolean =>
      !isDirect(stages) &&
      input !== undefined &&
      !isArrayLike(input) &&
      ![Collection, Dynamic, Promise].some((type) => input instanceof type);
    this.checked = Array.from(inputs, (input, position) =>
      isSingle(input) ? undefined : checkInput(job, input, position),
    );
    const scope = (this.scope = Scope.outermost(
      new Lowering(job, options.rewrites !== false, options[OUTER_LEVELS] ?? 0),
    ));
    const target = into && sinkFor(scope, into);
    job.protectInputs();
    captureAll(job, stages);
    if (modes[0] !== 'seq' && !modes.some((mode) => typeof mode === 'number')) {
      const hosts = followFirst(job, inputs[0], [])?.hosts;
      this.placing = hosts && { hosts, rule: undefined };
    }

    const lowered = lowerChain(
      scope,
      stages,
      inputs.map((_, position) => this.termFor(position)),
    );
    const fillsInto = target && fits(target, lowered.outlines) && mayFillDirectly(into, stages, inputs, job.captured);
    const sinks =
      fillsInto || stages[0] === ASSIGN ? [] : lowered.outlines.map((outline) => scope.store.addResult(outline));
    if (stages[0] === ASSIGN) assignTo(scope, this.termFor(0), target!);
    else lowered.emit(fillsInto ? [target] : sinks);
    this.givesList = endsInFaces(stages);
    this.results = sinks.map(({ buffer }) => buffer);

    const { hasUnknownCost, hasUnknownSize } = scope.lowering;
    const isAsked = modes.some((mode) => mode === 'par' || typeof mode === 'number');
    const holdsValues = this.homes.some(({ type }) => type === 'value') || scope.store.ports.includes('value');
    this.runsInPlace = job.runsInPlace(
      isAsked || holdsValues || hasUnknownCost || hasUnknownSize ? Infinity : scope.cost,
    );
    const available = this.runsInPlace ? 1 : job.locations.length;
    this.members = modes[0] === 'seq' ? 1 : typeof modes[0] === 'number' ? modes[0] : available;
    this.placer = new Placer(options, available);
    this.section = this.placer.section(scope, 1, modes[0] === 'auto' || isParallel(modes[0]));
    if (!this.spawns) job.locations = job.locations.slice(0, this.members);
  }

  /** The first input's. */
  get shape(): readonly number[] {
    return this.checked[0]?.shape ?? [];
  }

  private get spawns(): boolean {
    return passesIn(this.section.passes).some(({ descent }) => descent);
  }

  private termFor(position: number): Term {
    const { scope } = this;
    const input = this.checked[position];
    if (!input) return valueTerm(scope, this.inputs[position]);
    if (isList(input)) {
      const type = input.type as ElementType;
      this.listPorts.set(position, scope.store.addPort(type));
      const { read } = cellAccess(port(this.listPorts.get(position)!, type));
      const term = collectionTerm(scope, { shape: input.shape, element: type, storages: [], read });
      // Nothing says what an empty plain array would hold.
      const isBlank = input.shape[0] === 0 && Array.isArray(this.inputs[position]);
      return { ...term, kind: isBlank ? undefined : term.kind, home: undefined };
    }
    const access = 'read' in input ? input : denseAccess('input', input as Dense);
    this.homes.push(...access.storages);
    return collectionTerm(scope, access);
  }

  /** Gives every port its storage. Ragged tiers are measured first, here, outermost first. */
  private async allocate(ports: (Storage | ValuePort)[]): Promise<Map<Packing, number>> {
    const { job } = this;
    const { store } = this.scope;
    const measured = new Map<Packing, number>();
    for (const packing of store.packings.filter(({ measure }) => measure)) {
      const count = countIn(packing.outer, measured) + 1;
      requireRoomFor('u32', count);
      for (const table of packing.tables) ports[table] = await job.allocate('u32', count);
      const kernel = job.prepare(packing.measure!, []);
      await Promise.all([kernel.stage(job.allocateHere), kernel.load()]);
      measured.set(packing, kernel.bind(ports as Storage[])());
      if (measured.get(packing)! >= MAX_EXTENT) throw tooRagged();
    }
    for (const { packings, fields, isRead } of store.buffers) {
      const size = countIn(packings.at(-1), measured);
      if (size >= MAX_EXTENT && packings.some(({ measure }) => measure)) throw tooRagged();
      for (const field of fields) {
        const type = store.ports[field];
        requireRoomFor(type, size);
        ports[field] = type === 'value' ? { isRead } : await job.allocate(type, size, this.placing);
      }
    }
    return measured;
  }

  async run(): Promise<unknown> {
    const { job, inputs, checked, section, placer } = this;
    const ports: (Storage | ValuePort)[] = [];
    await copyLists(job, checked, inputs);
    const lists = [...this.listPorts].map(([position, at]) => (ports[at] = (checked[position] as Dense).fields[0]));
    const measured = await this.allocate(ports);
    const isDynamic = sectionsIn(section).some(({ isDynamic }) => isDynamic);
    const counters = isDynamic ? await job.allocateHere('u32', counterCells(job.locations.length)) : undefined;
    counters?.put(0, 0);
    const plan: Plan = {
      section,
      members: this.members,
      spawns: this.spawns,
      isCautious: this.scope.lowering.hasUnknownCost,
      ports,
      viewed: [...this.homes, ...lists].filter(({ type }) => type === 'value'),
      homes: this.homes,
      counters,
      loader: placer.kernels[0] as never,
      reportsProgress: !!job.options.onProgress,
    };
    const wanted = this.results.flatMap(({ fields }) => fields);
    const outcomes = await job.launch(
      nesting,
      { run: `${self.id}:${runs++}`, plan, wanted },
      placer.kernels,
      this.runsInPlace ? 0 : Infinity,
    );
    const results: unknown[] = [];
    for (const buffer of this.results) {
      const isGrid =
        inputs[0] instanceof MultiArray && String(inputs[0].shape) === String(buffer.packings[0]?.tier.shape);
      results.push(await resultIn(buffer, isGrid, { job, ports, measured, outcomes }));
    }
    if (results.length === 0) return undefined;
    return results.length === 1 && !this.givesList ? results[0] : results;
  }
}

function endsInFaces(stages: readonly Stage[]): boolean {
  const last = stages.at(-1)!;
  return last.kind === 'nest' ? endsInFaces(last.body) : last.kind === 'wavefront' && last.givesFaces;
}

function tooRagged(): Error {
  return failure('LIMIT', 'a result whose inner collections differ in shape has fewer than 2^32 elements');
}

/** Gives nothing if it has filled `into`. */
export function runNest(
  stages: readonly Stage[],
  inputs: readonly unknown[],
  options: SkeletonOptions,
  into?: Collection<unknown>,
): Promise<unknown> {
  return Job.spread(jobOptions(options, 'auto'), (job) => new Nest(job, stages, inputs, options, into).run());
}
