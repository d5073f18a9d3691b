import { createRequire } from 'node:module';
import type * as Acorn from 'acorn';
import type * as AcornWalk from 'acorn-walk';
import type * as EslintScope from 'eslint-scope';
import type * as Immer from 'immer';
import type * as Koffi from 'koffi';
import type MagicString from 'magic-string';
import type * as Piscina from 'piscina';
import { failure } from './errors.js';

/** Packages are loaded on first use. A location that runs only compiled kernels needs none, and starts twice as fast. */

export function bundled(what: string, cause?: unknown): Error {
  return failure('WORKER', `gangwork cannot find ${what}; if you use a bundler, mark 'gangwork' as external`, cause);
}

function lazily<T>(name: string): () => T {
  let loaded: T | undefined;
  return () => {
    try {
      return (loaded ??= createRequire(import.meta.url)(name) as T);
    } catch (error) {
      throw bundled(`the package ${name}`, error);
    }
  };
}

export const acorn = lazily<typeof Acorn>('acorn');
export const acornWalk = lazily<typeof AcornWalk>('acorn-walk');
export const eslintScope = lazily<typeof EslintScope>('eslint-scope');
export const immer = lazily<typeof Immer>('immer');
export const koffi = lazily<typeof Koffi>('koffi');
export const magicString = lazily<typeof MagicString>('magic-string');
export const piscina = lazily<typeof Piscina>('piscina');

type Assembler = (text: string) => Uint8Array;

let assembler: Promise<Assembler> | undefined;

/** It is an ES module, which not every Node 20 can `require`. */
export function watr(): Promise<Assembler> {
  return (assembler ??= import('watr/compile').then(
    (module) => module.default,
    (error: unknown) => Promise.reject(bundled('the package watr', error)),
  ));
}
