import { add, defineView, par, run, zip, type Controls } from 'gangwork';
import { blocking, product, type Blocking, type Field } from './fields.js';
import { MATERIALS, materialShares, zoneWidths } from './mesh.js';
import type { Problem } from './problem.js';
import { degreeOf, harmonic } from './quadrature.js';
import { sweeping } from './sweep.js';

/** The steps of an iteration. Each is its formula, for one element; the layout decides only where that element lies. */
export interface Transport {
  readonly angular: Blocking;
  readonly moments: Blocking;
  readonly crossSections: Field;
  lTimes(flux: Field): Promise<Field>;
  scattering(moments: Field): Promise<Field>;
  source(moments: Field): Promise<unknown>;
  lPlusTimes(moments: Field): Promise<Field>;
  sweep(source: Field, controls?: Controls<number>): Promise<unknown>;
  population(flux: Field): Promise<number>;
}

/** A table in row-major order. */
function tabulate(shape: readonly number[], entry: (...index: number[]) => number): Float64Array {
  const strides = shape.map((_, axis) => product(shape.slice(axis + 1)));
  return new Float64Array(product(shape)).map((_, place) =>
    entry(...shape.map((extent, axis) => Math.floor(place / strides[axis]) % extent)),
  );
}

export async function transport(problem: Problem): Promise<Transport> {
  const { zones, zoneSets, groups, groupSets, directions, directionSets, order } = problem;
  const [directionCount, momentCount] = [directions.length, (order + 1) ** 2];
  const [angular, moments, totals] = [
    blocking(problem, directionCount, directionSets),
    blocking(problem, momentCount, 1),
    blocking(problem, 1, 1),
  ];
  const { D: setDirections, G: setGroups, Z: setZones } = angular.extents;

  const shareOf = materialShares(zones);
  const [ni, nj, nk] = zones.map((count, axis) => count / zoneSets[axis]);
  const [sourceShare, ductShare, shieldShare] = [0, 1, 2].map((material) =>
    tabulate([...zoneSets.toReversed(), nk, nj, ni], (setK, setJ, setI, k, j, i) =>
      shareOf(material, setI * ni + i, setJ * nj + j, setK * nk + k),
    ),
  );
  /** Mixes the materials' values in a zone. */
  const mixIn = (zone: number): ((source: number, duct: number, shield: number) => number) => {
    const [a, b, c] = [sourceShare[zone], ductShare[zone], shieldShare[zone]];
    return (source, duct, shield) => a * source + b * duct + c * shield;
  };

  const weights = Float64Array.from(directions, ({ weight }) => weight);
  const toMoments = tabulate(
    [directionCount, momentCount],
    (d, q) => (weights[d] * harmonic(q, directions[d])) / (4 * Math.PI),
  );
  const toDirections = tabulate([momentCount, directionCount], (q, d) => harmonic(q, directions[d]));
  const degrees = Int32Array.from({ length: momentCount }, (_, q) => degreeOf(q));
  const [sourceTable, ductTable, shieldTable] = Array.from({ length: MATERIALS }, (_, material) =>
    tabulate([order + 1, groups, groups], (degree, from, into) => problem.scattering(material, degree, into, from)),
  );
  const totalTable = tabulate([groups, MATERIALS], (group, material) => problem.total(material, group));
  const total = await totals.generate((at, _, groupSet, zoneSet) => {
    const row = MATERIALS * (groupSet * setGroups + at.G);
    return mixIn(zoneSet * setZones + at.Z)(totalTable[row], totalTable[row + 1], totalTable[row + 2]);
  });
  const volume = product(zoneWidths(zones));

  /** Sums the flux over the directions, once for each column of a table that has a row for each of them. */
  const integrate = (
    { generate, extents: { D: columns } }: Blocking,
    table: Float64Array,
    { cells }: Field,
  ): Promise<Field> =>
    generate((at, _, groupSet, zoneSet) => {
      let sum = 0;
      for (let set = 0; set < directionSets; set++) {
        const [row, start] = [set * setDirections * columns, angular.start(set, groupSet, zoneSet)];
        for (let d = 0; d < setDirections; d++)
          sum += table[row + d * columns + at.D] * cells.at(start + angular.place({ ...at, D: d }));
      }
      return sum;
    });

  return {
    angular,
    moments,
    crossSections: total,
    sweep: sweeping(problem, angular, totals, total),

    lTimes: (flux) => integrate(moments, toMoments, flux),

    scattering: ({ cells }) =>
      moments.generate((at, _, groupSet, zoneSet) => {
        const mix = mixIn(zoneSet * setZones + at.Z);
        const column = degrees[at.D] * groups * groups + groupSet * setGroups + at.G;
        let sum = 0;
        for (let set = 0; set < groupSets; set++) {
          const [first, start] = [column + set * setGroups * groups, moments.start(0, set, zoneSet)];
          for (let g = 0; g < setGroups; g++) {
            const entry = first + g * groups;
            sum +=
              mix(sourceTable[entry], ductTable[entry], shieldTable[entry]) *
              cells.at(start + moments.place({ ...at, G: g }));
          }
        }
        return sum;
      }),

    source({ cells }) {
      const shape = [groupSets, moments.sets[2], setGroups, setZones];
      const place = (groupSet: number, zoneSet: number, G: number, Z: number): number =>
        moments.start(0, groupSet, zoneSet) + moments.place({ D: 0, G, Z });
      const isotropic = defineView({
        shape,
        read: (a, b, c, d) => cells.at(place(a, b, c, d)),
        write: (value, a, b, c, d) => cells.put(place(a, b, c, d), value),
      });
      const emitted = defineView({
        shape,
        read: (_set, zoneSet, _group, zone) => sourceShare[zoneSet * setZones + zone],
      });
      return run(zip(add), [isotropic, emitted], { into: isotropic });
    },

    lPlusTimes: ({ cells }) =>
      angular.generate((at, directionSet, groupSet, zoneSet) => {
        const [direction, start] = [directionSet * setDirections + at.D, moments.start(0, groupSet, zoneSet)];
        let sum = 0;
        for (let q = 0; q < momentCount; q++)
          sum += toDirections[q * directionCount + direction] * cells.at(start + moments.place({ ...at, D: q }));
        return sum;
      }),

    async population(flux) {
      const { blocks, cells } = await integrate(totals, weights, flux);
      return (
        volume *
        (await par(cells)
          .sum()
          .finally(() => blocks.dispose()))
      );
    },
  };
}
