import { defineConfig } from 'tsup';

export default defineConfig({
  entry: { index: 'index.ts', 'gangwork-worker': 'worker.ts' },
  format: ['esm', 'cjs'],
  target: 'node20',
  dts: { entry: 'index.ts' },
  shims: true,
  clean: true,
  removeNodeProtocol: false,
});
