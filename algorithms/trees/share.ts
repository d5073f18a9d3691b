import type { Binding, CompiledKernel } from '../../core/compiler/compiled-kernel.js';
import { ProgressMeter, type Crew } from '../../core/jobs/crew.js';
import type { Cells } from '../../core/memory/cells.js';
import type { Span } from '../../core/memory/ownership.js';
import type { Storage } from '../../core/memory/storage.js';
import { fetchValues, Part, storeValues } from '../../core/memory/value-parts.js';
import { hasHole, type Bridge } from './bridges.js';

/** What every member is sent for an accumulation. Kernels find the values, and then the results, at their ports. */
export interface Accumulation {
  readonly bridges: readonly Bridge[];
  readonly order: Storage;
  readonly values: readonly Storage[];
  readonly results: readonly Storage[];
  /** The names of the results' fields, if they are records. */
  readonly fields: readonly string[] | undefined;
  readonly reportsProgress: boolean;
}

/** The places of the nodes whose results a bridge writes: its hole, but nothing below that. */
function spansOf(bridge: Bridge): Span[] {
  const { start, hole, holeEnd, end } = bridge;
  if (!hasHole(bridge)) return [{ start, end }];
  return [
    { start, end: hole + 1 },
    { start: holeEnd, end },
  ];
}

function weightOf(bridge: Bridge): number {
  return spansOf(bridge).reduce((sum, { start, end }) => sum + end - start, 0);
}

/** JavaScript values that this member keeps for the length of a run, whoever owns them. */
function cellsIn(part: Part, size: number): Cells<unknown> {
  return {
    size,
    at: (node) => part.values[part.placeOf(node)],
    put: (node, value) => void (part.values[part.placeOf(node)] = value),
  };
}

/**
 * One member's share of a tree: a run of the bridges, and on member 0 the root. It alone writes and reads their results.
 * The bridges below a hole come later than the bridge above it, so they belong to this member or to a later one.
 */
export class Share {
  /** The numbers of its bridges. */
  readonly own: number[] = [];
  private readonly ports: Binding[];
  private readonly meter: ProgressMeter;
  private results: { spans: Span[]; part: Part } | undefined;

  private constructor(
    private readonly here: Crew,
    private readonly plan: Accumulation,
  ) {
    this.ports = [...plan.values, ...plan.results];
    this.meter = new ProgressMeter(here, plan.reportsProgress);
    let before = 0;
    plan.bridges.forEach((bridge, number) => {
      const weight = weightOf(bridge);
      if (Math.floor(((before + weight / 2) * here.size) / plan.order.size) === here.id) this.own.push(number);
      before += weight;
    });
  }

  static async of(here: Crew, plan: Accumulation): Promise<Share> {
    const share = new Share(here, plan);
    await share.bringValuesHere();
    return share;
  }

  /** The nodes at these places, as runs in order. */
  private nodesAt(places: readonly Span[]): Span[] {
    const order = this.plan.order.cells() as Cells;
    const nodes = new Int32Array(places.reduce((count, { start, end }) => count + end - start, 0));
    let count = 0;
    for (const { start, end } of places) for (let place = start; place < end; place++) nodes[count++] = order.at(place);
    const runs: { start: number; end: number }[] = [];
    for (const node of nodes.sort()) {
      const last = runs.at(-1);
      if (last && node <= last.end) last.end = node + 1;
      else runs.push({ start: node, end: node + 1 });
    }
    return runs;
  }

  private async bringValuesHere(): Promise<void> {
    const { bridges, order, values, results } = this.plan;
    const one = (start: number): Span => ({ start, end: start + 1 });
    const places = [...(this.here.id === 0 ? [one(0)] : []), ...this.own.flatMap((number) => spansOf(bridges[number]))];
    if (values[0].type === 'value') {
      const spans = this.nodesAt([...places, ...bridges.map(({ parent }) => one(parent))]);
      this.ports[0] = cellsIn(new Part(spans, await fetchValues(values[0].allocation, spans)), order.size);
    }
    if (results[0].type === 'value') {
      const spans = this.nodesAt(places);
      const part = new Part(spans, new Array<unknown>(spans.reduce((count, { start, end }) => count + end - start, 0)));
      this.results = { spans, part };
      this.ports[values.length] = cellsIn(part, order.size);
    }
  }

  /** Sends results that are JavaScript values to their owners. Numbers are in place already. */
  async storeResults(): Promise<void> {
    if (this.results) await storeValues(this.plan.results[0].allocation, this.results.spans, this.results.part.values);
  }

  async bind<F>(kernel: CompiledKernel<F>): Promise<F> {
    await kernel.load();
    return kernel.bind(this.ports);
  }

  /** Compiled code is called with numbers alone, so a record goes as its fields. */
  partsOf(result: unknown): unknown[] {
    return this.plan.fields?.map((name) => Reflect.get(Object(result), name)) ?? [result];
  }

  /** Visits some of the bridges, as the part of the run's progress from `start` to `end`. */
  async visit(
    name: string,
    numbers: readonly number[],
    { start, end }: Span,
    visit: (bridge: Bridge, number: number) => void,
  ): Promise<void> {
    const traced = this.here.traceTask(name);
    for (const [done, number] of numbers.entries()) {
      const pause = this.here.breathe();
      if (pause) await pause;
      visit(this.plan.bridges[number], number);
      this.meter.update(start + ((end - start) * done) / numbers.length);
    }
    traced?.();
  }

  /** Gives every member what each has found of some bridges. */
  async exchange<T>(found: Iterable<[number, T]>): Promise<Map<number, T>> {
    return new Map(await this.here.allreduce([...found], (a, b) => a.concat(b)));
  }
}
