import { TaskRecord, type RecordSink, type TaskFunction } from './records.js';

/** A task's places in the list. Its inputs follow. Links are positions in the list, and lead backwards. */
enum Field {
  EarlierTask,
  Id,
  Member,
  Function,
  Priority,
  LaterUses,
  Missing,
  LastUse,
  InputCount,
  Inputs,
}

/** The places of one use of a task's result. */
enum Use {
  Earlier,
  Member,
  Task,
  Position,
  Size,
}

const NONE = -1;
/** A list of up to this many places is kept for the next task that adds any. */
const MAX_KEPT = 2 ** 20;

const RELEASED: unknown[] = [];

let spare: unknown[] | undefined;

/**
 * Tasks that have been added and not yet released, end to end in one list. As objects, those of a large graph would
 * outlive the young generation, and the garbage collector would copy each of them twice.
 */
export class Drafts {
  private list = spare ?? [];
  private end = 0;
  private lastTask = NONE;

  constructor() {
    spare = undefined;
  }

  get isReleased(): boolean {
    return this.list === RELEASED;
  }

  /** Gives the task's place. It has no input missing and no use, so far. */
  add(
    id: number,
    member: number,
    fn: TaskFunction | undefined,
    inputs: readonly unknown[],
    priority: number,
    laterUses: number,
  ): number {
    const { list, end: at } = this;
    const { length } = inputs;
    list[at + Field.EarlierTask] = this.lastTask;
    list[at + Field.Id] = id;
    list[at + Field.Member] = member;
    list[at + Field.Function] = fn;
    list[at + Field.Priority] = priority;
    list[at + Field.LaterUses] = laterUses;
    list[at + Field.Missing] = 0;
    list[at + Field.LastUse] = NONE;
    list[at + Field.InputCount] = length;
    for (let i = 0; i < length; i++) list[at + Field.Inputs + i] = inputs[i];
    this.end = at + Field.Inputs + length;
    return (this.lastTask = at);
  }

  /** Leaves an input of the task at `at` to come from another. */
  markMissing(at: number, position: number): void {
    this.list[at + Field.Inputs + position] = 0;
    (this.list[at + Field.Missing] as number)++;
  }

  /** The result of the task at `at` goes to an input of `task`. */
  addUse(at: number, member: number, task: number, position: number): void {
    const { list, end: use } = this;
    list[use + Use.Earlier] = list[at + Field.LastUse];
    list[use + Use.Member] = member;
    list[use + Use.Task] = task;
    list[use + Use.Position] = position;
    list[at + Field.LastUse] = use;
    this.end = use + Use.Size;
  }

  /** Hands each task to its member's sink, the last first. The drafts cannot be used afterwards. */
  release(site: { sinkFor(member: number): RecordSink }): void {
    const numbers = this.list as number[];
    this.list = RELEASED;
    for (let at = this.lastTask; at !== NONE; at = numbers[at + Field.EarlierTask])
      site.sinkFor(numbers[at + Field.Member]).task(recordAt(numbers, at));
    if (numbers.length <= MAX_KEPT && numbers.length > (spare?.length ?? 0)) spare = numbers;
  }
}

/** It leaves only numbers in the list. */
function recordAt(list: unknown[], at: number): TaskRecord {
  const numbers = list as number[];
  const inputs = new Array<unknown>(numbers[at + Field.InputCount]);
  for (let i = 0; i < inputs.length; i++) {
    inputs[i] = list[at + Field.Inputs + i];
    list[at + Field.Inputs + i] = 0;
  }
  const fn = list[at + Field.Function] as TaskFunction | undefined;
  list[at + Field.Function] = 0;
  const record = new TaskRecord(
    numbers[at + Field.Id],
    fn,
    inputs,
    numbers[at + Field.Missing],
    numbers[at + Field.Priority],
    numbers[at + Field.LaterUses],
  );
  let length = 0;
  for (let use = numbers[at + Field.LastUse]; use !== NONE; use = numbers[use + Use.Earlier]) length += 3;
  const consumers = (record.consumers = new Array<number>(length));
  for (let use = numbers[at + Field.LastUse]; use !== NONE; use = numbers[use + Use.Earlier]) {
    consumers[--length] = numbers[use + Use.Position];
    consumers[--length] = numbers[use + Use.Task];
    consumers[--length] = numbers[use + Use.Member];
  }
  return record;
}
