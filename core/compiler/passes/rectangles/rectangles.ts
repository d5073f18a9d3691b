import type { Builder } from '../../builder.js';
import type { Loop, Operand, Statement } from '../../ir.js';
import { countReads } from '../counted-loops.js';
import { mayJam } from '../jam.js';
import type { Ranges } from '../ranges.js';
import { Guard } from './guard.js';
import { accessesIn, Rectangle } from './rectangle.js';
import { UncheckedCopy } from './unchecked.js';

/** No more copies are made once the kernel has this many values. */
const MAX_VARIABLES_BEFORE = 5000;

/**
 * Gives each outermost rectangular nest a copy with no checks, which runs in its place if one test beforehand shows that
 * all of them would pass. Otherwise the nest runs as it was, so an error is thrown at the right moment.
 * `paged` are the bases of the buffers that other processes may have parts of.
 */
export function copyRectangles(
  list: readonly Statement[],
  builder: Builder,
  results: readonly Operand[],
  rangeOf: Ranges,
  paged: ReadonlySet<Operand> | undefined,
): Statement[] {
  const reads = countReads(list, results);
  builder.forgetResults();

  function withCopy(loop: Loop, rectangle: Rectangle): Statement {
    const [done, bailTo] = [builder.label(), builder.label()];
    const attempt = builder.nested(() => {
      const guard = new Guard(builder, rectangle, rangeOf, bailTo);
      const copy = new UncheckedCopy(builder, rectangle, guard, reads, rangeOf).write();
      const accesses = accessesIn([loop]).filter(
        (s) => paged?.has(s.place.buffer.base) && !rectangle.invariants.includes(s),
      );
      guard.protect([...copy, { kind: 'break', label: done }], accesses);
    }).list;
    return { kind: 'block', label: done, body: [{ kind: 'block', label: bailTo, body: attempt }, loop] };
  }

  function visit(s: Statement): Statement {
    if (s.kind === 'if') return { ...s, then: s.then.map(visit), otherwise: s.otherwise.map(visit) };
    if (s.kind === 'block') return { ...s, body: s.body.map(visit) };
    if (s.kind !== 'loop' || builder.size >= MAX_VARIABLES_BEFORE) return s;
    const rectangle = Rectangle.of(s, reads);
    if (rectangle) return withCopy(s, rectangle);
    // A copy inside a loop would keep that loop out of lanes.
    return mayJam(s, reads) ? s : { ...s, body: s.body.map(visit) };
  }

  return list.map(visit);
}
