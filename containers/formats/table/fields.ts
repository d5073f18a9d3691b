import type { Line } from '../input/sample.js';

export interface Row extends Line {
  fields: string[];
  /** Its last line, which a quoted field may make a later one. */
  last: number;
}

/** Whether a line ends inside a quoted field, which goes on in the next. Between spaces, a field keeps to its line. */
export function endsInQuotes(text: string, separator: string, startsInQuotes: boolean): boolean {
  if (separator === ' ' || !text.includes('"')) return startsInQuotes;
  let isInQuotes = startsInQuotes;
  let mayOpen = true;
  for (const char of text) {
    // A doubled quote closes the field and opens it again.
    if (char === '"' && (isInQuotes || mayOpen)) [isInQuotes, mayOpen] = [!isInQuotes, true];
    else if (!isInQuotes) mayOpen = char === separator || (mayOpen && isSpace(char));
  }
  return isInQuotes;
}

/**
 * Splits a line at a separator, where a space stands for any white space. Fields are trimmed, may be in double quotes
 * (`""` is a quote), and end at a comment. Empty fields at the end are dropped. Undefined when a quote is unbalanced.
 */
export function splitFields(text: string, separator: string): string[] | undefined {
  const fields: string[] = [];
  const ends = (at: number): boolean => (separator === ' ' ? isSpace(text[at]) : text[at] === separator);
  const pads = (at: number): boolean => at < text.length && text[at] !== separator && isSpace(text[at]);

  for (let at = 0; at < text.length; at++) {
    while (pads(at) || (separator === ' ' && text[at] === ' ')) at++;
    if (startsComment(text, at, fields.length)) break;
    if (text[at] === '"') {
      let close = text.indexOf('"', at + 1);
      while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
      if (close < 0) return undefined;
      fields.push(
        text
          .slice(at + 1, close)
          .replaceAll('""', '"')
          .trim(),
      );
      at = close + 1;
      while (separator !== ' ' && pads(at)) at++;
      if (startsComment(text, at, fields.length)) break;
      if (at < text.length && !ends(at)) return undefined;
    } else {
      const start = at;
      while (at < text.length && !ends(at) && !startsComment(text, at, fields.length + 1)) at++;
      fields.push(text.slice(start, at).trim());
      if (at < text.length && !ends(at)) break;
    }
  }
  while (fields.at(-1) === '') fields.pop();
  return fields;
}

/** Among integers, a comment is whatever follows a space and a `#` or `%` in the last field. */
export function withoutComment(text: string): string {
  if (!/\s[#%]/.test(text)) return text;
  const lastField = Math.max(...[...',;|\t"'].map((mark) => text.lastIndexOf(mark)), 0);
  const start = text.slice(lastField).search(/\s[#%]/);
  return start < 0 ? text : text.slice(0, lastField + start);
}

function isSpace(char: string): boolean {
  return char <= ' ' || (char > '~' && char.trim() === '');
}

/** A `#` standing alone after both endpoints. Elsewhere it is part of a name, such as "C#" or "Room #4". */
function startsComment(text: string, at: number, fieldsBefore: number): boolean {
  if (text[at] !== '#' || fieldsBefore < 2) return false;
  return isSpace(text[at - 1]) && (at + 1 === text.length || isSpace(text[at + 1]));
}
