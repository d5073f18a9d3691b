import {
  formMaker,
  isNesting,
  refusal,
  type Access,
  type ElementKind,
  type Form,
  type Write,
} from '../containers/access.js';
import type { Collection, Index, View } from '../containers/collection.js';
import { libraryKernel } from '../core/capture/kernel.js';
import { sourceOf, viewOf } from './axes.js';

type Seal = (element: unknown) => unknown;

/** The kind of an element whose inner collections, at every depth, have `write`; and a kernel that makes one. */
function sealed(element: ElementKind, write: Write, readOnly: string): { element: ElementKind; seal: Seal } {
  if (!isNesting(element)) return { element, seal: libraryKernel({}, (): Seal => (leaf) => leaf) };
  const inner = sealed(element.inner, write, readOnly);
  const variables = { seal: inner.seal, write, form: formMaker(element.rank) };
  return {
    element: { ...element, inner: inner.element, readOnly },
    seal: libraryKernel(variables, ({ seal, write, form }): Seal => (collection) => {
      const { shape, read } = collection as Form;
      return form(shape, (...index) => seal(read(...index)), write);
    }),
  };
}

/** Refuses every write, to inner collections too. */
export function withoutWrites(source: Access, reason: string): Access {
  const refused = refusal(reason);
  if (!isNesting(source.element)) return { ...source, ...refused };
  const { element, seal } = sealed(source.element, refused.write, reason);
  const read = libraryKernel(
    { seal, read: source.read },
    ({ seal, read }) =>
      (...index: number[]) =>
        seal(read(...index)),
  );
  return { ...source, ...refused, element, read };
}

/** The same elements, which cannot be written through it. It sees writes that are made to the source. */
export function readOnly<T, I extends Index>(collection: Collection<T, I>): View<T, I> {
  return viewOf(withoutWrites(sourceOf(collection, 'readOnly'), 'it is read-only'));
}
