import { Buffer } from 'node:buffer';
import { gzipSync } from 'node:zlib';

const NUMBERS = [
  ...'0 1 2 3 -1 -0 +1 007 1.0 1.5 1,5 1.000 1e3 1e999 1d2 0x10 inf NaN 65536 999999999 1000000000'.split(' '),
  ...[2 ** 24, 2 ** 29, 2 ** 29 + 1, 2 ** 31, 2 ** 32, 2 ** 32 + 1, 2 ** 53 - 1, 2 ** 53].map(String),
  '9'.repeat(400),
];
const MARKS = [
  ...' \t\n\r,;|:"\'#%()[]{}\\.-+ec\0\x1a\x7f\xa0\u0301\u2028\ufeff',
  '""',
  '\r\n',
  ' #',
  '# ',
  '//',
  '\n\n',
];
const WORDS = [
  ...'source target weight type id Undirected p sp a n array complex hermitian sym bip __proto__'.split(' '),
  ...['True', 'None', "'shape'", "'<c16'", "'|O'", 'sep=;\n', '# Isolated vertex: "z"\n', '% Row id: "z"\n'],
];
const TOKEN = /\d+|\p{L}+|[^]/gu;

const anyToken = ({ pick }) => pick(pick([NUMBERS, MARKS, MARKS, WORDS]));

/** Headers say the most, so half of the changes fall near the start. */
const placeIn = (list, { below, oneIn }) =>
  below(oneIn(2) ? Math.min(list.length, 4 + (list.length >> 3)) : list.length);

function inLines(text, random, change) {
  const lines = text.split('\n');
  change(lines, placeIn(lines, random));
  return lines.join('\n');
}

function inTokens(text, random, change) {
  return inLines(text, random, (lines, line) => {
    if (lines[line].length > 1000) return;
    const tokens = lines[line].match(TOKEN) ?? [];
    change(tokens, random.below(tokens.length));
    lines[line] = tokens.join('');
  });
}

const TEXT_MUTATIONS = [
  (text, random) => inTokens(text, random, (tokens, at) => tokens.splice(at, 1)),
  (text, random) => inTokens(text, random, (tokens, at) => tokens.splice(at, 0, anyToken(random))),
  (text, random) => inTokens(text, random, (tokens, at) => tokens.splice(at, 1, anyToken(random))),
  (text, random) => inTokens(text, random, (tokens) => tokens.push(random.pick(MARKS), anyToken(random))),
  // A count that lies, wherever it is repeated in its line.
  (text, random) =>
    inLines(text, random, (lines, at) => {
      const number = random.pick(lines[at].match(/\d{1,9}/g) ?? ['1']);
      if (lines[at].length < 1000) lines[at] = lines[at].replaceAll(number, random.pick(NUMBERS));
    }),
  (text, random) => inLines(text, random, (lines, at) => lines.splice(at, random.pick([1, 1, 2, 1e6]))),
  (text, random) => inLines(text, random, (lines, at) => lines.splice(at, 0, random.pick(lines))),
  (text, random) => inLines(text, random, (lines, at) => lines.splice(at, 0, anyToken(random))),
  (text, random) => (text.length > 1e4 ? text : text.replaceAll(random.pick([...' \t\n,;']), random.pick(MARKS))),
  (text, random) => text.slice(0, random.below(text.length)),
];

export function mutateText(text, random) {
  for (let count = 1 + random.below(3); count > 0; count--) text = random.pick(TEXT_MUTATIONS)(text, random);
  return text;
}

/** Repeats a few tokens until they fill `length` characters, which shows up work that is more than linear. */
export function stretch(text, random, length) {
  return inTokens(text, random, (tokens, at) => {
    const part = () => (random.oneIn(2) ? random.pick(MARKS) : (random.pick(tokens) ?? '1'));
    const unit = Array.from({ length: 1 + random.below(3) }, part).join('');
    tokens.splice(at, 0, unit.repeat(length / unit.length));
  });
}

export function mutateBytes(bytes, { below, pick, oneIn }) {
  const at = below(oneIn(2) ? Math.min(bytes.length, 16) : bytes.length);
  const [before, after] = [bytes.subarray(0, at), bytes.subarray(at + 1)];
  return pick([
    () => before,
    () => Buffer.concat([before, after]),
    () => Buffer.concat([before, Buffer.of(pick([0, 0x80, 0xff, bytes[at] ^ (1 << below(8))])), after]),
    () => Buffer.concat([bytes, pick([bytes, before, Buffer.alloc(9)])]),
  ])();
}

const utf8 = (text) => Buffer.from(text);

/** Ways to store a text that must not change what it says. */
export const WRAPPINGS = [
  ...Array(6).fill(utf8),
  (text) => gzipSync(text, { level: 1 }),
  (text) => gzipSync(gzipSync(text, { level: 1 })),
  (text) =>
    Buffer.concat([utf8(text).subarray(0, 9), utf8(text).subarray(9)].map((part) => gzipSync(part, { level: 1 }))),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le').swap16(), { level: 1 }),
];

export const OPTIONS = [
  ...['edgelist', 'csv', 'konect', 'graphalytics', 'adjacency', 'mtx', 'dimacs', 'pace', 'metis'].map((format) => ({
    format,
  })),
  ...['header', 'directed', 'weighted', 'checkCounts'].flatMap((name) => [{ [name]: true }, { [name]: false }]),
  ...[...' \t,;'].map((delimiter) => ({ delimiter })),
  ...[{ ids: 'names' }, { ids: 'integers' }, { decimal: ',' }, { decimal: '.' }, { skipLines: 1 }, { skipLines: 99 }],
  ...[{ sourceColumn: 2 }, { targetColumn: 3 }, { targetColumn: 'to' }, { weightColumn: 1 }, { weightColumn: 'km' }],
  ...[{ encoding: 'utf-16' }, { encoding: 'gbk' }, { encoding: 'latin1' }],
];
