import type { Level } from 'gangwork';
import { mistake, wholeNumber } from '../support/example.js';
import { MATERIALS } from './mesh.js';
import { dummyDirections, productDirections, type Direction } from './quadrature.js';

export const LAYOUTS = ['DGZ', 'DZG', 'GDZ', 'GZD', 'ZDG', 'ZGD'] as const;

/** The sweep's levels: the sets of directions and groups, the zone sets, and then the three of the layout. */
const SWEEP_LEVELS = 5;
const MAX_ORDER = 64;
const MAX_TABLE = 2 ** 27;

/** Lists of three are in the order x, y, z. */
export interface Problem {
  readonly zones: readonly number[];
  readonly groups: number;
  /** Octant by octant. */
  readonly directions: readonly Direction[];
  /** The highest degree of the moments. */
  readonly order: number;
  readonly iterations: number;
  /** The total cross section of a material in a group. */
  readonly total: (material: number, group: number) => number;
  /** The scattering cross section into a group. Every entry is used, whether or not it is zero. */
  readonly scattering: (material: number, degree: number, into: number, from: number) => number;
  readonly layout: (typeof LAYOUTS)[number];
  readonly directionSets: number;
  readonly groupSets: number;
  readonly zoneSets: readonly number[];
  readonly levels: readonly Level[];
}

export const FLAGS = {
  zones: '16,16,16',
  groups: '32',
  quad: '96',
  legendre: '4',
  niter: '10',
  sigt: '0.1,0.0001,0.1',
  sigs: '0.05,0.00005,0.05',
  layout: 'DGZ',
  gset: '2',
  dset: '8',
  zset: '1,1,1',
  levels: 'auto',
};

function three(text: string, flag: string, read: (text: string, flag: string) => number): number[] {
  const items = text.split(',');
  if (items.length !== 3) throw mistake(`--${flag} takes three numbers with commas between, not "${text}"`);
  return items.map((item) => read(item.trim(), flag));
}

function crossSection(text: string, flag: string): number {
  if (text !== '' && Number(text) >= 0 && Number.isFinite(Number(text))) return Number(text);
  throw mistake(`--${flag} takes numbers that are 0 or more, not "${text}"`);
}

function readDirections(text: string): Direction[] {
  const counts = text.split(':').map((part) => wholeNumber(part, 'quad'));
  if (counts.length > 2 || counts.some((count) => count % (counts.length === 1 ? 8 : 4) !== 0))
    throw mistake(`--quad takes a multiple of 8, or two multiples of 4 as in 4:8, not "${text}"`);
  if (counts[0] * (counts[1] ?? 1) > 2 ** 16) throw mistake(`--quad ${text} gives more than 65536 directions`);
  return counts.length === 1 ? dummyDirections(counts[0]) : productDirections(counts[0], counts[1]);
}

function readLevels(text: string): Level[] {
  const levels = text.split(',').map((item) => item.trim());
  if (levels.length > SWEEP_LEVELS)
    throw mistake(`--levels has ${levels.length} entries, but the sweep has ${SWEEP_LEVELS} levels`);
  return levels.map((level, i) => {
    if (level === 'seq' || level === 'par' || level === 'auto') return level;
    if (/^[1-9]\d*$/.test(level)) return Number(level);
    throw mistake(`level ${i + 1} of --levels must be seq, par, auto or a count of locations, not "${level}"`);
  });
}

function requireDivides(sets: number, flag: string, size: number, what: string): void {
  if (size % sets !== 0) throw mistake(`--${flag} must divide the ${size} ${what}, and ${sets} does not`);
}

export function readProblem(flags: typeof FLAGS): Problem {
  const [zones, zoneSets] = [three(flags.zones, 'zones', wholeNumber), three(flags.zset, 'zset', wholeNumber)];
  const [total, scattering] = [three(flags.sigt, 'sigt', crossSection), three(flags.sigs, 'sigs', crossSection)];
  const [groups, groupSets, directionSets, iterations] = (['groups', 'gset', 'dset', 'niter'] as const).map((flag) =>
    wholeNumber(flags[flag], flag),
  );
  const directions = readDirections(flags.quad);
  const order = /^\d+$/.test(flags.legendre) ? Number(flags.legendre) : NaN;
  if (!(order <= MAX_ORDER))
    throw mistake(`--legendre takes a whole number from 0 to ${MAX_ORDER}, not "${flags.legendre}"`);
  const layout = LAYOUTS.find((name) => name === flags.layout.toUpperCase());
  if (!layout) throw mistake(`--layout must be one of ${LAYOUTS.join(', ')}, not "${flags.layout}"`);
  requireDivides(groupSets, 'gset', groups, 'groups');
  if (directionSets % 8 !== 0)
    throw mistake(`--dset must be a multiple of 8, as each set lies in one octant, and ${directionSets} is not`);
  requireDivides(directionSets, 'dset', directions.length, 'directions');
  zones.forEach((count, axis) => requireDivides(zoneSets[axis], 'zset', count, `zones along ${'xyz'[axis]}`));
  if (Math.max(MATERIALS * (order + 1) * groups ** 2, (order + 1) ** 2 * directions.length) > MAX_TABLE)
    throw mistake(`--legendre, with --groups or --quad, makes a table of more than ${MAX_TABLE} entries`);
  return {
    zones,
    groups,
    directions,
    order,
    iterations,
    total: (material) => total[material],
    scattering: (material, degree, into, from) => (degree === 0 && into === from ? scattering[material] : 0),
    layout,
    directionSets,
    groupSets,
    zoneSets,
    levels: readLevels(flags.levels),
  };
}
