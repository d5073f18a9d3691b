export interface Columns {
  source: number;
  target: number;
  /** -1 when there is none. */
  weight: number;
}

const MAX_HEADING_LENGTH = 100;
const NOUN = '(node|vertex|n)?(id|name)?';
const SOURCE = new RegExp(`^${NOUN}(source|src|from|origin|start|sender|follower|citing|parent)${NOUN}$`);
const TARGET = new RegExp(
  `^${NOUN}(target|tgt|trg|dst|dest|destination|to|end|receiver|recipient|followee|cited|child)${NOUN}$`,
);
const WEIGHT = /^(edge)?(weight|cost|distance|length)s?$/;
const MEASURE =
  /^(count|value|freq(uency)?|strength|score|w|wt|dist|duration|price|amount|capacity|km|kilomet(er|re)s|met(er|re)s|miles|hours|minutes|seconds)$/;
const NOT_A_WEIGHT = /^(edge)?(|id|index|key|label|type|time|timestamp|date|year|notes?|comments?)$/;
const LIKELY_HEADING =
  /^(node|vertex|id|name|user|person|people|friend|employee|manager|author|actor|character|city|airport|station|gene|protein|page|parent|child|head|tail|subject|object|left|right|first|second|u|v)s?(id|name)?[12ab]?$/;
const NUMBERED = /^(node|vertex|id|nodeid|name|user|person|character|gene|protein|column|v)[1a]$/;

function normalised(name: string): string {
  // No known heading is long, and the search for brackets is quadratic.
  return name
    .slice(0, MAX_HEADING_LENGTH)
    .toLowerCase()
    .replace(/\(.*\)|[\s_:.-]/g, '');
}

/** The columns that a header row names, in any order and letter case. Undefined unless it names both endpoints. */
export function namedColumns(fields: string[]): Omit<Columns, 'weight'> | undefined {
  const names = fields.map(normalised);
  // "source" wins over "start", which in the same header would be a time.
  const find = (best: string, pattern: RegExp): number =>
    names.includes(best) ? names.indexOf(best) : names.findIndex((name) => pattern.test(name));
  const source = find('source', SOURCE);
  const target = find('target', TARGET);
  return source < 0 || target < 0 ? undefined : { source, target };
}

export function sameHeading(one: string, other: string): boolean {
  return one.trim().toLowerCase() === other.trim().toLowerCase();
}

/** The column that is headed as a weight, or -1. "weight" wins over "length". */
export function weightColumnOf(fields: string[]): number {
  const names = fields.map(normalised);
  return names.includes('weight') ? names.indexOf('weight') : names.findIndex((name) => WEIGHT.test(name));
}

/** Words that head a column of vertices far more often than they name one. */
export function isLikelyHeading(field: string): boolean {
  const name = normalised(field);
  return LIKELY_HEADING.test(name) || SOURCE.test(name) || TARGET.test(name);
}

export function namesMeasure(field: string): boolean {
  return MEASURE.test(normalised(field));
}

export function mayNameWeight(field: string): boolean {
  return !NOT_A_WEIGHT.test(normalised(field));
}

/** Whether a row is a header like `node1,node2`, rather than an edge among vertices called node1, node2, node3... */
export function isNumberedHeader([first, second]: string[], laterIds: string[]): boolean {
  const stem = NUMBERED.exec(normalised(first))?.[1];
  if (!stem || ![`${stem}2`, `${stem}b`].includes(normalised(second)) || laterIds.length === 0) return false;
  const sibling = new RegExp(`^${stem}(\\d+|[a-z])$`);
  return !laterIds.some((id) => sibling.test(normalised(id)));
}
