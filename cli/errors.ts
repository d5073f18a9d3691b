/** A command line that cannot be run as it is written. */
export class UsageError extends Error {}

/** A sound command line that failed on its input or output. */
export class RunError extends Error {}
