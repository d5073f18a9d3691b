import type { Form, Row } from '../../../containers/access.js';
import { libraryKernel, literal } from '../../../core/capture/kernel.js';
import { failure } from '../../../core/errors.js';
import { lawsOf } from '../../../core/operators.js';
import { identityOf } from '../../rewrites/laws.js';
import { folding, regrouped, type Combine } from '../../skeletons/loops.js';
import type { ReduceStage, ScanStage } from '../../skeletons/stages.js';
import { boxLoops, type List, type Path } from '../kernels.js';
import { joining, kindOfLayout, layoutOfKind, valueKernel } from '../kinds.js';
import type { BoxKernel, Scope } from '../scope.js';
import { outlineOf, type Lowered, type Term } from '../terms.js';
import { addStep, elementOf } from './cells.js';
import { requireCollection } from './refusals.js';
import { commonSpan } from './zip.js';

/** Rows shorter than this gain nothing from a cleverer loop. */
const MIN_REGROUPED_ROW = 64;

type RowFold = (start: number, end: number, read: (i: number) => unknown) => unknown;
type Fold = (form: Form, lows: List, highs: List) => unknown;

/** The loops of the flat skeletons pass on their row, which here is the function that reads it. */
function rowReader(): (i: number, row: Row) => unknown {
  return libraryKernel({}, () => (i: number, row: unknown) => (row as (i: number) => unknown)(i));
}

/** Folds a box that is not empty, row by row. */
function boxFold(rank: number, row: RowFold, op: Combine): Fold {
  const variables = { row, op, rows: boxLoops(rank - 1, true), last: literal(rank - 1) };
  return libraryKernel(variables, ({ row, op, rows, last }): Fold => (form, lows, highs) => {
    const along = (outer: List): unknown => row(lows[last], highs[last], (i) => form.read(...outer, i));
    if (last === 0) return along([]);
    let total = along(lows.slice(0, last));
    rows(lows, highs, (outer) => {
      if (outer.reduce((isLater, i, axis) => isLater || i !== lows[axis], false)) total = op(total, along(outer));
    });
    return total;
  });
}

export function lowerReduce(scope: Scope, { fn, initial }: ReduceStage, input: Term): Lowered {
  requireCollection(scope, input, 'reduce');
  const { job } = scope.lowering;
  const span = commonSpan(scope, [input], 'reduce');
  const [{ rank, shape }] = input.tiers;
  if (input.tiers.length > 1 && lawsOf(fn))
    throw failure(
      'ELEMENT',
      `the elements at ${scope.level} are collections; map a skeleton over them, or reduce them with one`,
    );
  const op = job.capture(fn as Combine);
  const [identity] = identityOf(fn);
  const isBig = input.kind === 'i64' || input.kind === 'u64';
  const empties =
    initial.length > 0
      ? initial
      : identity === undefined
        ? []
        : [isBig && Number.isInteger(identity) ? BigInt(identity as number) : identity];
  const start = valueKernel(empties[0], (value) => job.capture(value, 'the initial value'));
  const problem = `${scope.frames.length > 0 ? 'an inner collection has' : 'there is'} nothing to reduce, and no initial value was given`;
  const variables = { op, start, hasInitial: initial.length > 0, mayBeEmpty: empties.length > 0, problem, failure };
  const complete = libraryKernel(
    variables,
    ({ op, start, hasInitial, mayBeEmpty, problem, failure }) =>
      (count: number, fold: () => unknown) => {
        if (count === 0) {
          if (!mayBeEmpty) throw failure('ARGUMENT', problem);
          return start();
        }
        return hasInitial ? op(start(), fold()) : fold();
      },
  );
  const totalWith = (fold: Fold): ((path: Path) => unknown) =>
    libraryKernel({ get: input.get, fold, complete }, ({ get, fold, complete }) => (path: Path) => {
      const form = get(path) as Form;
      return complete(form.size, () =>
        fold(
          form,
          form.shape.map(() => 0),
          form.shape,
        ),
      );
    });
  const plain = folding(rowReader(), op) as unknown as RowFold;
  const { layout, cost } = scope.probe(totalWith(boxFold(rank, plain, op)));
  return {
    outlines: [outlineOf([], kindOfLayout(layout))],
    emit([sink]) {
      const mayBeLong = (shape?.at(-1) ?? Infinity) >= MIN_REGROUPED_ROW;
      const clever =
        mayBeLong && layout ? (regrouped(rowReader(), op, fn, layout, cost) as unknown as RowFold) : undefined;
      const row = libraryKernel(
        { plain, clever, least: literal(MIN_REGROUPED_ROW) },
        ({ plain, clever, least }): RowFold =>
          (from, to, read) =>
            clever && to - from >= least ? clever(from, to, read) : plain(from, to, read),
      );
      const fold = boxFold(rank, row, op);
      const { set, sources } = sink!;
      addStep({ ...span, name: 'reduce', args: [elementOf(span.inner, input)] }, [], {
        kind: 'reduce',
        functions: [fn],
        // The probe read two elements, and more with several axes.
        cost: Math.max(1, cost / (2 * rank)),
        box: libraryKernel(
          { get: input.get, fold },
          ({ get, fold }): BoxKernel =>
            (path, lows, highs) =>
              fold(get(path) as Form, lows, highs),
        ),
        whole: libraryKernel(
          { set, total: totalWith(fold) },
          ({ set, total }) =>
            (path: Path) =>
              set(path, total(path)),
        ),
        finish: {
          op,
          store: (layout) =>
            libraryKernel(
              { set, complete, join: joining(layout) },
              ({ set, complete, join }) =>
                (path: Path, count: number, parts: readonly unknown[]) =>
                  set(
                    path,
                    complete(count, () => join(parts)),
                  ),
            ),
        },
        writes: sources.map((resource) => ({ resource, isAligned: false })),
      });
    },
  };
}

type ScanKernel = (path: Path, lows: List, highs: List, isFirst: number, ...carried: unknown[]) => unknown;

export function lowerScan(scope: Scope, { fn }: ScanStage, input: Term): Lowered {
  requireCollection(scope, input, 'scan');
  if (input.tiers.length > 1)
    throw failure(
      'ELEMENT',
      `the elements at ${scope.level} are collections; map a skeleton over them, or scan them with one`,
    );
  const span = commonSpan(scope, [input], 'scan');
  const [{ rank }] = input.tiers;
  const op = scope.lowering.job.capture(fn as Combine);
  const element = elementOf(span.inner, input);
  const probed = span.inner.probe(
    libraryKernel({ get: element.term.get, op }, ({ get, op }) => (path: Path) => {
      let total = get(path);
      total = op(total, total);
      return total;
    }),
  );
  const kind = input.kind === 'i64' || input.kind === 'u64' ? input.kind : kindOfLayout(probed.layout);
  const layout = layoutOfKind(kind);
  return {
    outlines: [{ tiers: input.tiers, kind, hollow: input.hollow }],
    emit([sink]) {
      sink!.buffer.isRead = true;
      const variables = { get: input.get, result: sink!.get, op, join: joining(layout), last: literal(rank - 1) };
      const box = libraryKernel(
        { ...variables, rows: boxLoops(rank - 1, false) },
        ({ get, result, op, join, last, rows }): ScanKernel =>
          (path, lows, highs, isFirst, ...carried) => {
            const [form, out] = [get(path) as Form, result(path) as Form];
            const first = form.read(...lows);
            let total = isFirst ? first : op(join(carried), first);
            out.write(total, ...lows);
            let skipped = 1;
            rows(lows, highs, (outer) => {
              const high = highs[last];
              for (let i = lows[last] + skipped; i < high; i++)
                out.write((total = op(total, form.read(...outer, i))), ...outer, i);
              skipped = 0;
            });
            return total;
          },
      );
      const offset = libraryKernel(
        { ...variables, loops: boxLoops(rank, true) },
        ({ result, op, join, loops }) =>
          (path: Path, lows: List, highs: List, ...carried: unknown[]) => {
            const [out, before] = [result(path) as Form, join(carried)];
            loops(lows, highs, (index) => out.write(op(before, out.read(...index)), ...index));
          },
      );
      const whole = libraryKernel({ box, shape: span.shape }, ({ box, shape }) => (path: Path) => {
        const extents = shape(path);
        if (extents.reduce((a, b) => Math.min(a, b)) > 0)
          box(
            path,
            extents.map(() => 0),
            extents,
            1,
          );
      });
      const parts = {
        kind: 'scan',
        functions: [fn],
        cost: probed.cost,
        box,
        whole,
        carry: { op, layout, offset },
      } as const;
      addStep({ ...span, name: 'scan', args: [element] }, [sink], parts);
    },
  };
}
