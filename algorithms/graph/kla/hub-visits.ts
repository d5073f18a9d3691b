import { keepArcs, partsOfHub, type HubLayout, type HubPart } from '../../../containers/graph/hubs.js';
import type { Gang } from '../../../core/gangs/gang.js';
import { defineProgram } from '../../../core/gangs/programs.js';
import { self } from '../../../core/runtime/self.js';
import type { Owner } from './owner.js';
import { TALLY } from './workspace.js';

interface HubVisit {
  readonly traversal: number;
  readonly step: number;
  readonly vertex: number;
  readonly hop: number;
  readonly payload: number;
}

/** A member has at most this many gangs at once. */
const MAX_GANGS = 16;

/** This location's member of each traversal that has hubs. */
const owners = new Map<number, Owner>();

/** A member of a hub's gang visits along the arcs that its location holds, on behalf of the traversal's member there. */
const visitingHub = defineProgram('hub', async (here, input: HubVisit & { parts: readonly HubPart[] }) => {
  const { traversal, step, vertex, hop, payload, parts } = input;
  const { start, end } = parts[here.id];
  const traced = here.traceTask(`hub ${vertex}, arcs ${start} to ${end}`);
  // That member may not have reached this superstep yet, and may have no room for letters.
  for (;;) {
    await here.breathe();
    const owner = owners.get(traversal);
    if (owner?.exchange.step === step) {
      keepArcs(owner.plan.rows, { start, end });
      if (owner.visitFromHub(start, end, vertex, hop, payload)) break;
    }
    await self.link!.pump.yieldTurn();
  }
  traced?.();
});

/** The visits that one member makes from its hubs. Each is a nested gang, which the member spawns and does not wait for. */
export class HubVisits {
  private readonly traversal: number;
  private readonly backlog: HubVisit[] = [];
  private spawned = 0;
  private gangs = 0;
  private failure: { error: unknown } | undefined;
  private isClosed = false;

  constructor(
    private readonly owner: Owner,
    private readonly layout: HubLayout,
  ) {
    this.traversal = owner.plan.workspace.control.allocation.id;
    owners.set(this.traversal, owner);
  }

  /** While it is, the member must hold the fence. */
  get isBusy(): boolean {
    return this.gangs > 0 || this.backlog.length > 0;
  }

  /** Takes the visit that the kernel has left in the tally. */
  add(): void {
    const { tallies, tally, step } = this.owner.exchange;
    const [vertex, hop, payload] = tallies.subarray(tally + TALLY.HUB_VERTEX, tally + TALLY.HUB_PAYLOAD + 1);
    this.backlog.push({ traversal: this.traversal, step, vertex, hop, payload });
  }

  /** Spawns the gangs that are due, and lets the thread run its part of any gang. Throws if a gang has failed. */
  async serve(): Promise<void> {
    const { backlog } = this;
    while (this.gangs < MAX_GANGS && this.spawned < backlog.length) this.spawn(backlog[this.spawned++]);
    if (this.spawned === backlog.length) backlog.length = this.spawned = 0;
    await self.link!.pump.yieldTurn();
    if (this.failure) throw this.failure.error;
    await this.owner.here.breathe();
  }

  private spawn(visit: HubVisit): void {
    const { here, plan, exchange } = this.owner;
    const parts = partsOfHub(this.layout, plan.workspace.bounds, (here as Gang).processes, visit.vertex);
    const members = parts.map(({ member }) => member);
    for (const member of members) exchange.countSent(member);
    const done = (here as Gang).launch(members, visitingHub, { ...visit, parts });
    this.gangs++;
    void done.then(
      () => this.settle(),
      (error: unknown) => this.settle({ error }),
    );
  }

  /** A gang that has failed keeps the fence held, so that no member passes it. */
  private settle(failure?: { error: unknown }): void {
    if (failure) this.failure ??= failure;
    else this.gangs--;
    if (!this.isClosed) this.owner.stir();
  }

  close(): void {
    this.isClosed = true;
    owners.delete(this.traversal);
  }
}
