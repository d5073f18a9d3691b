import { defineConfig } from 'tsup';

const common = { target: 'node20', removeNodeProtocol: false };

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
