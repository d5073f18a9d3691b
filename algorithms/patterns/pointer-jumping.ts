import type { Collection } from '../../containers/collection.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import { SELECT } from '../nests/lower/zip.js';
import type { Coordinates } from '../skeletons/elem.js';
import type { Input } from '../skeletons/inputs.js';
import { skeletonOf, workOf, type AnySkeleton, type Skeleton } from '../skeletons/skeleton.js';
import { isStages, type Stage, type Wire } from '../skeletons/stages.js';
import { expanding, input, SAME_INDEX, wired, type List } from './wiring.js';

/** Gives the values, if every link has come to the end of its list. */
const ENDED: Stage = {
  kind: 'leaves',
  name: 'check',
  fn: libraryKernel({ failure }, ({ failure }) => (value: unknown, link: number) => {
    if (link >= 0) throw failure('ARGUMENT', `the successors of pointerJumping have a cycle, through ${link}`);
    return value;
  }),
};

/**
 * Takes values, and for each the index of the next in its list: -1, or its own, at the end. Gives the fold of each value
 * with all that follow it. Lists may merge, as the paths to a tree's root do; they must have no cycle.
 *
 * @example await run(pointerJumping(add), [ones, parents])
 */
export function pointerJumping<T>(operator: Skeleton<[T, T], T>): Skeleton<[Input<T>, number], Collection<T>>;
export function pointerJumping<T = number>(operator: (earlier: T, later: T) => T): Skeleton<[T, number], T>;
export function pointerJumping(operator: unknown): AnySkeleton {
  const op = workOf(operator, 'the operator of pointerJumping');
  const next = { input: 1, at: SAME_INDEX };
  const ahead = libraryKernel(
    {},
    (): Coordinates =>
      ([i], _site, link: number) =>
        link < 0 ? i : link,
  );
  const matching = libraryKernel({ failure }, ({ failure }): Coordinates => (index, { shape, source }) => {
    if (shape[0] !== source[0])
      throw failure('SHAPE', `pointerJumping was given ${shape[0]} values, but ${source[0]} successors`);
    return index;
  });
  const links = expanding(
    'links',
    libraryKernel({}, () => (link: number, i: number) => (link === i ? -1 : link)),
    [
      { input: 1, at: matching },
      {
        compute: libraryKernel(
          {},
          () =>
            ([i]: List) =>
              i,
        ),
      },
    ],
  );
  const jump = expanding(
    'jump',
    libraryKernel({}, () => (_link: number, further: number) => further),
    [SAME_INDEX, ahead],
  );
  const rounds = libraryKernel(
    {},
    () =>
      ([size]: List) =>
        size > 1 ? 32 - Math.clz32(size - 1) : 0,
  );

  const fold = (add: (body: Stage, ...from: Wire[]) => Wire): Wire => {
    if (!isStages(op)) {
      const join = libraryKernel(
        { op: op as (a: unknown, b: unknown) => unknown },
        ({ op }) =>
          (link: number, own: unknown, later: unknown) =>
            link < 0 ? own : op(own, later),
      );
      return add(expanding('fold', join, [next, SAME_INDEX, ahead]), input(0), input(1));
    }
    const copy = expanding('copy', undefined, [{ input: 1 }], []);
    const later = add(expanding('ahead', [copy], [next, ahead]), input(0), input(1));
    const joined = add({ kind: 'nest', body: op, others: 'all' }, input(0), later);
    const goesOn = add(
      { kind: 'elementwise', fn: libraryKernel({}, () => (link: number) => link >= 0), others: 0, type: 'u8' },
      input(1),
    );
    return add(SELECT, input(0), joined, goesOn);
  };
  const round = wired(2, (add) => [fold(add), add(jump, input(1))]);
  return skeletonOf([
    wired(2, (add) => {
      const [loop] = add({ kind: 'repeat', times: rounds, body: [round] }, input(0), add(links, input(0), input(1)));
      return [add(ENDED, [loop, 0], [loop, 1])];
    }),
  ]);
}
