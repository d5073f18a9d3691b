import { randomUUID } from 'node:crypto';
import { constants, createWriteStream } from 'node:fs';
import { access, chmod, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';

/**
 * Writes a new file beside the old one, and renames it only once it is whole and on the disk. A pipe or a device is
 * written directly. A path that ends in `.gz` is compressed.
 */
export async function replaceFile(
  path: string,
  blocks: AsyncIterable<Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  const write = (to: string, flags: string): Promise<void> => {
    const file = createWriteStream(to, { flags });
    return /\.gz$/i.test(path) ? pipeline(blocks, createGzip(), file, { signal }) : pipeline(blocks, file, { signal });
  };
  const old = await stat(path).catch(() => undefined);
  if (old && !old.isFile()) return await write(path, 'w');

  // A link keeps pointing at the file, and a file that is read-only stays as it is.
  const target = old ? await realpath(path) : path;
  if (old) await access(target, constants.W_OK);
  const draft = join(dirname(target), `.gangwork-${randomUUID()}.tmp`);
  // It is made here, so that it exists before anything can fail and have it removed.
  const handle = await open(draft, 'wx', old ? 0o600 : 0o666);
  try {
    try {
      await write(draft, 'r+');
      await handle.sync();
    } finally {
      await handle.close();
    }
    if (old) await chmod(draft, old.mode);
    signal?.throwIfAborted();
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
}
