import { Collection } from '../../containers/collection.js';
import type { Job } from '../../core/jobs/job.js';
import type { Stage } from '../skeletons/stages.js';
import type { Admitted } from './admission.js';
import { areAlike } from './alike.js';
import type { PlacedNest } from './launch.js';
import { OUTER_LEVELS, type SkeletonOptions } from './policy.js';

/**
 * A solver runs one skeleton on the same collections again and again, and planning a deep nest takes milliseconds. So a
 * skeleton keeps its last plan, which serves while all that it was made from, captured values included, is as it was.
 */

interface Request {
  readonly job: Job;
  readonly stages: readonly Stage[];
  readonly inputs: readonly unknown[];
  readonly into: Collection<unknown> | undefined;
  readonly options: SkeletonOptions;
  readonly admitted: Admitted;
}

/** A plan lies at the end of a chain of weak maps, one for each collection, so that it keeps none of them alive. */
interface Shelf {
  readonly next: WeakMap<object, Shelf>;
  kept?: { readonly premises: unknown; readonly nest: PlacedNest } | undefined;
}

const shelves = new WeakMap<object, Shelf>();

/** The shelf for these keys. A new one takes the place of all the first key's others. */
function shelfFor([first, ...others]: readonly object[]): Shelf {
  const known = others.reduce((shelf, key) => shelf?.next.get(key), shelves.get(first));
  if (known) return known;
  const shelf: Shelf = { next: new WeakMap() };
  shelves.set(
    first,
    others.reduceRight((inner: Shelf, key) => ({ next: new WeakMap([[key, inner]]) }), shelf),
  );
  return shelf;
}

/** All that a plan is made from; undefined if that cannot be told. */
function premisesOf(
  { job, stages, options, admitted: { checked, into } }: Request,
  locations: readonly number[],
): unknown {
  const { levels, rewrites, backend } = options;
  const sources = [...checked, into].map((input) => {
    const storages = input && ('read' in input ? input.storages : input.fields);
    // Under MPI, redistributing a container moves its storage.
    return (
      input && [
        input.shape,
        'read' in input && input.read,
        storages!.map((storage) => [storage, storage.allocation.id]),
      ]
    );
  });
  try {
    const settings = JSON.stringify([levels, rewrites, backend, options[OUTER_LEVELS], locations]);
    return [settings, sources, job.capture(stages)];
  } catch {
    // If planning needs what cannot be captured, it will say so in its own words.
    return undefined;
  }
}

/** Gives `launch` the skeleton's last plan if that still holds, or else what `plan` makes. */
export async function withKeptPlan<R>(
  request: Request,
  plan: () => PlacedNest,
  launch: (nest: PlacedNest) => Promise<R>,
): Promise<R> {
  const { job, stages, inputs, into } = request;
  const { locations } = job;
  if (!inputs.every((input) => input instanceof Collection)) return await launch(plan());
  const shelf = shelfFor([stages, ...inputs, ...(into ? [into] : [])]);
  const { kept } = shelf;
  // Its kernels hold one run's tables, so a run that starts meanwhile must make its own.
  shelf.kept = undefined;
  const holds =
    kept &&
    areAlike(kept.premises, premisesOf(request, locations)) &&
    job.runsInPlace(kept.nest.work) === kept.nest.runsInPlace;
  const nest = holds ? kept.nest : plan();
  const premises = holds ? kept.premises : premisesOf(request, locations);
  if (!nest.spawns) job.locations = locations.slice(0, nest.members);
  const result = await launch(nest);
  // Planning may have read a captured container. A ragged result's measure holds on to its job.
  const mayKeep = premises && job.captured.length === 0 && !nest.store.packings.some(({ measure }) => measure);
  if (mayKeep && (holds || areAlike(premises, premises))) {
    for (const kernel of nest.kernels) kernel.unstage();
    shelf.kept = { premises, nest };
  }
  return result;
}
