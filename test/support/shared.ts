import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Reference data that is not part of the repository, in a folder beside it. */
const SHARED = fileURLToPath(new URL('../../../shared', import.meta.url));

/** Tests that need the data skip without it, unless GANGWORK_REQUIRE_ALL=1 makes its absence a failure. */
export const hasShared: boolean = existsSync(SHARED);

if (!hasShared && process.env.GANGWORK_REQUIRE_ALL === '1') {
  throw new Error(`GANGWORK_REQUIRE_ALL=1, but the reference data is missing: ${SHARED}`);
}

export function sharedPath(...parts: string[]): string {
  return join(SHARED, ...parts);
}
