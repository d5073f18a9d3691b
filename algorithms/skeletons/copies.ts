import type { Container } from '../../containers/container.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import type { RunOptions } from '../../core/jobs/options.js';
import { par } from '../par.js';
import { consuming } from './apart.js';
import type { Input } from './inputs.js';

const SAME = libraryKernel({}, () => (element: unknown) => element);

/** Gives an algorithm any input as a container in row-major order, of `type` or else of the input's own. */
export type Copier = <T>(input: Input<T>, type?: 'f64') => Promise<Container<T>>;

/**
 * Lets `body` copy its inputs, and frees the copies when it ends, but for those that it has kept. The copying is left out
 * of traces and progress.
 */
export function withCopies<R>(
  { signal, levels, backend }: RunOptions,
  body: (copy: Copier, keep: <T>(copy: Container<T>) => Container<T>) => Promise<R>,
): Promise<R> {
  const options = { signal, levels, backend: backend === 'js' ? 'js' : 'auto' } as const;
  const copies: Container<unknown>[] = [];
  const copy: Copier = async <T>(input: Input<T>, type?: 'f64') => {
    const source = par<unknown>(input, options);
    const made = await (type ? source.map(SAME, { type }) : source).collect();
    copies.push(made);
    return made as Container<T>;
  };
  const keep = <T>(kept: Container<T>): Container<T> => copies.splice(copies.indexOf(kept), 1)[0] as Container<T>;
  return consuming(copies, () => body(copy, keep));
}
