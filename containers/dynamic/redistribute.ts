import { allOrFirstError, ignore } from '../../core/deferred.js';
import { Storage } from '../../core/memory/storage.js';
import { CALLER, rangeOfIds, self } from '../../core/runtime/self.js';
import { defineService, type Service } from '../../core/runtime/services.js';
import { routerAt, routerFor, Routing, type CapturedRules, type Identity, type Layout } from './router.js';
import { replaceSite, Site, siteAt } from './site.js';

/**
 * Moves a container's elements while it is in use. Every endpoint is held; the hosts build the new parts beside the
 * old ones; and only if all of that succeeds do the new ones take over. So a rule that throws loses nothing.
 */

export interface Change {
  /** Undefined keeps the gang. */
  readonly hosts: readonly number[] | undefined;
  readonly rules: CapturedRules;
  /** If given, the change is dropped when another has been made since this epoch. */
  readonly epoch?: number;
}

const holding = defineService('hold container', (identity: Identity) => routerFor(identity).hold());

const preparing = defineService('prepare parts', ([slot, layout]: [number, Layout]): void => {
  siteAt(slot).next = new Site(new Routing(layout));
});

function receive([slot, part, cargo]: [number, number, unknown]): void {
  const next = siteAt(slot).next!;
  next.parts.set(
    part,
    next.routing.kind.moving!.unpack(cargo as never, () => next.part(part)),
  );
}

const receiving = defineService('receive part', receive);

const sending = defineService('send parts', async (slot: number): Promise<void> => {
  const site = siteAt(slot);
  const { routing } = site.next!;
  for (const [from, local] of site.parts) {
    for (const [part, cargo] of routing.kind.moving!.pack(local, from, routing.rules)) {
      const host = routing.hostOf(part);
      if (host === self.id) receive([slot, part, cargo]);
      else await receiving.request(host, [slot, part, cargo]);
    }
  }
});

const settling = defineService('settle parts', ([slot, succeeded]: [number, boolean]): void => {
  const site = siteAt(slot);
  if (succeeded) replaceSite(slot, site.next!);
  site.next = undefined;
});

const releasing = defineService('release container', ([slot, layout]: [number, Layout | undefined]): void => {
  const router = routerAt(slot);
  if (layout) router.routing = new Routing(layout);
  router.release();
});

async function ask<In>(endpoints: readonly number[], service: Service<In, unknown>, input: In): Promise<void> {
  await allOrFirstError(endpoints.map(async (endpoint) => service.request(endpoint, input)));
}

async function redistribute(identity: Identity, present: Routing, change: Change): Promise<void> {
  const { slot, team } = identity.allocation;
  const { layout, kind } = present;
  const hosts = change.hosts ?? layout.hosts;
  const involved = [...new Set([...layout.hosts, ...hosts])];
  const endpoints = [CALLER, ...rangeOfIds(self.locations)];
  let adopted: Layout | undefined;
  try {
    await ask(endpoints, holding, identity);
    const wanted = { ...layout, hosts, rules: { ...layout.rules, ...change.rules }, epoch: layout.epoch + 1 };
    const next = (await kind.moving!.fit?.(present, wanted, slot)) ?? wanted;
    await ask(involved, preparing, [slot, next]);
    await ask(layout.hosts, sending, slot);
    adopted = next;
  } finally {
    if (self.link && self.team === team) {
      await ask(involved, settling, [slot, adopted !== undefined]);
      await ask(endpoints, releasing, [slot, adopted]);
    }
  }
}

/** Asked of the caller, by an endpoint that has the container pinned. */
export const redistributing = defineService('redistribute', ([identity, change]: [Identity, Change]) => {
  const router = routerFor(identity);
  const done = router.redistributed.then(async () => {
    // The team may have been lost while this one waited its turn. A disposal does not stop it.
    if (!self.link || self.team !== identity.allocation.team) new Storage(identity.allocation, 'lent').requireUsable();
    const { routing } = router;
    if (change.epoch === undefined || change.epoch === routing.layout.epoch)
      await redistribute(identity, routing, change);
  });
  router.redistributed = done.catch(ignore);
  return done;
});
