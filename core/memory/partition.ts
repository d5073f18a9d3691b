export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Part `part` of `size` elements dealt into `parts` runs: the first `size % parts` have one element more. */
export function balancedPart(size: number, parts: number, part: number): Span {
  const [share, extra] = [Math.floor(size / parts), size % parts];
  const start = part * share + Math.min(part, extra);
  return { start, end: start + share + (part < extra ? 1 : 0) };
}

export function balancedOwner(size: number, parts: number, index: number): number {
  const [share, extra] = [Math.floor(size / parts), size % parts];
  const inLonger = extra * (share + 1);
  return index < inLonger ? Math.floor(index / (share + 1)) : extra + Math.floor((index - inLonger) / share);
}
