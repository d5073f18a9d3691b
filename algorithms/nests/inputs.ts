import {
  constantKernel,
  formMaker,
  isNesting,
  type Access,
  type ElementKind,
  type Form,
} from '../../containers/access.js';
import { sizeOf } from '../../containers/shape.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { listKernel } from './kernels.js';
import { kindOfLayout, valueKernel, type Kind } from './kinds.js';
import { UNWRITABLE } from './lower/elem.js';
import type { Scope } from './scope.js';
import { fixedTier, isRegular, outlineOf, type Term, type Tier } from './terms.js';

/** The size that a ragged level is taken to have when nothing is stored. */
const GUESSED_SIZE = 1024;

/** An input's tiers, and the kind of its innermost elements. Ragged tiers are taken to share the stored elements evenly. */
function tiersOf({ shape, element, storages }: Pick<Access, 'shape' | 'element' | 'storages'>): [Tier[], ElementKind] {
  const levels: Omit<Tier, 'typical'>[] = [{ rank: shape.length, shape }];
  let inner = element;
  for (; isNesting(inner); inner = inner.inner)
    levels.push({ rank: inner.rank, shape: inner.shape, largest: inner.largest });
  const known = sizeOf(levels.flatMap((level) => level.shape ?? []));
  const stored = Math.max(0, ...storages.map(({ size }) => size));
  const share = (stored / Math.max(1, known)) ** (1 / levels.filter((level) => !level.shape).length);
  const typical = storages.length > 0 ? Math.max(1, share) : GUESSED_SIZE;
  return [levels.map((level) => (level.shape ? fixedTier(level.shape) : { ...level, typical })), inner];
}

/** What a view computes shows only when its kernel is compiled. */
function computedKind(scope: Scope, get: () => Form, tiers: readonly Tier[]): Kind {
  const first = tiers.reduce<() => unknown>(
    (outer) =>
      libraryKernel({ outer }, ({ outer }) => () => {
        const form = outer() as Form;
        return form.read(...form.shape.map(() => 0));
      }),
    get,
  );
  return kindOfLayout(scope.probe(first).layout);
}

export function collectionTerm(scope: Scope, access: Pick<Access, 'shape' | 'element' | 'storages' | 'read'>): Term {
  const [tiers, element] = tiersOf(access);
  const { read, shape } = access;
  const variables = { read, write: UNWRITABLE, shape: listKernel(shape), form: formMaker(shape.length) };
  const get = libraryKernel(
    variables,
    ({ read, write, shape, form }) =>
      () =>
        form(shape(), read, write),
  );
  const kind = element === 'computed' ? computedKind(scope, get, tiers) : (element as Kind);
  scope.lowering.hasUnknownSize ||= !isRegular(tiers);
  return { ...outlineOf(tiers, kind, () => get as Term['hollow']), get, sources: [], home: get };
}

export function valueTerm(scope: Scope, value: unknown): Term {
  const get =
    typeof value === 'object'
      ? valueKernel(value, (item) => scope.lowering.job.capture(item, 'an input'))
      : constantKernel(value);
  return { ...outlineOf([], kindOfLayout(scope.probe(get).layout)), get, sources: [] };
}
