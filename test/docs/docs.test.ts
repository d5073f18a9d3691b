import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { EXAMPLES } from '../support/examples.js';
import { expectClaim } from './claims.js';
import { MANUAL, markdownIn, parsePage, readPage, ROOT } from './pages.js';
import { isRun, scriptsOf } from './programs.js';
import { Project } from './project.js';
import { writeSampleFiles } from './sample-files.js';

const temporary = mkdtempSync(join(tmpdir(), 'gangwork-docs-'));
// Vitest leaves what is under a `dist` to Node, so the blocks run as a user's would.
const folder = join(temporary, 'dist');
const pages = MANUAL.filter((page) => scriptsOf(page).length > 0);
const named = (list) => list.map((page) => [page.path, page]);

/** It has one fault of each kind, which shows that the checks can fail. */
const FAULTY = parsePage(
  'faulty.md',
  [
    '```ts',
    "import { array } from 'gangwork';",
    'const total: string = await par(await array.from([1, 2])).sum(); // 4',
    '```',
    '[A lost page](docs/none.md), [a lost heading](README.md#none) and [a good link](docs/guide.md#par).',
  ].join('\n'),
);

let project;
beforeAll(async () => {
  project = new Project(folder, [...pages, FAULTY]);
  await writeSampleFiles(folder);
  process.chdir(folder);
}, 60_000);
afterAll(() => {
  process.chdir(ROOT);
  rmSync(temporary, { recursive: true });
});

describe('the TypeScript blocks', () => {
  const runPage = (page) => project.run(page, (line, ...claim) => expectClaim(`${page.path}:${line}`, ...claim));
  beforeAll(() => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    return () => log.mockRestore();
  });

  test('type-check, and import what they use', { timeout: 180_000 }, () => {
    expect(project.typeErrors()).toEqual([
      "faulty.md:3: Type 'number' is not assignable to type 'string'.",
      'faulty.md:3: par is not imported',
    ]);
  });

  test.each(named(pages))('of %s run, and give what their comments state', (_, page) => runPage(page));

  test('fail on a wrong comment', () => expect(runPage(FAULTY)).rejects.toThrow(/faulty.md:3: expected 3 to .* 4/));

  test('are nearly all run, and none hides under another language', () => {
    expect(pages.flatMap(scriptsOf).filter((block) => !isRun(block)).length).toBeLessThanOrEqual(3);
    for (const { language } of MANUAL.flatMap(({ blocks }) => blocks))
      expect(['ts', 'js', 'sh', 'text']).toContain(language);
  });
});

describe('the commands', () => {
  const shellOf = ({ blocks }) => blocks.filter(({ language }) => language === 'sh').map(({ code }) => code);
  const commands = MANUAL.flatMap((page) => [...page.spans, ...shellOf(page).flatMap((code) => code.split('\n'))]);

  /** The other pages' commands install, build, launch MPI or measure, and take from seconds to minutes. */
  const CHEAP = ['docs/cli.md', 'docs/examples.md'];
  const lacksXz = !!spawnSync('xz', ['--version']).error && process.env.GANGWORK_REQUIRE_ALL !== '1';

  test.skipIf(lacksXz).each(CHEAP)('of %s succeed', (path) => {
    const script = [
      'gangwork() { "$NODE" "$CLI" "$@"; }',
      'gzip -dc web.txt.gz | xz > edges.txt.xz',
      ...shellOf(readPage(path)).map((code) => code.replaceAll('npm run -s example --', '"$NODE" "$EXAMPLES"')),
    ].join('\n');
    const env = { ...process.env, NODE: process.execPath, CLI: join(ROOT, 'dist/cli.js'), EXAMPLES };
    expect(execFileSync('bash', ['-eo', 'pipefail', '-c', script], { env, timeout: 60_000 })).not.toHaveLength(0);
  });

  test('name scripts, examples and flags that exist', () => {
    const { scripts } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    const usage = execFileSync(process.execPath, [EXAMPLES, '--help'], { encoding: 'utf8' }).split('\n');
    const uses = commands.flatMap((command) => [...command.matchAll(/npm run (?:-s )?([a-z][\w:-]*)(?: -- (.*))?/g)]);
    expect(uses.length).toBeGreaterThan(10);
    for (const [command, script, rest] of uses) {
      expect(Object.keys(scripts), command).toContain(script);
      if (script !== 'example' || !/^[a-z]/.test(rest ?? '')) continue;
      const own = usage.find((line) => line.startsWith(`  ${rest.split(' ')[0]} `));
      expect(own, command).toBeDefined();
      for (const flag of rest.match(/--[\w-]+/g) ?? []) expect(usage[0] + own, command).toContain(`[${flag}`);
    }
  });
});

describe('the links', () => {
  /** `npm run docs` writes it. */
  const API_REFERENCE = 'docs/api/index.html';

  function brokenLinks({ path, links }) {
    return links.filter((link) => {
      const [file, anchor] = link.split('#').map(decodeURIComponent);
      const target = file ? join(dirname(path), file) : path;
      if (/^https?:/.test(link) || target === API_REFERENCE) return false;
      return !existsSync(join(ROOT, target)) || (anchor !== undefined && !readPage(target).anchors.includes(anchor));
    });
  }

  test('lead to files and headings that exist', () => {
    const all = [...MANUAL, ...markdownIn('core', { recursive: true }), FAULTY];
    expect(all.flatMap((page) => brokenLinks(page).map((link) => `${page.path}: ${link}`))).toEqual([
      'faulty.md: docs/none.md',
      'faulty.md: README.md#none',
    ]);
  });

  test('of the README reach every page', () => {
    const others = MANUAL.map(({ path }) => path).filter((path) => path !== 'README.md');
    expect(readPage('README.md').links).toEqual(expect.arrayContaining([...others, API_REFERENCE]));
  });
});
