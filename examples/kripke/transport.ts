import { add, compose, defineView, nested, reduce, run, slice, zip, type Controls, type Skeleton } from 'gangwork';
import { everywhere, Field, product, SETS, type Axes, type Formula } from './fields.js';
import { MATERIALS, materialShares, zoneWidths } from './mesh.js';
import type { Problem } from './problem.js';
import { degreeOf, harmonic } from './quadrature.js';
import { sweeping } from './sweep.js';

/** The fields, and the steps of an iteration. Each step is its formula for one element, the same in every layout. */
export interface Transport {
  /** The angular flux. From `lPlusTimes` until `sweep` it holds the sweep's source. */
  readonly flux: Field;
  lTimes(): Promise<Field>;
  /** Frees the moments, which makes room for the sweep's faces. */
  scattering(moments: Field): Promise<unknown>;
  source(): Promise<unknown>;
  lPlusTimes(): Promise<unknown>;
  sweep(controls?: Controls<number>): Promise<unknown>;
  population(): Promise<number>;
  free(): void;
}

/** In doubles. */
const CACHE_LINE = 8;

/** A table in row-major order. */
function tabulate(shape: readonly number[], entry: (...index: number[]) => number): Float64Array {
  const strides = shape.map((_, axis) => product(shape.slice(axis + 1)));
  return new Float64Array(product(shape)).map((_, place) =>
    entry(...shape.map((extent, axis) => Math.floor(place / strides[axis]) % extent)),
  );
}

export async function transport(problem: Problem): Promise<Transport> {
  const { layout, zones, zoneSets, groups, groupSets, directions, directionSets, order } = problem;
  const [directionCount, momentCount] = [directions.length, (order + 1) ** 2];
  const flux = await Field.of(problem, directionCount, directionSets);
  const scattered = await Field.of(problem, momentCount, 1);
  const { D: setDirections, G: setGroups, Z: setZones, zoneSet: zoneSetCount } = flux.extents;

  const shareOf = materialShares(zones);
  const [ni, nj, nk] = zones.map((count, axis) => count / zoneSets[axis]);
  const [sourceShare, ductShare, shieldShare] = [0, 1, 2].map((material) =>
    tabulate([...zoneSets.toReversed(), nk, nj, ni], (setK, setJ, setI, k, j, i) =>
      shareOf(material, setI * ni + i, setJ * nj + j, setK * nk + k),
    ),
  );
  /** Mixes the materials' values in a zone. */
  const mix = (zone: number, source: number, duct: number, shield: number): number =>
    sourceShare[zone] * source + ductShare[zone] * duct + shieldShare[zone] * shield;

  const weights = Float64Array.from(directions, ({ weight }) => weight);
  const toMoments = tabulate(
    [directionCount, momentCount],
    (d, q) => (weights[d] * harmonic(q, directions[d])) / (4 * Math.PI),
  );
  const toDirections = tabulate([momentCount, directionCount], (q, d) => harmonic(q, directions[d]));
  const degrees = Int32Array.from({ length: momentCount }, (_, q) => degreeOf(q));
  // Rows are padded: those whose length is a power of two would all compete for the same few places in the cache.
  const pitch = groups + CACHE_LINE;
  const [sourceTable, ductTable, shieldTable] = Array.from({ length: MATERIALS }, (_, material) =>
    tabulate([order + 1, groups, pitch], (degree, from, into) =>
      into < groups ? problem.scattering(material, degree, into, from) : 0,
    ),
  );
  const totalTable = tabulate([groups, MATERIALS], (group, material) => problem.total(material, group));
  const total = await Field.of(problem, 1, 1, ({ zoneSet, groupSet, G, Z }) => {
    const row = MATERIALS * (groupSet * setGroups + G);
    return mix(zoneSet * setZones + Z, totalTable[row], totalTable[row + 1], totalTable[row + 2]);
  });

  const toMoment: Formula = (psi, { groupSet, zoneSet, D: q, G, Z }) => {
    let sum = 0;
    for (let set = 0; set < directionSets; set++)
      for (let d = 0; d < setDirections; d++)
        sum += toMoments[(set * setDirections + d) * momentCount + q] * psi.at(groupSet, zoneSet, set, d, G, Z);
    return sum;
  };

  const scatter: Formula = (phi, { zoneSet, groupSet, D: q, G, Z }) => {
    const [zone, column] = [zoneSet * setZones + Z, degrees[q] * groups * pitch + groupSet * setGroups + G];
    let sum = 0;
    for (let set = 0; set < groupSets; set++) {
      for (let g = 0; g < setGroups; g++) {
        const entry = column + (set * setGroups + g) * pitch;
        sum += mix(zone, sourceTable[entry], ductTable[entry], shieldTable[entry]) * phi.at(set, zoneSet, 0, q, g, Z);
      }
    }
    return sum;
  };

  const toDirection: Formula = (phi, { groupSet, zoneSet, directionSet, D, G, Z }) => {
    let sum = 0;
    for (let q = 0; q < momentCount; q++)
      sum +=
        toDirections[q * directionCount + directionSet * setDirections + D] * phi.at(groupSet, zoneSet, 0, q, G, Z);
    return sum;
  };

  /** The weighted sum over a plane of a block, in the order of storage. */
  const [slow, middle, fast] = layout;
  const [rows, columns] = [flux.extents[middle], flux.extents[fast]];
  const inPlane: Formula = (psi, at) => {
    let sum = 0;
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        const { groupSet, zoneSet, directionSet, D, G, Z } = { ...at, [middle]: row, [fast]: column } as Axes;
        sum += weights[directionSet * setDirections + D] * psi.at(groupSet, zoneSet, directionSet, D, G, Z);
      }
    }
    return sum;
  };

  /**
   * Gives a step, whose skeleton and views are made once so that its plan is too. The last axis of the order is the one
   * that the formula mixes, so that what it reads is used again while at hand.
   */
  function filling(field: Field, formula: Formula, source: Field, [first, ...others]: string): () => Promise<Field> {
    const levels = [[...SETS, first], others];
    const [skeleton, cells, into] = [everywhere(formula, levels, field.extents), source.cells, field.arranged(levels)];
    return () => run(skeleton, [cells], { into }).then(() => field);
  }
  const places = layout.replace('D', '');

  const isotropic = nested(
    slice(scattered.arranged<number>([['groupSet', 'zoneSet', 'D', 'G', 'Z']]), {
      end: [groupSets, zoneSetCount, 1, setGroups, setZones],
    }),
    [2, 3],
  );
  const emitted = nested(
    defineView({
      shape: [groupSets, zoneSetCount, 1, setGroups, setZones],
      read: (_set, zoneSet, _moment, _group, zone) => sourceShare[zoneSet * setZones + zone],
    }),
    [2, 3],
  );

  const planes = everywhere(inPlane, [[...SETS, slow]], flux.extents) as Skeleton<unknown[], number, 'reshaped'>;
  const [counting, adding, fluxCells] = [compose(planes, reduce(add)), zip(zip(add)), flux.cells];
  const volume = product(zoneWidths(zones));

  return {
    flux,
    lTimes: async () => filling(await Field.of(problem, momentCount, 1), toMoment, flux, `${places}D`)(),
    scattering: (moments) => filling(scattered, scatter, moments, 'DZG')().finally(() => moments.blocks.dispose()),
    source: () => run(adding, [isotropic, emitted], { into: isotropic }),
    lPlusTimes: filling(flux, toDirection, scattered, `${places}D`),
    sweep: sweeping(problem, flux, total),
    population: async () => volume * (await run(counting, [fluxCells])),
    free: () => [flux, scattered, total].forEach((field) => field.blocks.dispose()),
  };
}
