import { readdirSync } from 'node:fs';

/**
 * Runs every export of every file in cases/, or those whose `file/name` has an argument in it, and prints a line of
 * JSON for each. A case checks what it can itself, and gives what must be the same however the locations are divided.
 */

const filters = process.argv.slice(2);
const folder = new URL('cases/', import.meta.url);

for (const file of readdirSync(folder).sort()) {
  for (const [key, perform] of Object.entries(await import(new URL(file, folder)))) {
    const name = `${file.replace('.mjs', '')}/${key}`;
    if (filters.length > 0 && !filters.some((filter) => name.includes(filter))) continue;
    const start = performance.now();
    const outcome = await perform().then(
      (value) => ({ value }),
      (error) => ({ error: `${error.stack}\n${error.cause?.stack ?? ''}` }),
    );
    const plain = (_, value) =>
      typeof value === 'bigint' ? `${value}n` : ArrayBuffer.isView(value) ? [...value] : value;
    console.log(JSON.stringify({ name, ms: Math.round(performance.now() - start), ...outcome }, plain));
  }
}
