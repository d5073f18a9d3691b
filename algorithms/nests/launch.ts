import type { Dense } from '../../containers/dense.js';
import { MultiArray } from '../../containers/multiarray.js';
import { requireRoomFor } from '../../containers/shape.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { PreparedKernel } from '../../core/jobs/prepared-kernel.js';
import type { Placing } from '../../core/memory/heap.js';
import type { Storage } from '../../core/memory/storage.js';
import { self } from '../../core/runtime/self.js';
import { copyLists } from '../skeletons/inputs.js';
import type { Admitted } from './admission.js';
import { counterCells, nesting } from './execute.js';
import { MAX_EXTENT } from './kernels.js';
import { sectionsIn, type Plan, type ValuePort } from './plan.js';
import { resultIn } from './results.js';
import { countIn, type Buffer, type Packing, type Store } from './store.js';

/** A nest that is planned, and has no storage of its own yet. See `Nest` for the fields. */
export interface PlacedNest extends Pick<Plan, 'section' | 'members' | 'spawns' | 'isCautious' | 'homes'> {
  readonly kernels: readonly PreparedKernel<unknown>[];
  readonly work: number;
  readonly runsInPlace: boolean;
  readonly listPorts: ReadonlyMap<number, number>;
  readonly store: Store;
  readonly results: readonly Buffer[];
  readonly givesList: boolean;
}

let runs = 0;

function tooRagged(): Error {
  return failure('LIMIT', 'a result whose inner collections differ in shape has fewer than 2^32 elements');
}

/** Gives every port its storage. Ragged tiers are measured first, here, outermost first. */
async function allocate(
  job: Job,
  store: Store,
  placing: Placing | undefined,
  ports: (Storage | ValuePort)[],
): Promise<Map<Packing, number>> {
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
      ports[field] = type === 'value' ? { isRead } : await job.allocate(type, size, placing);
    }
  }
  return measured;
}

/** Gives the results, or nothing if the nest has filled its destination. */
export async function launchNest(
  job: Job,
  nest: PlacedNest,
  inputs: readonly unknown[],
  { checked, placing }: Admitted,
): Promise<unknown> {
  const { section, kernels } = nest;
  const ports: (Storage | ValuePort)[] = [];
  await copyLists(job, checked, inputs);
  const lists = [...nest.listPorts].map(([position, at]) => (ports[at] = (checked[position] as Dense).fields[0]));
  const measured = await allocate(job, nest.store, placing, ports);
  const isDynamic = sectionsIn(section).some(({ isDynamic }) => isDynamic);
  const counters = isDynamic ? await job.allocateHere('u32', counterCells(job.locations.length)) : undefined;
  counters?.put(0, 0);
  const plan: Plan = {
    section,
    members: nest.members,
    spawns: nest.spawns,
    isCautious: nest.isCautious,
    ports,
    viewed: [...nest.homes, ...lists].filter(({ type }) => type === 'value'),
    homes: nest.homes,
    counters,
    loader: kernels[0] as never,
    reportsProgress: !!job.options.onProgress,
  };
  const wanted = nest.results.flatMap(({ fields }) => fields);
  const outcomes = await job.launch(
    nesting,
    { run: `${self.id}:${runs++}`, plan, wanted },
    kernels,
    nest.runsInPlace ? 0 : Infinity,
  );
  const results: unknown[] = [];
  for (const buffer of nest.results) {
    const isGrid =
      inputs[0] instanceof MultiArray && String(inputs[0].shape) === String(buffer.packings[0]?.tier.shape);
    results.push(await resultIn(buffer, isGrid, { job, ports, measured, outcomes }));
  }
  if (results.length === 0) return undefined;
  return results.length === 1 && !nest.givesList ? results[0] : results;
}
