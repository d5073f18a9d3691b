/**
 * For processes that last seconds, and share their cores. Left alone, V8 spends up to a fifth of their time optimising
 * functions that will not run for long enough to repay it. Hot loops are still optimised. Later versions of Node lack
 * the first flag.
 */
export const V8_FLAGS = process.versions.node.startsWith('20.')
  ? ['--interrupt-budget=2000000', '--single-threaded-gc']
  : [];
