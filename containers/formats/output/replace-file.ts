import { constants, createWriteStream } from 'node:fs';
import { access, chmod, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';

/**
 * Writes a new file beside the old one, and renames it only once it is whole and on the disk. A pipe or a device is
 * written directly.
 */
export async function replaceFile(
  path: string,
  blocks: AsyncIterable<Uint8Array>,
  { signal, gzip }: { signal?: AbortSignal; gzip?: boolean } = {},
): Promise<void> {
  const write = async (to: string, flags: string): Promise<void> => {
    const compress = gzip && (await import('node:zlib')).createGzip();
    const file = createWriteStream(to, { flags });
    await (compress ? pipeline(blocks, compress, file, { signal }) : pipeline(blocks, file, { signal }));
  };
  const old = await stat(path).catch(() => undefined);
  if (old && !old.isFile()) return await write(path, 'w');

  // A link keeps pointing at the file, and a file that is read-only stays as it is.
  const target = old ? await realpath(path) : path;
  if (old) await access(target, constants.W_OK);
  const draft = join(dirname(target), `.gangwork-${crypto.randomUUID()}.tmp`);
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
