import { defineConfig } from 'tsup';

const common = { target: 'node20', removeNodeProtocol: false };

export default defineConfig([
  {
    ...common,
    entry: { index: 'index.ts', 'gangwork-worker': 'worker.ts' },
    format: ['esm', 'cjs'],
    dts: { entry: 'index.ts' },
    shims: true,
    // The two builds run at once.
    clean: ['!cli.js'],
  },
  // The command line is a user of the package, which it imports by name.
  { ...common, entry: { cli: 'cli/main.ts' }, format: ['esm'], external: ['gangwork'] },
]);
