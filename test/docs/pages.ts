import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import MarkdownIt from 'markdown-it';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The anchor that GitHub gives a heading. */
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_ -]/gu, '')
    .replaceAll(' ', '-');

/** A block's `line` is that of its opening fence, counted from 0. */
export function parsePage(path, text) {
  const tokens = new MarkdownIt({ html: true }).parse(text, {});
  const inlines = tokens.flatMap(({ children }) => children ?? []);
  return {
    path,
    blocks: tokens
      .filter(({ type }) => type === 'fence')
      .map(({ info, content, map }) => ({ language: info, code: content, line: map[0] })),
    spans: inlines.filter(({ type }) => type === 'code_inline').map(({ content }) => content),
    links: inlines.flatMap((token) => token.attrGet('href') ?? token.attrGet('src') ?? []),
    anchors: tokens
      .filter((_, i) => tokens[i - 1]?.type === 'heading_open')
      .map(({ children }) => anchorOf(children.map(({ content }) => content).join(''))),
  };
}

export const readPage = (path) => parsePage(path, readFileSync(join(ROOT, path), 'utf8'));

export const markdownIn = (folder, options) =>
  readdirSync(join(ROOT, folder), options)
    .filter((name) => name.endsWith('.md'))
    .map((name) => readPage(join(folder, name)));

export const MANUAL = [...markdownIn('.'), ...markdownIn('docs')];
