import { libraryKernel } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import { shapeSizeKernel } from '../nests/kernels.js';
import { SELECT } from '../nests/lower/zip.js';
import type { Site } from '../skeletons/elem.js';
import type { Stage } from '../skeletons/stages.js';
import { atPlace, placeKernel } from './row-major.js';
import { expanding, input, SAME_INDEX, wired, type List } from './wiring.js';

/** Folds by a skeleton, of collections whose sizes differ. They are loops, whose steps all have the same shapes. */

/** Joins the elements one by one. `problem` is the message for an empty collection. */
export function raggedReduce(op: readonly Stage[], problem: string): readonly Stage[] {
  const variables = { size: shapeSizeKernel(), problem, failure };
  const first = libraryKernel(variables, ({ size, problem, failure }) => (_index: List, { source }: Site) => {
    if (size(source) === 0) throw failure('ARGUMENT', problem);
    return 0;
  });
  const next = libraryKernel({}, () => (_index: List, site: Site) => site.step + 1);
  const times = libraryKernel(
    variables,
    ({ size }) =>
      (shape: List) =>
        Math.max(0, size(shape) - 1),
  );
  const body = [expanding('next', op, [{ input: 0 }, { input: 1, at: atPlace(next) }], [])];
  return [
    wired(1, (add) => {
      const start = add(expanding('first', undefined, [atPlace(first)], []), input(0));
      return [add({ kind: 'repeat', times, countedInput: 1, body }, start, input(0))];
    }),
  ];
}

/** Each round joins every element with the one twice as far back as in the round before. */
export function raggedScan(op: readonly Stage[]): readonly Stage[] {
  const back = libraryKernel(
    { place: placeKernel() },
    ({ place }) =>
      (index: List, site: Site) =>
        place(index, site) - ((1 << site.step) >>> 0),
  );
  const earlier = libraryKernel(
    { back },
    ({ back }) =>
      (index: List, site: Site) =>
        Math.max(0, back(index, site)),
  );
  const reaches = libraryKernel(
    { back },
    ({ back }) =>
      (index: List, site: Site) =>
        back(index, site) >= 0,
  );
  const times = libraryKernel(
    { size: shapeSizeKernel() },
    ({ size }) =>
      (shape: List) =>
        32 - Math.clz32(Math.max(0, size(shape) - 1)),
  );
  const round = wired(1, (add) => {
    const joined = add(expanding('doubling', op, [atPlace(earlier), SAME_INDEX]), input(0));
    return [
      add(
        expanding('merge', [SELECT], [SAME_INDEX, { input: 1, at: SAME_INDEX }, { compute: reaches }]),
        input(0),
        joined,
      ),
    ];
  });
  return [{ kind: 'repeat', times, body: [round] }];
}
