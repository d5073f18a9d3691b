import { show } from '../../core/errors.js';
import { Refusal } from './refusal.js';

/** The Python literals that a .npy header is made of. They are parsed, and never evaluated. Lists and tuples are arrays. */
export type Literal = string | number | boolean | null | Literal[] | Map<Literal, Literal>;

const MAX_DEPTH = 64;
const CONSTANTS = new Map([
  ['True', true],
  ['False', false],
  ['None', null],
]);
const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
]);

export function parseLiteral(text: string): Literal {
  const tokens = text.match(/[ub]?'(?:[^'\\]|\\.)*'?|[ub]?"(?:[^"\\]|\\.)*"?|-?\w+|\S/g) ?? [];
  let next = 0;
  const unexpected = (): Refusal =>
    new Refusal(
      `the header is malformed: ${next < tokens.length ? `${show(tokens[next])} is out of place` : 'it stops short'}`,
    );
  const skip = (token: string): boolean => tokens[next] === token && ++next > 0;

  const items = (closer: string, depth: number): Literal => {
    const [list, entries] = [[] as Literal[], new Map<Literal, Literal>()];
    while (!skip(closer)) {
      const item = value(depth);
      if (closer !== '}') list.push(item);
      else if (skip(':')) entries.set(item, value(depth));
      else throw unexpected();
      if (!skip(',') && tokens[next] !== closer) throw unexpected();
    }
    return closer === '}' ? entries : list;
  };

  const value = (depth: number): Literal => {
    const token = tokens[next] ?? '';
    const closer = CLOSERS.get(token);
    if (closer && depth === MAX_DEPTH) throw new Refusal(`the header nests deeper than the limit of ${MAX_DEPTH}`);
    if (closer && skip(token)) return items(closer, depth + 1);
    // Python 2 wrote an L after a long integer, and a u before Unicode text.
    const atom = /^-?\d+L?$/.test(token)
      ? parseInt(token)
      : (/^[ub]?(['"])(.*)\1$/s.exec(token)?.[2] ?? CONSTANTS.get(token));
    if (atom === undefined) throw unexpected();
    next++;
    return atom;
  };

  const whole = value(0);
  if (next < tokens.length) throw unexpected();
  return whole;
}
