import { constantKernel, rowByRow } from '../../../containers/access.js';
import { fieldTypes, type StoredType } from '../../../containers/element.js';
import type { ArgumentKind } from '../../../core/compiler/translate.js';
import { failure } from '../../../core/errors.js';
import { identityOf } from '../../rewrites/laws.js';
import { portCells } from '../buffers.js';
import * as loops from '../loops.js';
import type { ElementwiseStage, ReduceStage, ScanStage } from '../stages.js';

import { Draft, isBig, nameOf, RANGE } from './draft.js';

/** A reduction with fewer elements than this gains nothing from a cleverer loop. */
const MIN_REGROUPED_SIZE = 2 ** 12;
/** Sharing a scan's second pass costs two more meetings, which fewer elements than this do not repay. */
const MIN_SHARED_OFFSETS = 2 ** 18;

export function addScan(draft: Draft, fused: readonly ElementwiseStage[], stage: ScanStage): void {
  const { job } = draft;
  const reading = draft.reader(fused);
  const op = job.capture(stage.fn as loops.Combine);
  const type = fused.length === 0 && isBig(draft.type) ? draft.type : undefined;
  const carried = (type: StoredType): ArgumentKind[] => fieldTypes(type).map(() => 'number');
  const fieldsOf = (type: StoredType): string[] | undefined =>
    typeof type === 'string' ? undefined : Object.keys(type);
  const { kernel, output } = draft.compileWriting(
    reading,
    type,
    (type) => [...RANGE, 'index', ...carried(type)],
    (cells, type) => loops.scanning(reading.read, op, cells, fieldsOf(type)),
  );
  const fields = fieldsOf(output.type);
  const out = portCells(output.type, reading.inputs.length, { windowed: true });
  const offset = job.compile(loops.offsetting(op, out, fields), kernel.module && [...RANGE, ...carried(output.type)]);
  const name = nameOf(fused, 'scan');
  draft.record(name, [...fused, stage], kernel);
  draft.steps.push({
    kind: 'scan',
    fields,
    name,
    kernel,
    offset,
    sharesOffsets: !kernel.reason && !job.crossesProcesses && draft.size >= MIN_SHARED_OFFSETS,
    combine: job.compile(op),
    inputs: reading.inputs,
    outputs: output.buffers,
    overflow: draft.overflow?.buffers[0],
    grain: draft.foldingGrain(kernel.cost, reading.inputs.length + output.buffers.length),
  });
  draft.current = output;
}

export function addReduce(draft: Draft, fused: readonly ElementwiseStage[], stage: ReduceStage): void {
  const { job } = draft;
  const { read, inputs, rows } = draft.reader(fused);
  const op = job.capture(stage.fn as loops.Combine);
  let kernel = draft.costed(job.compile(rowByRow(rows, loops.folding(read, op), op), RANGE));
  const { cost } = kernel;
  const name = nameOf(fused, 'reduce');
  const regrouped =
    draft.size >= MIN_REGROUPED_SIZE && loops.regrouped(read, op, stage.fn, kernel.module?.layout, cost);
  if (regrouped) {
    kernel = job.compile(rowByRow(rows, regrouped, op), RANGE);
    kernel.cost = cost;
  }
  draft.record(name, [...fused, stage], kernel);

  let starts = stage.initial.map((value) => job.capture(value, 'the initial value'));
  if (draft.size === 0 && starts.length === 0) {
    const givesBig = fused.length === 0 && isBig(draft.type);
    starts = identityOf(stage.fn).map((identity) =>
      givesBig && Number.isInteger(identity) ? BigInt(identity as number) : job.capture(identity, 'the identity'),
    );
    if (starts.length === 0) throw failure('ARGUMENT', 'there is nothing to reduce, and no initial value was given');
  }
  const [initial] = starts.map((value) => job.compile(constantKernel(value)));
  draft.steps.push({
    kind: 'reduce',
    name,
    kernel,
    combine: job.compile(op),
    initial,
    inputs,
    grain: draft.foldingGrain(cost, inputs.length),
  });
}
