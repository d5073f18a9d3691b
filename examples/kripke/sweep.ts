import { defineView, nested, run, wavefront, zip, type Collection, type Controls, type Skeleton } from 'gangwork';
import { naming, type Axes, type Field } from './fields.js';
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
 * For DGZ this is `zip(wavefront(zip(zip(wavefront(f)))))`. The outer zip is over the sets of groups and directions, so
 * the octants go through the zone sets together, each from its own corner.
 */
function sweepSkeleton({ layout, directions, directionSets }: Problem): Nest {
  const level = (work: unknown, axis: string): unknown => (axis === 'Z' ? wavefront(work as Nest) : zip(work as Nest));
  const withinBlock = [...layout].reduceRight(level, diamondDifference) as Nest;
  const corners = directions.flatMap(({ mu, eta, xi }, d) =>
    d % (directions.length / directionSets) === 0 ? [+(xi < 0), +(eta < 0), +(mu < 0)] : [],
  );
  const corner = (_groupSet: number, set: number): number[] => [
    corners[3 * set],
    corners[3 * set + 1],
    corners[3 * set + 2],
  ];
  return zip(wavefront(withinBlock, { corner }));
}

/** Gives the step that turns a field of sources into the angular flux, in place. `total` has a cross section for each group and zone. */
export function sweeping(
  problem: Problem,
  field: Field,
  total: Field,
): (controls?: Controls<number>) => Promise<unknown> {
  const { layout, zones, zoneSets, directions, levels } = problem;
  const [[setI, setJ, setK], [i, j, k]] = [zoneSets, zones.map((count, axis) => count / zoneSets[axis])];
  const grids = { zoneSet: { setK, setJ, setI }, Z: { k, j, i } };
  const axes = [
    ['groupSet', 'directionSet'],
    Object.keys(grids.zoneSet),
    ...[...layout].map((axis) => (axis === 'Z' ? Object.keys(grids.Z) : [axis])),
  ];
  const extents: Axes = { ...field.extents, ...grids.zoneSet, ...grids.Z };
  const named = naming(axes);
  /** A view with the sweep's five levels, of something that does not vary along all their axes. */
  const spread = (read: (at: Axes) => unknown): Collection<unknown> =>
    nested(
      defineView({ shape: axes.flat().map((axis) => extents[axis]), read: (...index) => read(named(index)) }),
      axes.map((level) => level.length),
    );

  const sigma = total.arranged([['setK', 'setJ', 'setI', 'groupSet', 'G', 'k', 'j', 'i']], grids);
  const crossSections = spread((at) => sigma.at(at.setK, at.setJ, at.setI, at.groupSet, at.G, at.k, at.j, at.i));
  const widths = zoneWidths(zones);
  const [x, y, z] = (['mu', 'eta', 'xi'] as const).map((cosine, axis) =>
    Float64Array.from(directions, (d) => (2 * Math.abs(d[cosine])) / widths[axis]),
  );
  const streaming = spread((at): Streaming => {
    const d = at.directionSet * extents.D + at.D;
    return { x: x[d], y: y[d], z: z[d] };
  });
  const [skeleton, flux] = [sweepSkeleton(problem), field.arranged(axes, grids)];
  return (controls) => run(skeleton, [flux, crossSections, streaming], { ...controls, levels, into: flux });
}
