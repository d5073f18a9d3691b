import { defineView, nested, run, wavefront, zip, type Collection, type Controls, type Skeleton } from 'gangwork';
import type { Axes, Blocking, Field } from './fields.js';
import { zoneWidths } from './mesh.js';
import type { Problem } from './problem.js';

/** Twice a direction's cosine along each axis, over the zones' width. */
interface Streaming {
  readonly x: number;
  readonly y: number;
  readonly z: number;
}

/** The flux in a zone, and then what leaves it along z, y and x. */
function diamondDifference(source: number, total: number, c: Streaming, z: number, y: number, x: number): number[] {
  // The reciprocal does not depend on the flux that enters, so the next zone need not wait for a division.
  const flux = (source + c.z * z + c.y * y + c.x * x) * (1 / (c.x + c.y + c.z + total));
  return [flux, 2 * flux - z, 2 * flux - y, 2 * flux - x];
}

type Nest = Skeleton<unknown[], unknown>;

/**
 * For DGZ this is `zip(wavefront(zip(zip(wavefront(f)))))`. The outer zip is over the sets of directions and groups, so
 * the octants go through the zone sets together, each from its own corner.
 */
export function sweepSkeleton({ layout, directions, directionSets }: Problem): Nest {
  const level = (work: unknown, axis: string): unknown => (axis === 'Z' ? wavefront(work as Nest) : zip(work as Nest));
  const withinBlock = [...layout].reduceRight(level, diamondDifference) as Nest;
  const corners = directions.flatMap(({ mu, eta, xi }, d) =>
    d % (directions.length / directionSets) === 0 ? [+(xi < 0), +(eta < 0), +(mu < 0)] : [],
  );
  const corner = (set: number): number[] => [corners[3 * set], corners[3 * set + 1], corners[3 * set + 2]];
  return zip(wavefront(withinBlock, { corner }));
}

/** Gives the step that turns a field of sources into the angular flux, in place. `total` has a cross section for each group and zone. */
export function sweeping(
  problem: Problem,
  angular: Blocking,
  totals: Blocking,
  total: Field,
): (source: Field, controls?: Controls<number>) => Promise<unknown> {
  const { layout, zones, zoneSets, directionSets, groupSets, directions, levels } = problem;
  const [[setsI, setsJ, setsK], [ni, nj, nk]] = [zoneSets, zones.map((count, axis) => count / zoneSets[axis])];
  const { D, G } = angular.extents;
  const inBlock: Record<string, Axes> = { D: { D }, G: { G }, Z: { k: nk, j: nj, i: ni } };
  const byLevel = [
    { directionSet: directionSets, groupSet: groupSets },
    { setK: setsK, setJ: setsJ, setI: setsI },
    ...[...layout].map((axis) => inBlock[axis]),
  ];
  const names = byLevel.flatMap((level) => Object.keys(level));

  const named = (index: readonly number[]): Axes => index.reduce((at, i, axis) => ({ ...at, [names[axis]]: i }), {});
  const shape = byLevel.flatMap((level) => Object.values(level));
  const inLevels = (view: Collection<unknown>): Collection<unknown> =>
    nested(
      view,
      byLevel.map((level) => Object.keys(level).length),
    );
  /** A field with the sweep's five levels. One without directions is the same in all. */
  const viewOf = ({ start, place }: Blocking, { cells }: Field, hasDirections: boolean): Collection<unknown> => {
    const placeOf = (at: Axes): number => {
      const zoneSet = (at.setK * setsJ + at.setJ) * setsI + at.setI;
      const within = { D: hasDirections ? at.D : 0, G: at.G, Z: (at.k * nj + at.j) * ni + at.i };
      return start(hasDirections ? at.directionSet : 0, at.groupSet, zoneSet) + place(within);
    };
    const write = (value: number, ...index: number[]): void => cells.put(placeOf(named(index)), value);
    return inLevels(
      defineView<number>({
        shape,
        read: (...index) => cells.at(placeOf(named(index))),
        write: hasDirections ? write : undefined,
      }),
    );
  };

  const widths = zoneWidths(zones);
  const [x, y, z] = (['mu', 'eta', 'xi'] as const).map((cosine, axis) =>
    Float64Array.from(directions, (d) => (2 * Math.abs(d[cosine])) / widths[axis]),
  );
  const streamingAt = (at: Axes): Streaming => {
    const d = at.directionSet * D + at.D;
    return { x: x[d], y: y[d], z: z[d] };
  };
  const streaming = inLevels(defineView({ shape, read: (...index) => streamingAt(named(index)) }));
  const [skeleton, crossSections] = [sweepSkeleton(problem), viewOf(totals, total, false)];
  return (source, controls) => {
    const flux = viewOf(angular, source, true);
    return run(skeleton, [flux, crossSections, streaming], { ...controls, levels, into: flux });
  };
}
