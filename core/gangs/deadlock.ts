import { failure } from '../errors.js';
import { defineService } from '../runtime/services.js';
import { outsideContext } from './context.js';
import type { Charter } from './identity.js';
import { describeSignature, type Collective, type Signature } from './mailbox.js';
import type { Member } from './member.js';
import { isStillToCome, members } from './registry.js';

/** Finds collectives that can never complete, by asking the member that a long wait is for what it is doing. */

const LOOK_EVERY_MS = 100;

interface Whereabouts {
  readonly hasLeft: boolean;
  readonly signature?: Signature;
}

const probing = defineService('probe member', ([gang, sequence]: [number, number]): Whereabouts => {
  const member = members.get(gang);
  if (!member) return { hasLeft: !isStillToCome(gang) };
  const signature = member.mailbox.signatureAt(sequence);
  // A member that was cancelled has left for a reason that the spawner already knows.
  return { hasLeft: member.task.hasReturned && !member.cancellation && sequence >= member.mailbox.count, signature };
});

let isArmed = false;

export function watchForDeadlock(): void {
  if (isArmed) return;
  isArmed = true;
  outsideContext(() => setTimeout(look, LOOK_EVERY_MS).unref());
}

function look(): void {
  isArmed = false;
  for (const member of members.values()) {
    for (const wait of member.mailbox.waits.values()) {
      watchForDeadlock();
      if (++wait.looks > 1) void probe(member, wait);
    }
  }
}

async function probe(member: Member, waiting: Collective): Promise<void> {
  const { charter, mailbox } = member;
  const { from, sequence } = waiting;
  // No further probe is sent until this one is answered.
  waiting.looks = -Infinity;
  const { hasLeft, signature } = await probing.request(charter.locations[from], [charter.id, sequence]);
  waiting.looks = 0;
  // The answer comes after anything that the member had sent, so a wait that is still there will not be met.
  if (waiting.from !== from || ![...mailbox.waits.values()].includes(waiting)) return;
  if (signature !== undefined && signature !== waiting.signature) {
    member.fail(mailbox.deadlock(waiting, `called ${describeSignature(signature)} instead`));
  } else if (hasLeft) {
    member.fail(mailbox.deadlock(waiting, 'has left the gang'));
  }
}

/** What a member says of its collectives when its task is over: how many, their digest, and the last. */
export type Tally = readonly [count: number, digest: number, last: Signature | undefined];

export function tallyOf({ mailbox }: Member): Tally {
  return [mailbox.count, mailbox.digest, mailbox.signatureAt(mailbox.count - 1)];
}

/** Catches the mismatches that made nobody wait, such as a broadcast that only its root called. */
export function disagreement({ path }: Charter, tallies: readonly Tally[]): Error | undefined {
  const other = tallies.findIndex(([count, digest]) => count !== tallies[0][0] || digest !== tallies[0][1]);
  if (other < 0) return undefined;
  const [first, second] = [0, other].map((id) => {
    const [count, , last] = tallies[id];
    return `member ${id} called ${last === undefined ? 'none' : `${count}, ending with ${describeSignature(last)}`}`;
  });
  return failure('DEADLOCK', `the members of gang ${path} called different collectives: ${first}; ${second}`);
}
