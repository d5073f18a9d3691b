import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { available } from '../support/available.js';
import { placeDeclarations } from '../support/declarations.js';
import { ROOT } from './project.js';

/** The two ways in which a user gets the package, and the versions of Node that run it. */

export const isExhaustive = !!process.env.GANGWORK_EVERY_INSTALL;

// Under `npm test`, these would point npm at this project.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|GIT_)/.test(name)),
);

function command(cwd, file, ...args) {
  return execFileSync(file, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: 600_000 });
}

/** The last two may be written meanwhile. */
const UNCOPIED = ['node_modules', '.git', join('bench', 'build'), join('docs', 'api')];

/** npm builds and cleans where it packs, which must not happen to the dist/ that other tests are running. */
function copyOfProject(folder) {
  const copy = join(folder, 'source');
  const filter = (path) => !UNCOPIED.includes(relative(ROOT, path));
  cpSync(ROOT, copy, { recursive: true, filter });
  return copy;
}

function editManifest(folder, edit) {
  const path = join(folder, 'package.json');
  const manifest = JSON.parse(readFileSync(path, 'utf8'));
  edit(manifest);
  writeFileSync(path, JSON.stringify(manifest));
}

/** npm installs every development tool before it builds a clone, which takes longer than the build. */
function keepOnlyBuildTools({ devDependencies }) {
  for (const name in devDependencies)
    if (!/^(tsup|typescript|@types\/.*|.*-types)$/.test(name)) delete devDependencies[name];
}

/** Packs the present build, and gives the tarball's path. */
export function pack(folder) {
  const copy = copyOfProject(folder);
  placeDeclarations(join(copy, 'dist'));
  // npm 10 runs `prepare` in spite of --ignore-scripts.
  editManifest(copy, ({ scripts }) => delete scripts.prepare);
  return join(copy, command(copy, 'npm', 'pack', '--silent').trim());
}

/** Commits the sources, without a build, and gives the repository's URL. */
export function commit(folder) {
  const copy = copyOfProject(folder);
  if (!isExhaustive) editManifest(copy, keepOnlyBuildTools);
  const settings = ['user.name=gangwork', 'user.email=', 'commit.gpgsign=false'].flatMap((pair) => ['-c', pair]);
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Sources']]) command(copy, 'git', ...settings, ...args);
  return `git+${pathToFileURL(copy)}`;
}

/** Makes an empty project, and installs the package there. Its dependencies come from npm's cache where they can. */
export function install(folder, specifier) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  command(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', specifier);
}

const executables = [process.execPath, ...(process.env.GANGWORK_NODES?.split(delimiter).filter(Boolean) ?? [])];
const versions = executables.map((path) => parseInt(command(ROOT, path, '--version').slice(1)));

/** The Node of a major version: this one, or one of those that GANGWORK_NODES lists. */
export function nodeOfVersion(major) {
  return available(executables[versions.indexOf(major)], `GANGWORK_NODES lists no Node ${major}`);
}
