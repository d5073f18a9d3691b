export interface Columns {
  source: number;
  target: number;
  /** -1 when there is none. */
  weight: number;
}

const NOUN = '(node|vertex|n)?(id|name)?';
const SOURCE = new RegExp(`^${NOUN}(source|src|from|origin|start|sender|follower|citing|parent)${NOUN}$`);
const TARGET = new RegExp(
  `^${NOUN}(target|tgt|trg|dst|dest|destination|to|end|receiver|recipient|followee|cited|child)${NOUN}$`,
);
const WEIGHT = /^(edge)?(weight|cost|distance|length)s?$/;
const NOT_A_WEIGHT = /^(edge)?(id|key|label|type|time|timestamp|date|year)$/;
const NUMBERED = /^(node|vertex|id|nodeid|name|user|person|character|gene|protein|column|v)[1a]$/;

function normalised(name: string): string {
  return name.toLowerCase().replace(/\(.*\)|[\s_:.-]/g, '');
}

/** The columns that a header row names, in any order and letter case. Undefined unless it names both endpoints. */
export function namedColumns(fields: string[]): Columns | undefined {
  const names = fields.map(normalised);
  // "source" wins over "start", which in the same header would be a time.
  const find = (best: string, pattern: RegExp): number =>
    names.includes(best) ? names.indexOf(best) : names.findIndex((name) => pattern.test(name));
  const source = find('source', SOURCE);
  const target = find('target', TARGET);
  return source < 0 || target < 0 ? undefined : { source, target, weight: find('weight', WEIGHT) };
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
