/** What schedulers tell each other. On the wire, and in a kept graph, records lie end to end in one flat list. */

export type TaskFunction = (...values: unknown[]) => unknown;

const NOTHING: never[] = [];

/** A task, from when it is added until its result has been used. */
export class TaskRecord {
  /** Three numbers for each consumer: its member, its task, and the position of the input. */
  consumers: number[] = NOTHING;
  /** Inputs and uses may reach a member before the task's own record does; until then it is unknown. */
  state: 'unknown' | 'pending' | 'done' = 'pending';

  constructor(
    readonly id: number,
    /** Undefined for a task that passes on its one input. */
    public fn: TaskFunction | undefined,
    /** Once the task is done, its result alone. */
    public inputs: unknown[],
    /** How many inputs are still to come from other tasks. */
    public missing: number,
    readonly priority = 0,
    public laterUses = 0,
  ) {}

  addConsumer(member: number, task: number, position: number): void {
    // `push` would reserve room for many more than most tasks have.
    const { consumers: known } = this;
    if (known.length === 0) this.consumers = [member, task, position];
    else if (known.length === 3) this.consumers = [known[0], known[1], known[2], member, task, position];
    else known.push(member, task, position);
  }
}

export interface RecordSink {
  task(record: TaskRecord): void;
  value(task: number, position: number, value: unknown): void;
  /** Makes one of a task's later uses. */
  subscribe(producer: number, member: number, task: number, position: number): void;
}

enum Entry {
  Task,
  Value,
  Subscribe,
}

/** Functions sent earlier are named by their place in a table of this size, which both ends fill in the same order. */
const FUNCTION_SLOTS = 256;
const NO_FUNCTION = -1;

export class RecordWriter implements RecordSink {
  list: unknown[] = [];
  private readonly slots = new Map<TaskFunction, number>();
  private readonly functions: TaskFunction[] = [];
  private functionsWritten = 0;

  task({ id, fn, priority, laterUses, inputs, missing, consumers }: TaskRecord): void {
    const { list } = this;
    const slot = fn ? this.slots.get(fn) : NO_FUNCTION;
    list.push(
      Entry.Task,
      id,
      priority,
      laterUses,
      missing,
      slot ?? this.remember(fn!),
      inputs.length,
      consumers.length,
    );
    for (const input of inputs) list.push(input);
    for (const consumer of consumers) list.push(consumer);
  }

  private remember(fn: TaskFunction): TaskFunction {
    const slot = this.functionsWritten++ % FUNCTION_SLOTS;
    this.slots.delete(this.functions[slot]);
    this.slots.set((this.functions[slot] = fn), slot);
    return fn;
  }

  value(task: number, position: number, value: unknown): void {
    this.list.push(Entry.Value, task, position, value);
  }

  subscribe(producer: number, member: number, task: number, position: number): void {
    this.list.push(Entry.Subscribe, producer, member, task, position);
  }

  take(): unknown[] {
    const { list } = this;
    this.list = [];
    return list;
  }
}

/** Reads, in order, the lists that one writer wrote. It leaves them unchanged. */
export class RecordReader {
  private readonly functions: TaskFunction[] = [];
  private functionsRead = 0;

  read(list: readonly unknown[], sink: RecordSink): void {
    const numbers = list as number[];
    for (let at = 0; at < list.length;) {
      const entry: Entry = numbers[at];
      if (entry === Entry.Value) {
        sink.value(numbers[at + 1], numbers[at + 2], list[at + 3]);
        at += 4;
      } else if (entry === Entry.Subscribe) {
        sink.subscribe(numbers[at + 1], numbers[at + 2], numbers[at + 3], numbers[at + 4]);
        at += 5;
      } else {
        const inputsEnd = at + 8 + numbers[at + 6];
        const end = inputsEnd + numbers[at + 7];
        const fn = this.functionOf(list[at + 5] as number | TaskFunction);
        const inputs = list.slice(at + 8, inputsEnd);
        const record = new TaskRecord(numbers[at + 1], fn, inputs, numbers[at + 4], numbers[at + 2], numbers[at + 3]);
        for (let i = inputsEnd; i < end; i += 3) record.addConsumer(numbers[i], numbers[i + 1], numbers[i + 2]);
        sink.task(record);
        at = end;
      }
    }
  }

  private functionOf(written: number | TaskFunction): TaskFunction | undefined {
    if (typeof written === 'number') return written === NO_FUNCTION ? undefined : this.functions[written];
    return (this.functions[this.functionsRead++ % FUNCTION_SLOTS] = written);
  }
}
