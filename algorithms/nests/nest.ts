import type { Collection } from '../../containers/collection.js';
import { cellAccess, denseAccess, type Dense } from '../../containers/dense.js';
import { port } from '../../core/compiler/port.js';
import { Job } from '../../core/jobs/job.js';
import type { ElementType } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';
import { isList } from '../skeletons/inputs.js';
import type { Stage } from '../skeletons/stages.js';
import { admitNest, modesOf } from './admission.js';
import { assignTo, fits, mayFillDirectly, sinkFor } from './destination.js';
import { collectionTerm, valueTerm } from './inputs.js';
import { withKeptPlan } from './kept-plans.js';
import { launchNest, type PlacedNest } from './launch.js';
import { lowerChain } from './lower/chain.js';
import { COPY } from './lower/zip.js';
import { Placer } from './placer.js';
import { passesIn, type Section } from './plan.js';
import { isParallel, jobOptions, OUTER_LEVELS, type SkeletonOptions } from './policy.js';
import { Lowering, Scope } from './scope.js';
import type { Buffer } from './store.js';
import type { Term } from './terms.js';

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
  /** Its operations; infinite if it must go to the locations. */
  private readonly work: number;
  /** The port of each input that is a plain or typed array. */
  private readonly listPorts = new Map<number, number>();
  private readonly results: readonly Buffer[];
  /** A wavefront of one axis gives a list of one face. */
  private readonly givesList: boolean;

  constructor(
    job: Job,
    stages: readonly Stage[],
    private readonly inputs: readonly unknown[],
    options: SkeletonOptions,
    into?: Collection<unknown>,
    private readonly admitted = admitNest(job, stages, inputs, options, into),
  ) {
    const modes = modesOf(stages, options);
    const scope = (this.scope = Scope.outermost(
      new Lowering(job, options.rewrites !== false, options[OUTER_LEVELS] ?? 0),
    ));
    const target = admitted.into && sinkFor(scope, admitted.into);

    const lowered = lowerChain(
      scope,
      stages,
      inputs.map((_, position) => this.termFor(position)),
    );
    const fillsInto = target && fits(target, lowered.outlines) && mayFillDirectly(into!, stages, inputs, job.captured);
    const sinks =
      fillsInto || stages[0] === ASSIGN ? [] : lowered.outlines.map((outline) => scope.store.addResult(outline));
    if (stages[0] === ASSIGN) assignTo(scope, this.termFor(0), target!);
    else lowered.emit(fillsInto ? [target] : sinks);
    this.givesList = endsInFaces(stages);
    this.results = sinks.map(({ buffer }) => buffer);

    const { hasUnknownCost, hasUnknownSize } = scope.lowering;
    const isAsked = modes.some((mode) => mode === 'par' || typeof mode === 'number');
    const holdsValues = this.homes.some(({ type }) => type === 'value') || scope.store.ports.includes('value');
    this.work = isAsked || holdsValues || hasUnknownCost || hasUnknownSize ? Infinity : scope.cost;
    this.runsInPlace = job.runsInPlace(this.work);
    const available = this.runsInPlace ? 1 : job.locations.length;
    this.members = modes[0] === 'seq' ? 1 : typeof modes[0] === 'number' ? modes[0] : available;
    this.placer = new Placer(options, available);
    this.section = this.placer.section(scope, 1, modes[0] === 'auto' || isParallel(modes[0]));
    if (!this.spawns) job.locations = job.locations.slice(0, this.members);
  }

  /** The first input's. */
  get shape(): readonly number[] {
    return this.admitted.checked[0]?.shape ?? [];
  }

  private get spawns(): boolean {
    return passesIn(this.section.passes).some(({ descent }) => descent);
  }

  private termFor(position: number): Term {
    const { scope } = this;
    const input = this.admitted.checked[position];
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

  /** All that running it takes, and nothing of its job. */
  get placed(): PlacedNest {
    const { section, members, spawns, work, runsInPlace, homes, listPorts, results, givesList } = this;
    const { store, lowering } = this.scope;
    const [{ kernels }, isCautious] = [this.placer, lowering.hasUnknownCost];
    return {
      section,
      kernels,
      members,
      spawns,
      work,
      runsInPlace,
      isCautious,
      homes,
      listPorts,
      store,
      results,
      givesList,
    };
  }
}

function endsInFaces(stages: readonly Stage[]): boolean {
  const last = stages.at(-1)!;
  return last.kind === 'nest' ? endsInFaces(last.body) : last.kind === 'wavefront' && last.givesFaces;
}

/** Gives nothing if it has filled `into`. */
export function runNest(
  stages: readonly Stage[],
  inputs: readonly unknown[],
  options: SkeletonOptions,
  into?: Collection<unknown>,
): Promise<unknown> {
  return Job.spread(jobOptions(options, 'auto'), (job) => {
    const admitted = admitNest(job, stages, inputs, options, into);
    return withKeptPlan(
      { job, stages, inputs, options, into, admitted },
      () => new Nest(job, stages, inputs, options, into, admitted).placed,
      (placed) => launchNest(job, placed, inputs, admitted),
    );
  });
}
