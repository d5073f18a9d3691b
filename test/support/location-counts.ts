/**
 * The location counts that a sweep tries. Each count costs seconds of starting and warming threads, so tests of one
 * engine share them out. `GANGWORK_EVERY_COUNT=1` has each try them all.
 */
export const locationCounts = (...usual) => (process.env.GANGWORK_EVERY_COUNT ? [1, 2, 3, 5] : usual);
