const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export function isInteger(text: string): boolean {
  return /^[+-]?\d+$/.test(text);
}

/** Stricter than `Number`, which also takes the empty string, hexadecimal and "Infinity". */
export function isDecimal(text: string): boolean {
  return DECIMAL.test(text);
}

export function finiteNumber(text: string): number | undefined {
  return isDecimal(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}
