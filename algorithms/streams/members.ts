import { defineProgram } from '../../core/gangs/programs.js';
import type { Crew, CrewProgram } from '../../core/jobs/crew.js';
import { self } from '../../core/runtime/self.js';
import { unpack, type Shipped } from './functions.js';
import { BranchHub, FarmHub } from './hubs.js';
import type { Placed } from './network.js';
import { Worker } from './producers.js';
import { HOME, Site, type Directory, type Node } from './site.js';

export interface StreamPlan {
  readonly directory: Directory;
  readonly nodes: readonly Placed<Shipped>[];
}

async function nodeFor(site: Site, placed: Placed<Shipped>, trace: () => ReturnType<Crew['traceTask']>): Promise<Node> {
  const [inlet, outlet] = [site.inlet(placed.input), site.outlet(placed.output)];
  if (placed.kind === 'function') return new Worker(site, inlet, outlet, await unpack(placed.fn), trace);
  const lanes = placed.lanes.map(([out, back]) => ({ out: site.outlet(out), back: site.inlet(back) }));
  if (placed.kind === 'branches') return new BranchHub({ inlet, outlet, lanes });
  const { ordered, deal, feedback } = placed;
  return new FarmHub(
    { inlet, outlet, lanes },
    {
      ordered,
      deal: typeof deal === 'string' ? deal : await unpack(deal.by),
      feedback: feedback && (await unpack(feedback)),
    },
  );
}

/** Gives a site the nodes that are placed on it. `here` is absent at home. */
export async function populate(site: Site, { nodes }: StreamPlan, here?: Crew): Promise<void> {
  let stage = 0;
  for (const placed of nodes) {
    const name = placed.kind === 'function' ? `stage ${++stage}` : placed.kind;
    if (placed.site === (here?.id ?? HOME)) site.add(await nodeFor(site, placed, () => here?.traceTask(name)));
  }
}

/** It counts as a user's task, as a stage may await what never settles, and may start runs of its own on this gang. */
export const streaming = defineProgram<StreamPlan, void>(
  'stream',
  async (here, plan) => {
    const site = new Site(here.id, plan.directory);
    const { signal } = here;
    signal.addEventListener('abort', () => site.fail(signal.reason));
    try {
      await populate(site, plan, here);
      await here.barrier();
      if (here.id === 0) site.notify(HOME, 'open');
      await site.run(() => {
        self.link!.pump.pollAside();
        return here.breathe();
      });
    } finally {
      site.close();
    }
  },
  true,
) as CrewProgram<StreamPlan, void>;
