import { formMaker, refusal, type Form } from '../../../containers/access.js';
import { libraryKernel, type AnyFunction } from '../../../core/capture/kernel.js';
import { failure } from '../../../core/errors.js';
import { isStages, type Work } from '../../skeletons/stages.js';
import { boxLoops, literalsKernel, type List, type Loops, type Path } from '../kernels.js';
import { kindOfLayout, type Kind } from '../kinds.js';
import { collect, enterKernel, type BoxKernel, type Reach, type Scope, type Step } from '../scope.js';
import { placeWithin } from '../store.js';
import { fusedIn, isRegular, outlineOf, type Hollow, type Lowered, type Sink, type Term, type Tier } from '../terms.js';
import { lowerChain, type Crossing } from './chain.js';

/** What most skeletons come down to: at each index of a level, find some arguments, and do the work on them. */

/** Finds an argument at an index, given the arguments before it. */
export type Reader = (index: List, earlier: readonly unknown[]) => unknown;

export interface Argument {
  /** Called before the loop, so that whatever it looks up stays out of it. */
  readonly open: (path: Path) => Reader;
  /** The same, as a value of the inner scope. */
  readonly term: Term;
  /** What it is read from. */
  readonly from?: { readonly term: Term; readonly reach: Reach<BoxKernel<List[]>> };
}

export interface Picking {
  /** Given the input, or its hollow. */
  readonly pick: (whole: Form, path: Path) => Reader;
  /** The tiers of what is picked. */
  readonly tiers: readonly Tier[];
  readonly reach: Reach<BoxKernel<List[]>>;
  /** The arguments before it, if it needs them. */
  readonly earlier?: readonly Argument[];
}

function opening(whole: (path: Path) => unknown, pick: Picking['pick']): Argument['open'] {
  return libraryKernel(
    { whole, pick },
    ({ whole, pick }) =>
      (path: Path) =>
        pick(whole(path) as Form, path),
  );
}

function openedAt(inner: Scope, open: Argument['open'], before: readonly Argument[] = []): Term['get'] {
  const variables = { open, index: inner.index, earlier: before.map(({ term }) => term.get) };
  return libraryKernel(
    variables,
    ({ open, index, earlier }) =>
      (path: Path) =>
        open(path)(
          index(path),
          earlier.map((get) => get(path)),
        ),
  );
}

export function picked(inner: Scope, from: Term, { pick, tiers, reach, earlier }: Picking): Argument {
  const open = opening(from.get, pick);
  const hollow = (): Term['hollow'] => openedAt(inner, opening(from.hollow, pick)) as (path: Path) => Hollow;
  const home = from.home && tiers.length > 0 && !earlier ? openedAt(inner, opening(from.home, pick)) : undefined;
  const term = { ...outlineOf(tiers, from.kind, hollow), get: openedAt(inner, open, earlier), sources: [], home };
  return { open, term, from: { term: from, reach } };
}

/** Tiers that have the shapes of others, but not at the same places. */
export function rearranged(tiers: readonly Tier[]): Tier[] {
  return tiers.map((tier) => ({ ...tier }));
}

export function wholeOf(inner: Scope, from: Term): Argument {
  const pick = libraryKernel({}, () => (whole: Form) => () => whole);
  return picked(inner, from, { pick, tiers: rearranged(from.tiers), reach: 'all' });
}

/** The element at the same index; or, of a single value, that value. */
export function elementOf(inner: Scope, from: Term): Argument {
  if (from.tiers.length === 0) return wholeOf(inner, from);
  const pick = libraryKernel({}, () => (whole: Form) => (index: List) => whole.read(...index));
  return picked(inner, from, {
    pick,
    tiers: from.tiers.slice(1),
    reach: { halo: Array<number>(from.tiers[0].rank).fill(0) },
  });
}

export function computed(inner: Scope, open: Argument['open'], kind?: Kind): Argument {
  const get = openedAt(inner, open);
  return { open, term: { ...outlineOf([], kind ?? kindOfLayout(inner.probe(get).layout)), get, sources: [] } };
}

/** The part of a sink that the work at one index fills. `at` gives that part's index from the work's. */
export function partOf(inner: Scope, sink: Sink, at?: (index: List) => List): Sink {
  const sources = [inner.store.newResource()];
  if (inner.frames.at(-1)!.tier.rank - (at ? 1 : 0) === 0) return { ...sink, sources };
  const variables = { index: inner.index, at: at ?? libraryKernel({}, () => (index: List) => index) };
  const index = libraryKernel(
    variables,
    ({ index, at }) =>
      (path: Path) =>
        at(index(path)),
  );
  const hollow = (): Term['hollow'] =>
    libraryKernel(
      { whole: sink.hollow, index },
      ({ whole, index }) =>
        (path: Path) =>
          whole(path).read(...index(path)),
    );
  return {
    ...outlineOf(sink.tiers.slice(1), sink.kind, hollow),
    ...placeWithin(sink, index),
    sources,
    buffer: sink.buffer,
  };
}

export type Writer = (value: unknown, index: List) => void;

/** Opens a sink whose elements are single values, or that is one. */
export function writing(sink: Sink | undefined, at?: (index: List) => List): (path: Path) => Writer {
  if (!sink) return libraryKernel({}, () => () => () => {});
  if (sink.tiers.length === 0)
    return libraryKernel(
      { set: sink.set },
      ({ set }) =>
        (path: Path) =>
        (value: unknown) =>
          set(path, value),
    );
  return libraryKernel({ get: sink.get, at }, ({ get, at }) => (path: Path): Writer => {
    const form = get(path) as Form;
    return (value, index) => form.write(value, ...(at ? at(index) : index));
  });
}

/** `fn`, giving a list of its results: one, or within a wavefront of `rank` axes, the value and what leaves along each. */
export function listing(fn: AnyFunction, rank: number | undefined): (...args: unknown[]) => readonly unknown[] {
  const variables = {
    fn: fn as (...args: unknown[]) => unknown,
    failure,
    places: literalsKernel(Array<number>(1 + (rank ?? 0)).fill(0)),
  };
  return libraryKernel(
    { ...variables, crosses: rank !== undefined },
    ({ fn, places, crosses, failure }) =>
      (...args: unknown[]) => {
        const given = fn(...args);
        if (!crosses || !Array.isArray(given)) return places().map(() => given);
        const wanted = places().length;
        if (given.length !== wanted)
          throw failure(
            'SHAPE',
            `the work of this wavefront must give one value, or a list of ${wanted}, but gave a list of ${given.length}`,
          );
        return given as unknown[];
      },
  );
}

/** What a function gives for these arguments, and what that costs. */
export function probeResults(
  inner: Scope,
  listed: (...args: unknown[]) => unknown,
  args: readonly Argument[],
  count: number,
): { kinds: Kind[]; cost: number } {
  const gets = args.map(({ term }) => term.get);
  const { layout, cost } = inner.probe(
    libraryKernel(
      { listed, gets },
      ({ listed, gets }) =>
        (path: Path) =>
          listed(...gets.map((get) => get(path))),
    ),
  );
  return {
    kinds: Array.from({ length: count }, (_, i) => kindOfLayout(Array.isArray(layout) ? layout[i] : undefined)),
    cost,
  };
}

/** The indices that a stage goes over. */
export interface Span {
  readonly scope: Scope;
  readonly inner: Scope;
  /** As the run finds it, with whatever checks that takes. */
  readonly shape: (path: Path) => List;
  readonly isFixed: boolean;
}

export interface Cellwise extends Span {
  readonly name: string;
  readonly args: readonly Argument[];
  readonly work: Work;
  /** The user's functions, where `work` wraps them. */
  readonly functions?: readonly AnyFunction[];
  readonly type?: Kind;
  readonly crossing?: Crossing | undefined;
  /** Whether it reads each argument at its own index, and so may be fused. */
  readonly isZip?: boolean;
}

/** Adds a step over the span, which reads `args` and fills `sinks`. */
export function addStep(
  { scope, inner, shape, isFixed, name, args }: Span & Pick<Cellwise, 'name' | 'args'>,
  sinks: readonly (Sink | undefined)[],
  parts: Pick<Step, 'box' | 'cost' | 'functions'> & Partial<Step>,
): void {
  const { tier, shape: hollowShape } = inner.frames.at(-1)!;
  const inputs = args.flatMap(({ from }) => from ?? []);
  const fused = fusedIn(inputs.map(({ term }) => term));
  const variables = { shape, box: parts.box, origin: literalsKernel(Array<number>(tier.rank).fill(0)) };
  const filled = sinks.flatMap((sink) => sink?.sources ?? []).map((resource) => ({ resource, isAligned: true }));
  // The buffers of inner levels have room for each index, but every step of a loop uses the same.
  const scratch = parts.inner ? [{ resource: scope.store.newResource(), isAligned: true }] : [];
  scope.steps.push({
    kind: 'cells',
    name: [...fused.names, name].join(' + '),
    tier,
    shape,
    isFixed,
    hollowShape,
    whole: libraryKernel(variables, ({ shape, box, origin }) => (path: Path) => {
      box(path, origin(), shape(path));
    }),
    reads: inputs.flatMap(({ term, reach }) => term.sources.map((resource) => ({ resource, reach }))),
    ...parts,
    writes: [...(parts.writes ?? filled), ...scratch],
    functions: [...fused.functions, ...parts.functions],
  });
}

/** What a step has if its work is the steps of `inner`. */
export function nestedWork(inner: Scope, args: readonly Argument[]): Pick<Step, 'cost' | 'functions' | 'inner'> {
  const subject = args.find(({ term }) => term.tiers.length > 0)?.term;
  return { cost: inner.cost, functions: [], inner: { scope: inner, subject } };
}

export function nestedBox(inner: Scope, loops: Loops): BoxKernel {
  return libraryKernel(
    { loops, body: inner.sequence() },
    ({ loops, body }): BoxKernel =>
      (path, lows, highs) =>
        loops(lows, highs, (index) => body([...path, ...index])),
  );
}

const UNSTORED = refusal('it is computed where it is read').write;

/** The collection whose elements `open` computes, as they are read. */
function lazily(
  cells: Cellwise,
  outline: Lowered['outlines'][number],
  open: (path: Path) => (index: List) => unknown,
  functions: readonly AnyFunction[],
): Term {
  const inputs = cells.args.flatMap(({ from }) => from?.term ?? []);
  const fused = fusedIn(inputs);
  const variables = { open, shape: cells.shape, form: formMaker(outline.tiers[0].rank), write: UNSTORED };
  return {
    ...outline,
    get: libraryKernel(variables, ({ open, shape, form, write }) => (path: Path) => {
      const extents = shape(path);
      const read = open(path);
      return form(extents, (...index) => read(index), write);
    }),
    sources: inputs.flatMap(({ sources }) => sources),
    home: inputs.find(({ tiers }) => tiers.length === outline.tiers.length)?.home,
    fused: { names: [...fused.names, cells.name], functions: [...fused.functions, ...functions] },
    isResult: true,
  };
}

function lowerFunction(cells: Cellwise, fn: AnyFunction): Lowered {
  const { scope, inner, args, crossing, type, functions = [fn] } = cells;
  const frame = inner.frames.at(-1)!;
  const listed = listing(scope.lowering.job.capture(fn), crossing?.rank);
  const { kinds, cost } = probeResults(inner, listed, args, 1 + (crossing?.rank ?? 0));
  const outlines = kinds.map((kind, i) => collect(frame, outlineOf([], i === 0 ? (type ?? kind) : kind)));
  const compute = libraryKernel(
    { opens: args.map(({ open }) => open), listed },
    ({ opens, listed }) =>
      (path: Path) => {
        const readers = opens.map((open) => open(path));
        return (index: List) =>
          listed(...readers.reduce<unknown[]>((found, read) => [...found, read(index, found)], []));
      },
  );
  const only = libraryKernel({ compute }, ({ compute }) => (path: Path) => {
    const results = compute(path);
    return (index: List) => results(index)[0];
  });
  const mayFuse = cells.isZip && !type && !crossing && frame.tier.rank > 0;
  return {
    outlines,
    lazy: mayFuse ? lazily(cells, outlines[0], only, functions) : undefined,
    emit(sinks) {
      const variables = { compute, opens: sinks.map((sink) => writing(sink)), loops: boxLoops(frame.tier.rank, true) };
      const box = libraryKernel(variables, ({ compute, opens, loops }): BoxKernel => (path, lows, highs) => {
        const [resultsAt, writers] = [compute(path), opens.map((open) => open(path))];
        loops(lows, highs, (index) => {
          const results = resultsAt(index);
          writers.forEach((write, k) => write(results[k], index));
        });
      });
      addStep(cells, sinks, { box, cost, functions });
    },
  };
}

export function lowerCells(cells: Cellwise): Lowered {
  const { inner, args, work, crossing } = cells;
  if (!isStages(work)) return lowerFunction(cells, work);
  const frame = inner.frames.at(-1)!;
  const body = lowerChain(
    inner,
    work,
    args.map(({ term }) => term),
    crossing,
  );
  const outlines = body.outlines.map((outline) => collect(frame, outline));
  if (!outlines.every(({ tiers }) => isRegular(tiers))) inner.lowering.hasUnknownSize = true;
  const element = cells.isZip && frame.tier.rank > 0 && inner.steps.length === 0 ? body.lazy : undefined;
  const open = libraryKernel(
    { get: element?.get, enter: enterKernel(frame) },
    ({ get, enter }) =>
      (path: Path) =>
      (index: List) =>
        get!(enter(path, index)),
  );
  return {
    outlines,
    lazy: element && lazily(cells, outlines[0], open, element.fused!.functions),
    emit(sinks) {
      body.emit(sinks.map((sink) => sink && partOf(inner, sink)));
      addStep(cells, sinks, { box: nestedBox(inner, boxLoops(frame.tier.rank, false)), ...nestedWork(inner, args) });
    },
  };
}
