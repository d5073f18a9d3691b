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

  constructor(readonly isRead: boolean) {}

  at(place: number): unknown {
    return this.values[place];
  }

  put(place: number, value: unknown): void {
    this.values[place] = value;
    this.places.push(place);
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

/** The replicas that are read, of each run under way here. */
export const replicasOfRuns = new Map<string, readonly Replica[]>();

const accepting = defineService('accept values', ([run, written]: [string, Written[]]): void => {
  replicasOfRuns.get(run)?.forEach((replica, i) => replica.accept(written[i]));
});

/** Settles when the other locations have what this one wrote, so that whoever hears of a block next can read them. */
export async function shareWritten(run: string, locations: readonly number[]): Promise<void> {
  const written = replicasOfRuns.get(run)!.map((replica) => replica.takeWritten());
  if (written.every(([places]) => places.length === 0)) return;
  const others = locations.filter((location) => location !== self.id);
  await allOrFirstError(others.map((location) => accepting.request(location, [run, written])));
}
