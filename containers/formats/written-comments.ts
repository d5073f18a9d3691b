/** The comments in which `writeGraph` keeps what a format has no place for. Other programs pass over them. */

export const ROW_ID = '% Row id: ';
export const FIRST_ID = '% First row id: ';
export const ISOLATED = '# Isolated vertex: ';
/** Followed by `integers` or `names`, and by `, weighted` if it is. */
export const TABLE_OF = '# Tab-separated edges between ';

export function commentWithId(opening: string, id: string): string {
  return `${opening}${JSON.stringify(id)}\n`;
}

export function idInComment(text: string, opening: string): string | undefined {
  if (!text.startsWith(`${opening}"`)) return undefined;
  try {
    return JSON.parse(text.slice(opening.length)) as string;
  } catch {
    return undefined;
  }
}
