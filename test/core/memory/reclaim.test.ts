import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const script = fileURLToPath(new URL('drop-arrays.mjs', import.meta.url));

test.each(['dropped', 'captured', 'made in a gang'])(
  '40 arrays of 64 MB, %s, stay under 1.5 GB resident',
  async (way) => {
    const { stdout } = await promisify(execFile)(process.execPath, [script, way]);
    const { total, peakBytes } = JSON.parse(stdout);
    expect(total).toBe(780);
    expect(peakBytes).toBeLessThan(1.5e9);
  },
);
