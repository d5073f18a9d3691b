import { show } from '../../../core/errors.js';
import { isDecimal, isInfinity, isInteger, weightNumber } from '../numbers.js';
import { Refusal } from '../refusal.js';

/** Spreadsheets round numbers to exponent form from twelve digits on. */
const ROUNDED_FROM = 1e11;

/** What a spreadsheet would take for a formula. Programs that write for one put an apostrophe before it. */
export const FORMULA = /^'*([=@]|[+-](?![\d.]+$))/;

export function idOfCell(text: string, isName: boolean, line: number): string {
  if (text === '') throw new Refusal('a vertex id is empty', line);
  if (isName) return text[0] === "'" && FORMULA.test(text) ? text.slice(1) : text;
  const id = integerId(text);
  if (id !== undefined) return id;
  const fault = mayGroupThousands(text)
    ? 'may have grouped thousands; write digits only'
    : Number(text) >= ROUNDED_FROM
      ? 'may have been rounded; export ids as text'
      : 'is not a whole number; if ids are names, set the option ids to "names"';
  throw new Refusal(`the vertex id ${show(text)} ${fault}`, line);
}

/** An integer id as a vertex is known by it, or undefined. Numeric tools write 7 as `7.0` or `7.000e+00`. */
function integerId(text: string): string | undefined {
  if (isInteger(text)) return text.replace(/^\+/, '');
  if (mayGroupThousands(text)) return undefined;
  if (!isDecimal(text) || !Number.isSafeInteger(Number(text))) return undefined;
  const id = String(Number(text));
  const digitsWritten = text.replace(/e.*|\D/gi, '').length;
  return Math.abs(Number(text)) < ROUNDED_FROM || digitsWritten >= id.length ? id : undefined;
}

// U+2212 is the minus sign, U+2019 an apostrophe, and U+20AC and U+00A3 the euro and the pound.
function hasDecimalComma(text: string): boolean {
  return /^[+\-\u2212]?\d+,\d+(e[+-]?\d+)?$/i.test(text);
}

/** Whether the mark in a number like 1,234 or 1.234 could just as well group thousands. */
function mayGroupThousands(text: string): boolean {
  return /^[+\-\u2212]?[1-9]\d{0,2}[.,]\d{3}$/.test(text);
}

const GROUPED = {
  '.': /^[+\-\u2212]?[1-9]\d{0,2}([,'\u2019\s]\d{3})+(\.\d+)?$/,
  ',': /^[+\-\u2212]?[1-9]\d{0,2}([.'\u2019\s]\d{3})+(,\d+)?$/,
};

/** A comma, if some weight shows it. Semicolons are used because the comma is taken, so there a point needs showing. */
export function decimalMarkOf(weights: string[], separator: string): '.' | ',' {
  const telling = weights.filter((text) => !mayGroupThousands(text));
  if (telling.some((text) => hasDecimalComma(text) || (GROUPED[','].test(text) && !GROUPED['.'].test(text))))
    return ',';
  return separator === ';' && !telling.some((text) => text.includes('.')) ? ',' : '.';
}

/** Unless the decimal mark is certain, a number whose only mark is the other one, before three digits, is refused. */
export function weightOfCell(cell: string, decimal: '.' | ',', isCertain: boolean, line: number): number {
  const remedy = 'the options weightColumn and weighted choose another column, or none';
  if (cell === '') throw new Refusal(`the weight is missing; ${remedy}`, line);
  const other = decimal === '.' ? ',' : '.';
  if (!isCertain && cell.includes(other) && mayGroupThousands(cell)) {
    const reason = `the weight ${show(cell)} may have decimals or grouped thousands`;
    throw new Refusal(`${reason}; set the option decimal to "." or ","`, line);
  }
  let text = cell.replace('\u2212', '-');
  if (GROUPED[decimal].test(text))
    text = text
      .replaceAll(other, '')
      .replace(/['\u2019\s]/g, '')
      .replace(',', '.');
  else if (hasDecimalComma(text)) text = text.replace(',', '.');
  const weight = weightNumber(text);
  if (weight !== undefined) return weight;
  throw new Refusal(`the weight ${show(cell)} is not a finite number; ${remedy}`, line);
}

/** Broader than a valid weight, so that a column of "5%" or "$5" is refused rather than taken for labels. */
export function looksNumeric(text: string): boolean {
  if (text === '') return false;
  return (
    isDecimal(text) ||
    isInfinity(text) ||
    hasDecimalComma(text) ||
    /^[+\-\u2212$\u20ac\u00a3]?\s?\d[\d.,'\u2019\s]*[%\u20ac]?$/.test(text)
  );
}
