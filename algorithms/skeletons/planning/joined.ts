import { rowByRow } from '../../../containers/access.js';
import type { ArgumentKind } from '../../../core/compiler/translate.js';
import type { PreparedKernel } from '../../../core/jobs/prepared-kernel.js';
import { lawBetween } from '../../rewrites/laws.js';
import { ruleFor } from '../../rewrites/rules.js';
import * as summaries from '../../rewrites/summaries.js';
import { portCells } from '../buffers.js';
import type { Pass } from '../fuse.js';
import * as loops from '../loops.js';
import type { ReduceStage } from '../stages.js';

import { constantFirst, Draft, isBig, nameOf, RANGE, type Reading } from './draft.js';

/** Plans a scan and the scan or reduce of its results as one step, if a law allows. That saves a buffer and a pass. */
export function addJoined(draft: Draft, first: Pass, second: Pass | undefined): boolean {
  if (first.kind !== 'scan' || (second?.kind !== 'scan' && second?.kind !== 'reduce')) return false;
  // A scan of i64 or u64 wraps round as it stores, which no law allows for.
  const mayWrap = isBig(draft.type) && (first.fused.length === 0 || draft.repeatDepth > 0);
  if (second.fused.length > 0 || mayWrap || draft.size === 0) return false;
  if (!lawBetween(first.stage.fn, second.stage.fn, true)) return false;

  const { job } = draft;
  const unread = [...draft.unread];
  const reading = draft.reader(first.fused);
  const [inner, outer] = [first, second].map(({ stage }) => job.capture(stage.fn as loops.Combine));
  const probe = rowByRow(reading.rows, loops.folding(reading.read, summaries.bothKernel(inner, outer)), constantFirst);
  const onNumbers = job.prepare(probe, RANGE).module?.layout === 'number';
  const law = lawBetween(first.stage.fn, second.stage.fn, onNumbers);
  // A scan carries its totals as numbers. Inside a repeat it must also keep to its input's kind of element.
  const keepsKind = draft.repeatDepth === 0 || (typeof draft.type === 'string' && draft.type !== 'value');
  if (!law || (second.kind === 'scan' && !(onNumbers && keepsKind))) {
    draft.unread.splice(0, Infinity, ...unread);
    return false;
  }
  const name = nameOf(first.fused, `scan + ${second.kind}`);
  const pair = { inner, outer, law };
  const kernel =
    second.kind === 'scan'
      ? pushScanOfScan(draft, name, reading, pair)
      : pushReduceOfScan(draft, name, reading, pair, second.stage);
  draft.record(name, [...first.fused, first.stage, second.stage], kernel);
  draft.rules.add(ruleFor(second.kind === 'scan' ? 'SS' : 'SR', law));
  return true;
}

function pushScanOfScan(
  draft: Draft,
  name: string,
  { read, inputs }: Reading,
  pair: summaries.ScanPair,
): PreparedKernel<unknown> {
  const { job } = draft;
  const fields = summaries.SUMMARY_FIELDS;
  const carried = fields.map((): ArgumentKind => 'number');
  const out = portCells('f64', inputs.length, { windowed: true });
  const kernel = draft.costed(job.compile(summaries.scanningTwice(read, pair, out), [...RANGE, 'index', ...carried]));
  const output = draft.buffers.outputFor(draft.current, 'f64');
  draft.steps.push({
    kind: 'scan',
    fields,
    name,
    kernel,
    offset: job.compile(summaries.offsettingTwice(pair, out), [...RANGE, ...carried]),
    combine: job.compile(summaries.joinKernel(pair) as loops.Combine),
    inputs,
    outputs: output.buffers,
    overflow: undefined,
    grain: draft.foldingGrain(kernel.cost, inputs.length + 1),
  });
  draft.current = output;
  return kernel;
}

function pushReduceOfScan(
  draft: Draft,
  name: string,
  { read, inputs, rows }: Reading,
  pair: summaries.ScanPair,
  { initial }: ReduceStage,
): PreparedKernel<unknown> {
  const { job } = draft;
  const join = summaries.joinKernel(pair);
  const kernel = draft.costed(job.compile(rowByRow(rows, summaries.summarising(read, pair), join), RANGE));
  const starts = initial.map((value) => job.capture(value, 'the initial value'));
  draft.finishing = job.compile(summaries.totalKernel(pair.outer, starts) as (summary: unknown) => unknown);
  const combine = job.compile(join as loops.Combine);
  const grain = draft.foldingGrain(kernel.cost, inputs.length);
  draft.steps.push({ kind: 'reduce', name, kernel, combine, initial: undefined, inputs, grain });
  return kernel;
}
