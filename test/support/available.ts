/** Gives `has`, unless a missing tool is to fail the tests. */
export function available(has, what) {
  if (!has && process.env.GANGWORK_REQUIRE_ALL === '1') throw new Error(`GANGWORK_REQUIRE_ALL=1, but ${what}`);
  return has;
}
