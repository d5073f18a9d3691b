import fc from 'fast-check';

/** Checks a property of records of these arbitraries. GANGWORK_PROPERTY_RUNS and _SEED make for a longer, different run. */
export function forRecords(arbitraries, check, runs, seed = 8) {
  const { GANGWORK_PROPERTY_RUNS: numRuns = runs, GANGWORK_PROPERTY_SEED: offset = 0 } = process.env;
  return fc.assert(fc.asyncProperty(fc.record(arbitraries), check), { numRuns: +numRuns, seed: seed + +offset });
}
