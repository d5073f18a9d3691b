/** Which member of a gang owns each of a container's flat elements. */

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** How one axis is cut into parts, and how those are dealt to `members` of the grid. */
export interface AxisRule {
  readonly extent: number;
  readonly members: number;
  /** What one step along this axis of the grid adds to a member's id. */
  readonly weight: number;
  /** The length of a part; undefined for one balanced part to each member. */
  readonly block: number | undefined;
  /** Whether parts are dealt round, or in runs. */
  readonly isCyclic: boolean;
}

/** Undefined stands for the default: one balanced run to each member. */
export type Rule =
  /** Axes are in storage order. */
  | { readonly kind: 'axes'; readonly axes: readonly AxisRule[] }
  /** Member m's run ends at `ends[m]`. */
  | { readonly kind: 'runs'; readonly ends: readonly number[] }
  | { readonly kind: 'table'; readonly owners: Uint8Array }
  /** Every member has every element; work is shared as by default. */
  | { readonly kind: 'replicated' };

export interface Ownership {
  readonly size: number;
  readonly members: number;
  readonly rule: Rule | undefined;
}

/** Part `part` of `size` elements dealt into `parts` runs: the first `size % parts` have one element more. */
export function balancedPart(size: number, parts: number, part: number): Span {
  const [share, extra] = [Math.floor(size / parts), size % parts];
  const start = part * share + Math.min(part, extra);
  return { start, end: start + share + (part < extra ? 1 : 0) };
}

export interface Run {
  readonly member: number;
  readonly end: number;
}

function balancedRun(size: number, parts: number, index: number): Run {
  const [share, extra] = [Math.floor(size / parts), size % parts];
  const inLonger = extra * (share + 1);
  const member = index < inLonger ? Math.floor(index / (share + 1)) : extra + Math.floor((index - inLonger) / share);
  return { member, end: balancedPart(size, parts, member).end };
}

function axisRun({ extent, members, block, isCyclic }: AxisRule, index: number): Run {
  if (block === undefined || members === 1) return balancedRun(extent, members, index);
  const length = isCyclic ? block : block * Math.ceil(Math.ceil(extent / block) / members);
  const part = Math.floor(index / length);
  return { member: part % members, end: Math.min(extent, (part + 1) * length) };
}

/** The owner of element `index`, and how far past it the same member certainly owns. */
export function runAt({ size, members, rule }: Ownership, index: number): Run {
  if (rule === undefined || rule.kind === 'replicated') return balancedRun(size, members, index);
  if (rule.kind === 'runs') {
    const member = rule.ends.findIndex((end) => index < end);
    return { member, end: rule.ends[member] };
  }
  if (rule.kind === 'table') return { member: rule.owners[index], end: index + 1 };
  let [member, end, stride] = [0, size, 1];
  for (let axis = rule.axes.length - 1; axis >= 0; stride *= rule.axes[axis--].extent) {
    const along = rule.axes[axis];
    const place = Math.floor(index / stride) % along.extent;
    const run = axisRun(along, place);
    member += run.member * along.weight;
    if (along.members > 1) end = Math.min(end, index - (index % stride) + (run.end - place) * stride);
  }
  return { member, end };
}

/** The elements that a member works on, in order, in spans as long as they can be. */
export function* spansOf(ownership: Ownership, member: number): Generator<Span> {
  const { size, members, rule } = ownership;
  if (rule === undefined || rule.kind === 'replicated') return yield balancedPart(size, members, member);
  let start = 0;
  for (let index = 0; index < size;) {
    const run = runAt(ownership, index);
    if (run.member !== member) {
      if (start < index) yield { start, end: index };
      start = run.end;
    }
    index = run.end;
  }
  if (start < size) yield { start, end: size };
}
