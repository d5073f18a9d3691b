import { indexAt, sizeOf } from '../../containers/shape.js';
import type { Storage } from '../../core/memory/storage.js';
import type { Drawing, Node } from '../skeletons/dot.js';
import type { Box } from './blocks.js';
import { gangFor, ownersOf } from './gangs.js';
import type { List, Path } from './kernels.js';
import type { Kernel, Section } from './plan.js';
import { wavesOf, type Call, type Wave } from './waves.js';

/** Pictures of a nest that has not run. They come from the code that schedules it, with kernels called as JavaScript. */

export const MAX_DRAWN_WAVES = 32;
const MAX_DRAWN_TASKS = 4096;
/** The gang tree looks at this many elements of each pass, evenly spaced, and at this many in all. */
const SAMPLES = 256;
const MAX_VISITS = 20_000;

function caller(): Call {
  const bound = new Map<Kernel, (...args: unknown[]) => unknown>();
  return (kernel, ...args) => (bound.get(kernel) ?? bound.set(kernel, kernel.bind()).get(kernel)!)(...args);
}

/** The first waves of a section. A `doWhile` is taken to end after one step. */
function firstWaves(section: Section, path: Path, members: number, call: Call): { waves: Wave[]; isCut: boolean } {
  const waves: Wave[] = [];
  let tasks = 0;
  for (const wave of wavesOf(section, path, members, call)) {
    if (waves.length === MAX_DRAWN_WAVES || tasks > MAX_DRAWN_TASKS) return { waves, isCut: true };
    waves.push(wave);
    tasks += wave.grid.count;
  }
  return { waves, isCut: false };
}

export function describeBox({ lows, highs }: Box): string {
  return `[${lows.map((low, axis) => `${low}:${highs[axis]}`).join(', ')}]`;
}

/** The tasks of the outermost level, and what each waits for. */
export function taskDrawing(section: Section, locations: readonly (number | 'caller')[]): Drawing {
  const call = caller();
  const { waves, isCut } = firstWaves(section, [], locations.length, call);
  const idOf = (wave: Wave, block: number | 'all'): string => `${waves.indexOf(wave)}.${block}`;
  const edges = new Map<string, [string, string]>();
  const link = (from: string, to: string): unknown => edges.set(`${from} ${to}`, [from, to]);
  const joins = new Map<Wave, Node>();
  const groups = waves.map((wave) => ({
    label: wave.name,
    nodes: wave.ordered().map((block) => {
      for (const { wave: earlier, blocks } of wave.waitsOf(block, call)) {
        // One node stands for all of a wave, which spares an edge for each pair of blocks.
        const isJoined = blocks === 'all' && earlier.grid.count > 1 && wave.grid.count > 1;
        if (isJoined) joins.set(earlier, { id: idOf(earlier, 'all'), label: `all of ${earlier.name}` });
        for (const other of isJoined ? ['all' as const] : blocks === 'all' ? earlier.ordered() : blocks)
          link(idOf(earlier, other), idOf(wave, block));
      }
      const owner =
        section.isDynamic && wave.grid.count > 1
          ? 'any location'
          : placeName(locations[wave.ownerOf(block, locations.length)]);
      return { id: idOf(wave, block), label: `${describeBox(wave.grid.box(block))}\non ${owner}` };
    }),
  }));
  for (const [wave, { id }] of joins) for (const block of wave.ordered()) link(idOf(wave, block), id);
  return {
    groups,
    nodes: [...joins.values()],
    edges: [...edges.values()],
    caption: isCut ? 'The later passes are left out.' : undefined,
  };
}

export function placeName(location: number | 'caller'): string {
  return location === 'caller' ? 'the caller' : `location ${location}`;
}

export function rootGang(locations: readonly number[] | 'caller'): Node {
  return {
    id: 'root',
    label: `level 1\n${locations === 'caller' ? 'the caller' : `locations ${locations.join(', ')}`}`,
  };
}

/** The gangs that inner levels get, each below the one that spawns it. Gangs of the same locations are drawn as one. */
export function gangDrawing(
  root: Section,
  all: readonly number[],
  members: number,
  homes: readonly Storage[],
): Drawing {
  const call = caller();
  const gangs = new Map<string, { parent: string; label: string; first: Path }>();
  let visits = 0;
  const visit = (
    section: Section,
    path: Path,
    parent: string,
    gang: readonly number[],
    around: readonly number[],
  ): void => {
    for (const { pass, role, path: at, grid } of firstWaves(section, path, 1, call).waves) {
      const descent = pass?.descent;
      if (role !== 'blocks' || !descent) continue;
      const shape: List = grid.count > 0 ? grid.box(0).highs : [0];
      const size = sizeOf(shape);
      for (let sample = 0; sample < Math.min(size, SAMPLES) && visits++ < MAX_VISITS; sample++) {
        const flat = size <= SAMPLES ? sample : Math.floor((sample * (size - 1)) / (SAMPLES - 1));
        const inner = [...at, ...indexAt(shape, flat)];
        const spawner = gang[Math.floor((flat * gang.length) / size)];
        const isHeavy = descent.size ? (call(descent.size, ...inner) as number) > descent.limit : descent.limit === 0;
        const spawned = isHeavy
          ? gangFor(descent.section.mode, ownersOf(descent, inner, homes), spawner, around, all)
          : [];
        if (spawned.length <= 1) {
          visit(descent.section, inner, parent, [spawner], around);
          continue;
        }
        const id = `${parent} > ${descent.section.level}:${spawned.join()}`;
        if (!gangs.has(id))
          gangs.set(id, {
            parent,
            label: `level ${descent.section.level}\nlocations ${spawned.join(', ')}`,
            first: inner,
          });
        visit(descent.section, inner, id, spawned, spawned);
      }
    }
  };
  const top = all.slice(0, members);
  visit(root, [], 'root', top, members > 1 ? top : all);
  const nodes = [...gangs].map(([id, { label, first }]) => ({ id, label: `${label}\nfirst at [${first.join(', ')}]` }));
  return {
    groups: [],
    nodes: [rootGang(top), ...nodes],
    edges: [...gangs].map(([id, { parent }]) => [parent, id] as const),
  };
}
