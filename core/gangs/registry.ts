import { IdMap } from '../id-map.js';
import { Kind, type Message } from '../transport/format.js';
import { onMessage } from '../transport/link.js';
import { creatorOf, isSplitGang } from './identity.js';
import type { Member } from './member.js';

/**
 * This location's gangs. Spawning is one-sided, so a message for a gang can come before the gang does. Each creator's
 * gangs start here in the order of their ids, which tells a gang still to come from one that is gone.
 */

export const members = new IdMap<Member>();
const lastStarted = new Map<number, number>();
const early = new IdMap<Message[]>();

export function enrol(member: Member): void {
  const { id } = member.charter;
  members.set(id, member);
  noteStarted(id);
  for (const message of early.get(id) ?? []) member.deliver(message);
  early.delete(id);
}

function noteStarted(gang: number): void {
  if (!isSplitGang(gang)) lastStarted.set(creatorOf(gang), gang);
}

export function withdraw(member: Member): void {
  members.delete(member.charter.id);
}

/** A split gang exists on all its members before any of them uses it. */
export function isStillToCome(gang: number): boolean {
  return !isSplitGang(gang) && gang > (lastStarted.get(creatorOf(gang)) ?? 0);
}

const REMEMBERED_RUNS = 1024;
const cancelledRuns = new Set<number>();

/** Calls and spawns of a failed run may still be on their way, and must not carry it on. */
export function noteCancelledRun(run: number): void {
  if (cancelledRuns.add(run).size > REMEMBERED_RUNS) cancelledRuns.delete(cancelledRuns.values().next().value!);
}

export function isCancelledRun(run: number): boolean {
  return cancelledRuns.size > 0 && cancelledRuns.has(run);
}

function route(message: Message): void {
  const gang = message.a;
  const member = members.get(gang);
  if (member) member.deliver(message);
  else if (early.get(gang)) early.get(gang)!.push(message);
  else if (isStillToCome(gang)) early.set(gang, [message]);
}

onMessage(Kind.Collective, route);
onMessage(Kind.Notice, route);
