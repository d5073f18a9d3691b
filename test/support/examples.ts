import { fileURLToPath } from 'node:url';

/** The examples as one script, which the global setup builds. Through npm and tsx, each start takes seconds. */
export const EXAMPLES = fileURLToPath(new URL('../../bench/build/main.js', import.meta.url));

// The examples take paths from where npm was run, which would otherwise be where the tests were started.
delete process.env.INIT_CWD;
