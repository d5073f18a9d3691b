import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { buildPath } from '../harness/build.js';
import type { Context } from '../harness/case.js';
import type { Contestant } from '../harness/contest.js';
import type { Absent } from '../harness/rows.js';

const NAME = 'C with OpenMP';
/** Fused multiply-add rounds once where JavaScript rounds twice, so it is off. */
const FLAGS = ['-O3', '-march=native', '-fopenmp', '-ffp-contract=off'];
/** Threads spin at the barriers within a trial, and are asleep a few milliseconds after it: for GCC, and for LLVM. */
const WAITING = { GOMP_SPINCOUNT: '300000', KMP_BLOCKTIME: '5' };

type Language = 'c' | 'c++';

function compiler(language: Language = 'c'): string {
  return language === 'c' ? process.env.CC || 'cc' : process.env.CXX || 'g++';
}

export function compilerVersion(): string | undefined {
  const { status, stdout } = spawnSync(compiler(), ['--version'], { encoding: 'utf8' });
  return status === 0 ? stdout.split('\n')[0] : undefined;
}

export function hasOpenMp(language: Language = 'c'): boolean {
  const library = language === 'c' ? '' : '#include <parallel/algorithm>\n';
  const input = `${library}#include <omp.h>\nint main(void) { return omp_get_max_threads(); }\n`;
  return (
    spawnSync(compiler(language), [...FLAGS, '-x', language, '-', '-o', buildPath('probe')], { input }).status === 0
  );
}

/** A program is in C, unless it needs libstdc++'s parallel mode. */
function sourceOf(program: string): { path: string; language: Language } {
  const path = fileURLToPath(new URL(`c/${program}.c`, import.meta.url));
  return existsSync(`${path}pp`) ? { path: `${path}pp`, language: 'c++' } : { path, language: 'c' };
}

/** Gives nothing without a suitable compiler. A fault in the program itself is an error, not a reason to skip. */
function compile(program: string): string | undefined {
  const { path, language } = sourceOf(program);
  const binary = buildPath(program);
  const { status, stderr } = spawnSync(compiler(language), [...FLAGS, path, '-o', binary], { encoding: 'utf8' });
  if (status === 0) return binary;
  if (hasOpenMp(language)) throw new Error(`${program}.c does not compile:\n${stderr}`);
  return undefined;
}

/** Compiles and starts c/`program`.c, which sets up its buffers once and then runs a trial on request (see serve.h). */
export async function openMp<R>(
  context: Context,
  program: string,
  args: readonly number[],
  parse: (result: string) => R,
): Promise<Contestant<R> | Absent> {
  const binary = compile(program);
  if (!binary) return { name: NAME, skipped: `no ${sourceOf(program).language.toUpperCase()} compiler with OpenMP` };
  const env = { ...process.env, ...WAITING, OMP_NUM_THREADS: String(context.locations) };
  const child = spawn(binary, args.map(String), { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  context.onEnd(() => (child.stdin.end(), closed));
  // A write to a child that has died fails, and the missing reply reports it.
  child.stdin.on('error', () => {});

  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  async function reply(): Promise<string> {
    const { done, value } = await lines.next();
    if (!done) return value;
    const [status, signal] = await closed;
    throw new Error(`${program}.c ended early, with ${signal ?? `status ${status}`}`);
  }

  await reply();
  return {
    name: NAME,
    warmUps: 2,
    async trial() {
      child.stdin.write('\n');
      const [seconds, result] = (await reply()).split(' ');
      return { seconds: Number(seconds), result: parse(result) };
    },
  };
}
