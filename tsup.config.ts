import { defineConfig } from 'tsup';

const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** V8 reads and holds a source that is all ASCII at half the cost. esbuild leaves comments and patterns as they are. */
const ascii = { name: 'ascii', renderChunk: (code: string) => ({ code: code.replace(/[\u0080-\uffff]/g, escape) }) };

const common = { target: 'node20', removeNodeProtocol: false, plugins: [ascii] };

export default defineConfig([
  {
    ...common,
    entry: { index: 'index.ts', 'gangwork-worker': 'worker.ts' },
    format: ['esm', 'cjs'],
    // `npm run typecheck` checks the sources, and to do so here too would double the time of a build.
    dts: { entry: 'index.ts', compilerOptions: { noCheck: true } },
    shims: true,
    // The two builds run at once.
    clean: ['!cli.js'],
  },
  // The command line is a user of the package, which it imports by name.
  { ...common, entry: { cli: 'cli/main.ts' }, format: ['esm'], external: ['gangwork'] },
]);
