import { realpathSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { UsageError } from './errors.js';

/** For `gangwork run`: gives the script's URL, and leaves `process.argv` as if Node had been started on it. */
export function scriptOf([path, ...args]: readonly string[]): string {
  if (path === undefined || path.startsWith('-')) throw new UsageError('run needs a script, as in gangwork run app.js');
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`there is no script "${path}"`);
  process.argv.splice(1, Infinity, realpathSync(path), ...args);
  return pathToFileURL(process.argv[1]).href;
}
