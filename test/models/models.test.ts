import { execFile, spawnSync } from 'node:child_process';
import { copyFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';

const execute = promisify(execFile);

const missing = [
  ['spin', '-V'],
  ['gcc', '--version'],
].flatMap(([tool, flag]) => (spawnSync(tool, [flag]).status === 0 ? [] : [tool]));

if (missing.length > 0 && process.env.GANGWORK_REQUIRE_ALL === '1') {
  throw new Error(`GANGWORK_REQUIRE_ALL=1, but the model checks cannot run without ${missing.join(' and ')}`);
}

/** A fault is found sooner than gcc has compiled the search, even without optimising. tcc takes a twentieth of that. */
const QUICK_COMPILER = spawnSync('tcc', ['-v']).status === 0 ? 'tcc' : 'gcc';

const CORRUPT = /assertion violated.*data\[/;
const STUCK = /pan:1: invalid end state/;
const UNSERVED = /assertion violated.*TAIL/;
const EARLY = /assertion violated.*unfinished/;
const UNSETTLED = /assertion violated.*busy==0/;
const STALE = /assertion violated.*copy\[/;
const LOST = /assertion violated.*home\[/;

/** For each model, the faults that a `-D` switch seeds in it, and how spin must find each. */
const MODELS = {
  ring: {
    PUBLISH_BEFORE_WRITING: CORRUPT,
    RELEASE_BEFORE_READING: CORRUPT,
    OVERTAKE_BACKLOG: CORRUPT,
    SKIP_LOOK_FOR_SPACE: STUCK,
  },
  bell: {
    SKIP_LAST_LOOK: UNSERVED,
    RING_BEFORE_PUBLISHING: UNSERVED,
    CLEAR_REQUEST_AFTER_RINGING: UNSERVED,
    KEEP_LISTENING: UNSERVED,
  },
  fence: {
    ACKNOWLEDGE_AT_ONCE: EARLY,
    ACKNOWLEDGE_BEFORE_ERROR: EARLY,
    RESUME_WHEN_CANCELLED: EARLY,
    STAY_NON_ROOT: UNSETTLED,
    FORGET_PARENT_ON_LEAVING: UNSETTLED,
    CLOSE_DROPS_ROOT: UNSETTLED,
  },
  paging: {
    STAMP_AFTER_READING: STALE,
    STAMP_BEFORE_LANDING: STALE,
    TRUST_OLD_COPY: STALE,
    KEEP_TWIN_ON_HEARING: STALE,
    SEND_BEFORE_WRITING_BACK: LOST,
    SEND_WHOLE_PAGE: LOST,
    TWIN_WITHOUT_LOCK: LOST,
  },
};

/** Spin's report of an exhaustive search, which stops at the first error. */
async function verify(model, fault?) {
  const cwd = await mkdtemp(join(tmpdir(), 'gangwork-model-'));
  try {
    await copyFile(new URL(`${model}.pml`, import.meta.url), join(cwd, 'model.pml'));
    await execute('spin', [...(fault ? [`-D${fault}`] : []), '-a', 'model.pml'], { cwd });
    const [compiler, level] = fault ? [QUICK_COMPILER, '-O0'] : ['gcc', '-O1'];
    await execute(compiler, [level, '-w', '-DSAFETY', '-DMEMLIM=1024', '-o', 'pan', 'pan.c'], { cwd });
    return (await execute(join(cwd, 'pan'), ['-n', '-w22'], { cwd })).stdout;
  } finally {
    await rm(cwd, { recursive: true });
  }
}

describe.skipIf(missing.length > 0).each(Object.entries(MODELS))(
  'the %s model (needs spin and gcc)',
  (model, faults) => {
    test('holds in every interleaving', async () => {
      const report = await verify(model);
      expect(report).toMatch(/errors: 0\n/);
      expect(report).toMatch(/Full statespace search/);
      expect(report).not.toMatch(/Search not completed|depth too small|out of memory|MEMLIM/);
    });

    test.concurrent.each(Object.entries(faults))('fails with %s', async (fault, symptom) => {
      expect(await verify(model, fault)).toMatch(symptom);
    });
  },
);
