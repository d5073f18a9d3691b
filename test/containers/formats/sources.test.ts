import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { edgesOf, read, readRecords } from './helpers.js';

const folder = mkdtempSync(join(tmpdir(), 'gangwork-formats-'));
afterAll(() => rmSync(folder, { recursive: true }));

describe('sources', () => {
  it('reads a path or a file URL, whatever the extension says', async () => {
    const path = join(folder, 'a graph.mtx');
    writeFileSync(path, gzipSync('1 2\n'));
    expect(edgesOf(await readRecords(path))).toEqual([['1', '2']]);
    expect(edgesOf(await readRecords(pathToFileURL(path)))).toEqual([['1', '2']]);
  });

  it('names a missing file and a directory', async () => {
    const file = join(folder, 'missing.txt');
    await expect(readRecords(file)).rejects.toMatchObject({ file, line: undefined, message: `${file}: no such file` });
    await expect(readRecords(folder)).rejects.toThrow(`${folder}: this is a directory`);
  });

  it('refuses what is neither a path nor bytes', async () => {
    await expect(readRecords(7 as never)).rejects.toMatchObject({ code: 'ERR_GANGWORK_ARGUMENT' });
    await expect(readRecords(Readable.from(['1 2']))).rejects.toThrow('must yield bytes');
  });

  it('reports a stream that fails', async () => {
    const cause = new Error('unplugged');
    async function* failing(): AsyncGenerator<Uint8Array> {
      yield Buffer.from('1 2\n');
      throw cause;
    }
    await expect(readRecords(failing())).rejects.toMatchObject({
      message: '<stream>: reading failed: unplugged',
      cause,
    });
  });

  it.each(['plain', 'gzip'])('closes an unfinished %s stream after a bad line', async (kind) => {
    const text = `1 2\n3\n${'1 2\n'.repeat(200_000)}`;
    const stream = new PassThrough();
    stream.write(kind === 'gzip' ? gzipSync(text, { level: 0 }) : text);
    await expect(readRecords(stream)).rejects.toMatchObject({ line: 2 });
    await vi.waitFor(() => expect(stream.destroyed).toBe(true));
  });

  it('is cancelled before it starts, and while a stream stalls', async () => {
    const reason = new Error('enough');
    await expect(read('1 2', { signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
    const controller = new AbortController();
    const stalled = new PassThrough();
    setImmediate(() => controller.abort(reason));
    await expect(readRecords(stalled, { signal: controller.signal })).rejects.toBe(reason);
    expect(stalled.destroyed).toBe(true);
  });

  it('lets the event loop run while a stream never waits', async () => {
    let turned = false;
    async function* untilTheLoopTurns(): AsyncGenerator<Uint8Array> {
      setImmediate(() => (turned = true));
      for (let chunks = 0; chunks < 2000 && !turned; chunks++) yield Buffer.alloc(1 << 16, '1 2\n');
    }
    await readRecords(untilTheLoopTurns());
    expect(turned).toBe(true);
  });
});
