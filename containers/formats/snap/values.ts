import { finiteNumber, isDecimal, isInteger } from '../numbers.js';

/** Spreadsheets round numbers to exponent form from twelve digits on. */
export const ROUNDED_FROM = 1e11;

/** An integer id as a vertex is known by it, or undefined. Numeric tools write 7 as `7.0` or `7.000e+00`. */
export function integerId(text: string): string | undefined {
  if (isInteger(text)) return text.replace(/^\+/, '');
  if (mayGroupThousands(text)) return undefined;
  if (!isDecimal(text) || !Number.isSafeInteger(Number(text))) return undefined;
  const id = String(Number(text));
  const digitsWritten = text.replace(/e.*|\D/gi, '').length;
  return Math.abs(Number(text)) < ROUNDED_FROM || digitsWritten >= id.length ? id : undefined;
}

export function hasDecimalComma(text: string): boolean {
  return /^[+-]?\d+,\d+(e[+-]?\d+)?$/i.test(text);
}

/** Whether the mark in a number like 1,234 or 1.234 could just as well group thousands. */
export function mayGroupThousands(text: string): boolean {
  return /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(text);
}

export function weightValue(text: string): number | undefined {
  return finiteNumber(hasDecimalComma(text) ? text.replace(',', '.') : text);
}

/** Broader than a valid weight, so that a column of "1,234.5" or "$5" is refused rather than taken for labels. */
export function looksNumeric(text: string): boolean {
  return isDecimal(text) || /^[+\-−$€£]?\s?\d[\d.,'\s]*[%€]?$/.test(text);
}
