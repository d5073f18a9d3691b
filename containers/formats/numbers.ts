const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export function isInteger(text: string): boolean {
  return /^[+-]?\d+$/.test(text);
}

/** Stricter than `Number`, which also takes the empty string, hexadecimal and "Infinity". */
export function isDecimal(text: string): boolean {
  return DECIMAL.test(text);
}

export function isInfinity(text: string): boolean {
  return /^[+-]?inf(inity)?$/i.test(text);
}

/** A decimal number that a double can hold, or an infinity that is spelt out. */
export function weightNumber(text: string): number | undefined {
  if (isInfinity(text)) return text[0] === '-' ? -Infinity : Infinity;
  return isDecimal(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}
