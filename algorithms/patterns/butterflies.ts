import type { Collection } from '../../containers/collection.js';
import { libraryKernel } from '../../core/capture/kernel.js';
import { failure, requireOptions, show } from '../../core/errors.js';
import type { Coordinates, Read, Site } from '../skeletons/elem.js';
import type { Input } from '../skeletons/inputs.js';
import { skeletonOf, workOf, type AnySkeleton, type Giving, type Skeleton } from '../skeletons/skeleton.js';
import type { Stage, Work } from '../skeletons/stages.js';
import { expanding, input, SAME_INDEX, wired, type List } from './wiring.js';

/** A kernel that gives the number of bits in an index, if the size is a power of two. */
function bitsFor(name: string): (shape: List) => number {
  return libraryKernel({ name, failure }, ({ name, failure }) => (shape: List) => {
    const [size] = shape;
    if (shape.length !== 1) throw failure('SHAPE', `${name} takes one axis, not ${shape.length}`);
    if (size > 2 ** 30 || (size & (size - 1)) !== 0)
      throw failure('SHAPE', `${name} needs a size that is a power of two, up to 2^30, not ${size}`);
    return size === 0 ? 0 : 31 - Math.clz32(size);
  });
}

function exchanging(name: string, work: Work, isReverse: boolean, others: readonly Read[] = []): Stage {
  const distance = libraryKernel(
    { isReverse },
    ({ isReverse }) =>
      (_index: List, { shape, step }: Site) =>
        isReverse ? shape[0] >> (step + 1) : 1 << step,
  );
  const reads = [
    libraryKernel(
      { distance },
      ({ distance }): Coordinates =>
        (index, site) =>
          index[0] & ~distance(index, site),
    ),
    libraryKernel(
      { distance },
      ({ distance }): Coordinates =>
        (index, site) =>
          index[0] | distance(index, site),
    ),
    {
      compute: libraryKernel(
        { distance },
        ({ distance }) =>
          (index: List, site: Site) =>
            (index[0] & distance(index, site)) !== 0,
      ),
    },
    {
      compute: libraryKernel(
        {},
        () =>
          ([i]: List) =>
            i,
      ),
    },
    { compute: distance },
    ...others,
  ];
  return { kind: 'repeat', times: bitsFor(name), body: [expanding(name, work, reads)] };
}

/** Gives the new element at `index`, whose partner is `distance` away. */
type Exchanging<T> = (lower: T, upper: T, isUpper: boolean, index: number, distance: number) => T;

/** Pairs each element with the one whose index differs in one bit, for each bit from the lowest. `butterfly(add)` is an allreduce. */
export function butterfly<T>(work: Giving<T, 'container'>): Skeleton<[Input<T>], Collection<T>>;
export function butterfly<T = number>(work: Exchanging<T>): Skeleton<[T], T>;
export function butterfly(work: unknown): AnySkeleton {
  return skeletonOf([exchanging('butterfly', workOf(work, 'the argument of butterfly'), false)]);
}

/** A butterfly from the highest bit. */
export function reverseButterfly<T>(work: Giving<T, 'container'>): Skeleton<[Input<T>], Collection<T>>;
export function reverseButterfly<T = number>(work: Exchanging<T>): Skeleton<[T], T>;
export function reverseButterfly(work: unknown): AnySkeleton {
  return skeletonOf([exchanging('reverseButterfly', workOf(work, 'the argument of reverseButterfly'), true)]);
}

function reversingBits(name: string): Stage {
  const bits = bitsFor(name);
  const span = libraryKernel(
    { bits },
    ({ bits }) =>
      (shape: List) => (bits(shape), shape[0]),
  );
  const mirrored = libraryKernel({}, (): Coordinates => ([i], { shape: [size] }) => {
    const swap = (x: number, by: number, mask: number): number => ((x >>> by) & mask) | ((x & mask) << by);
    const all = swap(swap(swap(swap(swap(i, 1, 0x55555555), 2, 0x33333333), 4, 0x0f0f0f0f), 8, 0x00ff00ff), 16, 0xffff);
    return (all >>> 1) >>> Math.clz32(size);
  });
  return expanding('bit reversal', undefined, [mirrored], span);
}

/** Moves each element to the index that has its bits in reverse order. */
export function bitReversal<T = number>(): Skeleton<[T], T> {
  return skeletonOf([reversingBits('bitReversal')]);
}

/** A complex number, as `fft` takes and gives. */
export interface Complex {
  re: number;
  im: number;
}

/** The discrete Fourier transform of numbers or `{ re, im }`. The inverse divides by the size. */
export function fft(options: { inverse?: boolean } = {}): Skeleton<[number | Complex], Complex> {
  requireOptions(options, ['inverse'], 'fft');
  const { inverse = false } = options;
  if (typeof inverse !== 'boolean') throw failure('ARGUMENT', `inverse must be true or false, not ${show(inverse)}`);
  const scale = {
    compute: libraryKernel(
      { inverse },
      ({ inverse }) =>
        (_index: List, { shape }: Site) =>
          inverse ? 1 / shape[0] : 1,
    ),
  };
  const complex = libraryKernel(
    {},
    () =>
      (x: number | Complex, by: number): Complex =>
        typeof x === 'number' ? { re: x * by, im: 0 } : { re: x.re * by, im: x.im * by },
  );
  const angle = {
    compute: libraryKernel(
      { inverse },
      ({ inverse }) =>
        ([k]: List, { source }: Site) =>
          ((inverse ? 2 : -2) * Math.PI * k) / source[0],
    ),
  };
  const root = libraryKernel({}, () => (angle: number): Complex => ({ re: Math.cos(angle), im: Math.sin(angle) }));
  const half = libraryKernel(
    {},
    () =>
      ([size]: List) =>
        size >> 1,
  );
  const twiddle = libraryKernel(
    {},
    (): Coordinates =>
      ([i], { shape, step }) =>
        Math.imul(i & ((1 << step) - 1), shape[0] >> (step + 1)),
  );
  const join = libraryKernel(
    {},
    () =>
      (a: Complex, b: Complex, isUpper: boolean, _i: number, _distance: number, w: Complex): Complex => {
        const [re, im, sign] = [w.re * b.re - w.im * b.im, w.re * b.im + w.im * b.re, isUpper ? -1 : 1];
        return { re: a.re + sign * re, im: a.im + sign * im };
      },
  );
  return skeletonOf([
    wired(1, (add) => {
      const ordered = add([reversingBits('fft'), expanding('complex', complex, [SAME_INDEX, scale])], input(0));
      const roots = add(expanding('roots of unity', root, [angle], half), input(0));
      return [add(exchanging('fft', join, false, [{ input: 1, at: twiddle }]), ordered, roots)];
    }),
  ]);
}
