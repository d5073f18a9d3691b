import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

/** From the bottom up. A layer imports only from those before it. */
const LAYERS = ['core', 'containers', 'views', 'algorithms'];
const USERS = ['examples', 'bench', 'cli'];
const ENTRIES = ['api', 'index', 'worker'];

function forbid(folders, names, message) {
  const regex = `^(\\.\\./)+((${names.join('|')})/|(${ENTRIES.join('|')})\\.js$|dist/)`;
  const paths = folders === USERS ? [] : ['gangwork'];
  return {
    files: folders.map((folder) => `${folder}/**/*.ts`),
    rules: { 'no-restricted-imports': ['error', { paths, patterns: [{ regex, message }] }] },
  };
}

export default defineConfig(
  { ignores: ['dist', 'docs/api', 'coverage', 'bench/build'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: {
      globals: { URL: 'readonly', console: 'readonly', performance: 'readonly', process: 'readonly' },
    },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: [...LAYERS, ...USERS].map((folder) => `${folder}/**/*.ts`),
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  LAYERS.map((layer, level) => forbid([layer], [...LAYERS.slice(level + 1), ...USERS], 'Imports point down only.')),
  forbid(USERS, LAYERS, "Use the public API: import from 'gangwork'."),
);
