import { self } from '../runtime/self.js';
import { defineService } from '../runtime/services.js';
import { Kind } from '../transport/format.js';
import { onMessage } from '../transport/link.js';
import { enter, markBusyWith, outsideContext } from './context.js';
import { tallyOf, type Tally } from './deadlock.js';
import { Gang } from './gang.js';
import { creatorOf } from './identity.js';
import { Member } from './member.js';
import { programNamed, type Program } from './programs.js';
import { isCancelledRun, members, noteCancelledRun } from './registry.js';
import { traceClock, traceEvent, type TraceEvent } from './trace.js';

/** A member's side of a spawn: it runs the task, waits for all that the task started, and reports exactly once. */

/** An input holds functions as snapshots, revived by the task itself, so reading this message runs no user code. */
export type Start = readonly [
  locations: readonly number[],
  path: string,
  isTraced: boolean,
  program: string,
  input: unknown,
];

export type Report = readonly [result: unknown, tally: Tally, events: readonly TraceEvent[]];

async function childrenStopped(member: Member): Promise<void> {
  while (member.children.size > 0) await Promise.all(member.children.values().map(({ stopped }) => stopped));
}

/** Waits for what the task began and did not await. */
async function settleAll(member: Member): Promise<void> {
  for (;;) {
    await childrenStopped(member);
    const unfinished = member.family().flatMap(({ mailbox }) => [...mailbox.unfinished]);
    if (unfinished.length === 0) return;
    await Promise.allSettled(unfinished);
  }
}

async function perform(member: Member, program: Program<unknown, unknown>, input: unknown): Promise<unknown> {
  const result = await program.main(new Gang(member), input);
  member.hasReturned = true;
  if (member.children.size > 0 || member.mailbox.unfinished.size > 0 || member.splits.length > 0)
    await settleAll(member);
  for (const error of member.unobserved.values()) throw error;
  for (const { account } of member.splits.length > 0 ? member.family() : [member]) {
    const quiet = account.quiesce();
    if (quiet) await quiet;
  }
  return result;
}

function runTask(member: Member, program: Program<unknown, unknown>, input: unknown): void {
  const { id, run, path, isTraced } = member.charter;
  const started = isTraced ? traceClock() : 0;
  let isReported = false;

  const report = (result: unknown): void => {
    if (isReported) return;
    if (isTraced) member.events.push(traceEvent(program.name, 'gang', started, { gang: id, path, member: member.id }));
    try {
      self.link!.send(creatorOf(id), Kind.Done, id, member.id, member.cancellation ? 1 : 0, [
        result,
        tallyOf(member),
        member.events,
      ] satisfies Report);
    } catch (error) {
      member.events.length = 0;
      return abandon(error);
    }
    isReported = true;
    member.finish();
  };
  const abandon = (error?: unknown): void => {
    member.fail(error);
    member.hasReturned = true;
    void childrenStopped(member).then(() => report(undefined));
  };

  if (member.cancellation) return abandon(undefined);
  member.state = 'running';
  markBusyWith(run, id, path);
  const start = (): Promise<unknown> => perform(member, program, input);
  // No arrow here: V8 makes one that is assigned to a property in the old generation, and it would drag the member along.
  if (program.runsUserTask) member.onCancel = abandon;
  const task = program.runsUserTask
    ? enter({ member, traffic: id, run, isHandler: false }, start)
    : outsideContext(start);
  task.then((result) => (member.cancellation ? abandon(undefined) : report(result)), abandon);
}

onMessage(Kind.Start, ({ a: id, b: run, c: depth, value, broken }) => {
  if (broken) {
    self.link!.send(creatorOf(id), Kind.Fail, id, 0, 0, value);
    return self.link!.send(creatorOf(id), Kind.Done, id, 0, 0, [undefined, [0, 0, undefined], []] satisfies Report);
  }
  const [locations, path, isTraced, program, input] = value as Start;
  const member = new Member({ id, run, locations, path, depth, isTraced });
  if (isCancelledRun(run)) member.cancel();
  // A task is no handler: it starts after the poll, so that it may serve messages when it has to wait.
  void Promise.resolve().then(() => runTask(member, programNamed(program), input));
});

onMessage(Kind.Cancel, ({ a: gang }) => members.get(gang)?.cancel());

/** When a whole run fails, what its finished gangs left behind goes too. */
export const purging = defineService('purge run', (run: number): void => {
  noteCancelledRun(run);
  for (const member of members.values()) if (member.charter.run === run) member.cancel();
});
