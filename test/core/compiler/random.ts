/** Values at which integer typing, rounding and conversions change their behaviour. */
export const EDGES = [
  ...[0, 1, 2, 3, 0.5, 1.5, 2.5, 0.1, 0.49999999999999994, 31, 32, 127, 128, 254.5, 255, 256, 32768, 65535, 1e21],
  ...[24, 31, 32, 40, 50, 52, 53, 63, 64].flatMap((bits) => [2 ** bits - 1, 2 ** bits, 2 ** bits + 1, 2 ** bits + 0.5]),
  ...[5e-324, 2.2250738585072014e-308, 1e-46, 3.4028235677973366e38, Number.MAX_VALUE, Infinity, NaN],
].flatMap((value) => [value, -value]);

/** Seeded choices. */
export class Random {
  constructor(private state: number) {}

  fraction() {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  }

  /** Both ends are included. */
  between(low, high) {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  chance(probability) {
    return this.fraction() < probability;
  }

  pick(choices) {
    return choices[this.between(0, choices.length - 1)];
  }

  /** Calls one of the functions. */
  oneOf(...makers) {
    return this.pick(makers)();
  }

  number() {
    return this.oneOf(
      () => this.pick(EDGES),
      () => this.between(-9, 9),
      () => (this.fraction() - 0.5) * 20,
    );
  }

  list(length, make) {
    return Array.from({ length }, (_, i) => make(i));
  }
}

export function numberText(value) {
  const text = Object.is(value, -0) ? '-0' : String(value);
  return text.startsWith('-') ? `(${text})` : text;
}
