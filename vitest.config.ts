import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { LongestFirst } from './test/support/sequencer.js';
import { V8_FLAGS } from './test/support/v8-flags.js';

// Workers run the built package, so tests of the public API import that too, untouched by Vite.
export default defineConfig({
  resolve: { alias: { gangwork: fileURLToPath(new URL('dist/index.js', import.meta.url)) } },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/build.ts'],
    server: { deps: { external: [/\/dist\//] } },
    // Each file starts workers of its own, and keeps about one and a half cores busy.
    maxWorkers: 2,
    execArgv: V8_FLAGS,
    sequence: { sequencer: LongestFirst },
    testTimeout: 60_000,
  },
});
