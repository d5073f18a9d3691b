import { requireFunction, requireOptions } from '../errors.js';
import { currentContext, enter } from '../gangs/context.js';
import { CONTROLS } from '../gangs/controls.js';
import type { Handle } from '../gangs/handle.js';
import type { Controls } from '../gangs/here.js';
import { defineProgram } from '../gangs/programs.js';
import { launchTask, presentLocations, reviveTask } from '../gangs/spawn.js';
import { registerShareable } from '../shareable.js';
import { Adder, type Site } from './adder.js';
import { FLOW, Task, type Flow, type PlacementPolicy, type ResultOf } from './flow.js';
import { RecordReader, RecordWriter, TaskRecord } from './records.js';
import { Scheduler } from './scheduler.js';

export interface DataflowOptions extends Controls<unknown> {
  place?: PlacementPolicy;
}

type Builder = (flow: Flow, input: Task<unknown>) => unknown;

interface Blueprint {
  readonly build: Builder;
  readonly place: PlacementPolicy | undefined;
}

/** One member's share of a kept graph: its tasks, placed and wired, ready to be read again for each run. */
interface Share {
  readonly graph: number;
  readonly records: readonly unknown[];
  readonly serial: number;
  readonly place: PlacementPolicy | undefined;
}

/** Ids that no added task has. Both tasks are member 0's. */
const INPUT = 0;
const OUTPUT = -1;

/** Collective. Gives the graph's result on member 0. */
async function runToResult(scheduler: Scheduler, seed: () => void): Promise<unknown> {
  let result: unknown;
  const fn = function output(value: unknown): void {
    result = value;
  };
  if (scheduler.member === 0) scheduler.table.task(new TaskRecord(OUTPUT, fn, [undefined], 1));
  await scheduler.run(seed);
  return result;
}

const runningOnce = defineProgram(
  'dataflow',
  (here, blueprint: unknown) => {
    const { build, place } = reviveTask<Blueprint>(blueprint);
    const scheduler = new Scheduler(here, place, 0);
    const builder = new TaskRecord(INPUT, build as never, [FLOW], 0);
    builder.addConsumer(0, OUTPUT, 0);
    return runToResult(scheduler, () => here.id === 0 && scheduler.table.task(builder));
  },
  true,
);

async function buildShares({ build, place }: Blueprint, locations: readonly number[]): Promise<Omit<Share, 'place'>[]> {
  const writers = locations.map(() => new RecordWriter());
  const graph = currentContext()!.traffic;
  const site: Site = { graph, member: 0, locations, place, serial: 0, sinkFor: (member) => writers[member] };
  const adder = new Adder(site);
  const input = adder.addInlet(INPUT);
  const result = await enter({ ...currentContext()!, adder }, () => build(FLOW, input));
  if (result instanceof Task) adder.connect(result, 0, OUTPUT, 0);
  else writers[0].value(OUTPUT, 0, result);
  adder.release();
  return writers.map((writer) => ({ graph, records: writer.take(), serial: site.serial }));
}

const keeping = defineProgram(
  'keep dataflow',
  async (here, snapshot: unknown) => {
    const blueprint = reviveTask<Blueprint>(snapshot);
    const share = await here.scatter(here.id === 0 ? await buildShares(blueprint, here.locations) : undefined);
    return here.register<Share>({ ...share, place: blueprint.place });
  },
  true,
);

const runningKept = defineProgram(
  'kept dataflow',
  (here, snapshot: unknown) => {
    const { shares, input } = reviveTask<{ shares: Handle<Share>; input: unknown }>(snapshot);
    const { graph, records, serial, place } = shares.local;
    const scheduler = new Scheduler(here, place, serial, graph);
    return runToResult(scheduler, () => {
      new RecordReader().read(records, scheduler.table);
      if (here.id === 0) scheduler.table.value(INPUT, 0, input);
    });
  },
  true,
);

function first<T>(results: unknown[]): T {
  return results[0] as T;
}

function launchBlueprint<T>(program: typeof runningOnce, build: unknown, options: DataflowOptions): Promise<T> {
  const { place, ...controls } = options ?? {};
  const checked = (): readonly number[] => {
    requireFunction(build, "a graph's builder");
    requireOptions(options, ['place', ...CONTROLS], 'dataflow');
    if (place !== undefined) requireFunction(place, 'place');
    return presentLocations();
  };
  return launchTask(program, checked, { build, place }, controls, undefined, first<T>);
}

/** A graph whose tasks stay where they were placed, to be run on one input after another, or on several at once. */
export class TaskGraph<In, Out> {
  /** @internal */
  readonly shares: Handle<Share>;

  /** @internal */
  constructor(shares: Handle<Share>) {
    this.shares = shares;
  }

  /** Runs the graph on `input`, and gives its result. Runs may overlap. */
  run(input: In, controls: Controls<unknown> = {}): Promise<Out> {
    const { shares } = this;
    return launchTask(runningKept, () => shares.locations, { shares, input }, controls, undefined, first<Out>);
  }

  /** Frees the graph on every location. */
  dispose(): Promise<void> {
    return this.shares.dispose();
  }

  /** Calls `dispose`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }
}

registerShareable<TaskGraph<never, unknown>>(TaskGraph, {
  name: 'TaskGraph',
  pack: ({ shares }) => shares,
  unpack: (shares: Handle<Share>) => new TaskGraph(shares),
});

/**
 * Runs a graph of tasks on all locations, or, inside a gang, on that gang. `build` is its first task. The promise gives
 * what `build` returns, or the result of the task that it returns, once every task has run.
 *
 * `dataflow.keep(build)` builds a graph once, to be run many times.
 *
 * @example await dataflow((flow) => flow.add((a, b) => a + b, [flow.add(() => 1), flow.add(() => 2, [], { on: 1 })]))
 */
export function dataflow<R>(build: (flow: Flow) => R, options: DataflowOptions = {}): Promise<ResultOf<R>> {
  return launchBlueprint(runningOnce, build, options);
}

/** Builds a graph once, without running it. `input` stands for what each run will be given. */
dataflow.keep = async function keep<In = void, R = unknown>(
  build: (flow: Flow, input: Task<In>) => R,
  options: DataflowOptions = {},
): Promise<TaskGraph<In, ResultOf<R>>> {
  return new TaskGraph(await launchBlueprint<Handle<Share>>(keeping, build, options));
};
