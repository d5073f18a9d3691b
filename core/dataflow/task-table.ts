import { failure } from '../errors.js';
import { IdMap } from '../id-map.js';
import { ReadyQueue } from './ready-queue.js';
import { TaskRecord, type RecordSink } from './records.js';

export function undeclaredUse(): Error {
  return failure(
    'STATE',
    "a task's result is used after the task that added it has ended; count such uses in its laterUses",
  );
}

/** One member's tasks: which wait, which are ready, and which results are being kept. */
export class TaskTable implements RecordSink {
  readonly ready = new ReadyQueue<TaskRecord>();
  /** The tasks that a message may yet be for. */
  private readonly records = new IdMap<TaskRecord>();

  constructor(private readonly sinkFor: (member: number) => RecordSink) {}

  /** An unknown task's counts go below zero, until its own record makes up for them. */
  private recordOf(id: number): TaskRecord {
    let record = this.records.get(id);
    if (!record) {
      this.records.set(id, (record = new TaskRecord(id, undefined, [], 0)));
      record.state = 'unknown';
    }
    return record;
  }

  task(record: TaskRecord): void {
    if (record.missing > 0 || record.laterUses > 0) {
      const early = this.records.get(record.id);
      this.records.set(record.id, record);
      if (early) {
        early.inputs.forEach((input, position) => (record.inputs[position] = input));
        record.consumers = record.consumers.concat(early.consumers);
        record.missing += early.missing;
        record.laterUses += early.laterUses;
      }
    }
    if (record.missing === 0) this.ready.push(record, record.priority);
  }

  value(task: number, position: number, value: unknown): void {
    const record = this.recordOf(task);
    record.inputs[position] = value;
    if (--record.missing === 0) this.ready.push(record, record.priority);
  }

  subscribe(producer: number, member: number, task: number, position: number): void {
    const record = this.recordOf(producer);
    if (--record.laterUses < 0 && record.state !== 'unknown') throw undeclaredUse();
    if (record.state !== 'done') return record.addConsumer(member, task, position);
    this.sinkFor(member).value(task, position, record.inputs[0]);
    if (record.laterUses === 0) this.records.delete(producer);
  }

  /** The task has returned another, and now only passes on that one's result. */
  awaitForwarded(record: TaskRecord): void {
    if (this.records.get(record.id)?.state === 'unknown') throw undeclaredUse();
    record.fn = undefined;
    record.inputs = [undefined];
    record.missing = 1;
    this.records.set(record.id, record);
  }

  complete(record: TaskRecord, result: unknown): void {
    const { id, consumers, laterUses } = record;
    if (laterUses < 0 || this.records.get(id)?.state === 'unknown') throw undeclaredUse();
    for (let i = consumers.length - 3; i >= 0; i -= 3)
      this.sinkFor(consumers[i]).value(consumers[i + 1], consumers[i + 2], result);
    if (laterUses === 0) return this.records.delete(id);
    record.state = 'done';
    record.inputs = [result];
  }

  /** Once all is quiet: a use of a result that was not kept, or else a task that never ran. */
  stranded(): TaskRecord | undefined {
    const left = this.records.values();
    return left.find(({ state }) => state === 'unknown') ?? left.find(({ state }) => state === 'pending');
  }
}
