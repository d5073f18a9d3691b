import { allOrFirstError } from '../../core/deferred.js';
import type { Cells } from '../../core/memory/cells.js';
import { self } from '../../core/runtime/self.js';
import { defineService } from '../../core/runtime/services.js';

/** Elements by their places. */
export type Written = readonly [places: number[], values: unknown[]];

/** A buffer of JavaScript values, as far as this location has made them or been sent them. */
export class Replica implements Cells<unknown> {
  readonly size = Infinity;
  private readonly values: unknown[] = [];
  private places: number[] = [];

  /** `isShared` says that the other locations are sent what is put here. */
  constructor(
    readonly isRead: boolean,
    readonly isShared: boolean,
  ) {}

  at(place: number): unknown {
    return this.values[place];
  }

  put(place: number, value: unknown): void {
    this.values[place] = value;
    if (this.isShared) this.places.push(place);
  }

  /** What was put since the last call. */
  takeWritten(): Written {
    const { places } = this;
    this.places = [];
    return [places, places.map((place) => this.values[place])];
  }

  /** All that it has. */
  contents(): Written {
    const places = Object.keys(this.values).map(Number);
    return [places, places.map((place) => this.values[place])];
  }

  accept([places, values]: Written): void {
    places.forEach((place, i) => (this.values[place] = values[i]));
  }
}

/** For each run under way here: its shared replicas, and the latest sending of what was written to them. */
export const replicasOfRuns = new Map<string, { readonly replicas: readonly Replica[]; sent?: Promise<unknown> }>();

const accepting = defineService('accept values', ([run, written]: [string, Written[]]): void => {
  replicasOfRuns.get(run)?.replicas.forEach((replica, i) => replica.accept(written[i]));
});

/** Settles when the other locations have what this one wrote, so that whoever hears of a block next can read them. */
export async function shareWritten(run: string, locations: readonly number[]): Promise<void> {
  const sharing = replicasOfRuns.get(run)!;
  const written = sharing.replicas.map((replica) => replica.takeWritten());
  const others = locations.filter((location) => location !== self.id);
  if (written.some(([places]) => places.length > 0))
    sharing.sent = allOrFirstError(others.map((location) => accepting.request(location, [run, written])));
  // A task of another gang here may have taken this one's values with its own. Sendings arrive in order.
  await sharing.sent;
}
