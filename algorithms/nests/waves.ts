import { sizeOf } from '../../containers/shape.js';
import { boxOfShape, Grid, type Box } from './blocks.js';
import type { List, Path } from './kernels.js';
import type { Kernel, Pass, Section } from './plan.js';
import type { Reach } from './scope.js';
import type { Resource } from './terms.js';

/**
 * The task graph of a section. A wave is one pass at one step of its loops, cut into blocks, each of which is a task.
 * Every member derives the same waves, in the same order, and finds their dependencies from what they read and write.
 */

/** A reduction is `blocks` and `fold`. A scan is `blocks`, `prefixes` and `offsets`. A `test` decides if a loop goes on. */
export type Role = 'blocks' | 'fold' | 'prefixes' | 'offsets' | 'test';

export type Call = (kernel: Kernel, ...args: readonly unknown[]) => unknown;

interface Need {
  readonly wave: Wave;
  readonly reach: Reach<Kernel>;
}

/** Blocks of an earlier wave that a block waits for. */
export interface Wait {
  readonly wave: Wave;
  readonly blocks: readonly number[] | 'all';
}

const SINGLE = new Grid(boxOfShape([]), []);

export class Wave {
  /** The result of each block that this member knows to be done. */
  readonly results = new Map<number, unknown>();
  /** Emptied once it is done, so that a long loop keeps no chain of waves. */
  needs: Need[] = [];
  corner: List | undefined;
  /** The wave whose results it works on. */
  source: Wave | undefined;
  /** Whether the other members must hear of its blocks. */
  isWatched = true;

  constructor(
    readonly role: Role,
    readonly pass: Pass | undefined,
    readonly path: Path,
    readonly grid: Grid,
    readonly test?: Kernel,
  ) {}

  get name(): string {
    return !this.pass ? this.role : this.role === 'blocks' ? this.pass.name : `${this.pass.name}: ${this.role}`;
  }

  get isDone(): boolean {
    return this.results.size === this.grid.count;
  }

  /** The blocks in an order in which each comes after those of this wave that it waits for. */
  ordered(): number[] {
    const { grid, corner } = this;
    const blocks = Array.from({ length: grid.count }, (_, block) => block);
    if (!corner) return blocks;
    const diagonals = blocks.map((block) => grid.diagonal(block, corner));
    return blocks.sort((a, b) => diagonals[a] - diagonals[b]);
  }

  /** Under static scheduling, members take equal runs of blocks, as they own equal runs of elements. */
  ownerOf(block: number, members: number): number {
    return Math.floor((block * members) / this.grid.count);
  }

  waitsOf(block: number, call: Call): Wait[] {
    const pending = this.needs.filter(({ wave }) => !wave.isDone);
    const wholly = new Set(
      pending.flatMap(({ wave, reach }) => (reach === 'all' || wave.grid.count === 1 ? wave : [])),
    );
    const waits = [...wholly].map((wave): Wait => ({ wave, blocks: 'all' }));
    const box = this.grid.box(block);
    for (const { wave, reach } of pending) {
      if (reach !== 'all' && !wholly.has(wave))
        waits.push({ wave, blocks: wave.grid.touching(this.reached(box, reach, call)) });
    }
    return this.corner ? [...waits, { wave: this, blocks: this.grid.upstream(block, this.corner) }] : waits;
  }

  private reached(box: Box, reach: Exclude<Reach<Kernel>, 'all'>, call: Call): Box {
    if ('halo' in reach) return this.grid.widened(box, reach.halo, !!reach.wraps);
    const [lows, highs] = call(reach.inspector, ...this.path, ...box.lows, ...box.highs) as List[];
    return { lows, highs };
  }
}

/** Who last wrote each buffer, and who has read it since. */
class Hazards {
  private readonly writers = new Map<number, Need>();
  private readonly readers = new Map<number, Need[]>();

  private static keyOf({ id, turn }: Resource, path: Path): number {
    return 2 * id + (turn ? (path[turn.position] + turn.offset) % 2 : 0);
  }

  /** Blocks can be matched by their boxes only if both waves go over the buffer's own indices. */
  private static between(earlier: Need, later: Need): Need {
    const isMatched = earlier.reach !== 'all' && earlier.wave.grid.parts.length > 0;
    return { wave: earlier.wave, reach: isMatched ? later.reach : 'all' };
  }

  read(wave: Wave, reads: Pass['reads']): void {
    for (const { resource, reach } of reads) {
      const key = Hazards.keyOf(resource, wave.path);
      const writer = this.writers.get(key);
      if (writer) wave.needs.push(Hazards.between(writer, { wave, reach }));
      this.readers.set(key, [
        ...(this.readers.get(key) ?? []).filter((reader) => !reader.wave.isDone),
        { wave, reach },
      ]);
    }
  }

  /** `first` is the first wave to write, and `last` the one after which the values are final. */
  write(first: Wave, last: Wave, writes: Pass['writes']): void {
    // A wave with no blocks is done at once, and so cannot stand for the writer before it.
    if (first.grid.count === 0) return;
    for (const { resource, isAligned: isByIndex } of writes) {
      const isAligned = isByIndex && first.grid.parts.length > 0;
      const key = Hazards.keyOf(resource, first.path);
      const reach = isAligned ? { halo: first.grid.parts.map(() => 0) } : 'all';
      const writer = this.writers.get(key);
      if (writer) first.needs.push(Hazards.between(writer, { wave: first, reach }));
      for (const reader of this.readers.get(key) ?? []) {
        // A halo is the same seen from either side; where other reads went, only their own member has found out.
        const isKnown = isAligned && reader.reach !== 'all' && 'halo' in reader.reach;
        if (reader.wave !== first) first.needs.push({ wave: reader.wave, reach: isKnown ? reader.reach : 'all' });
      }
      this.writers.set(key, { wave: last, reach });
      this.readers.delete(key);
    }
  }
}

/** A block is worth at least this many operations, unless that leaves a member without one. */
const MIN_BLOCK_WORK = 2 ** 16;
const BLOCKS_PER_MEMBER = { static: 4, dynamic: 16, wavefront: 16, most: 256 };

function gridFor({ grain, isDynamic }: Section, pass: Pass, shape: List, members: number): Grid {
  const [size, whole] = [sizeOf(shape), boxOfShape(shape)];
  if (members === 1) return Grid.ofRows(whole, 1);
  const usual = BLOCKS_PER_MEMBER[pass.corner ? 'wavefront' : isDynamic ? 'dynamic' : 'static'];
  const worthwhile = Math.floor((size * pass.cost) / MIN_BLOCK_WORK / members);
  const count = grain
    ? Math.min(Math.ceil(size / grain), BLOCKS_PER_MEMBER.most * members)
    : members * Math.max(pass.corner ? 2 : 1, Math.min(usual, worthwhile));
  return pass.corner ? Grid.ofTiles(whole, count, members) : Grid.ofRows(whole, count, grain ? 1 : members);
}

/** The waves of a section. After a test, the next must not be asked for until that is done. */
export function* wavesOf(section: Section, path: Path, members: number, call: Call): Generator<Wave> {
  const hazards = new Hazards();

  function* ofPass(pass: Pass, path: Path): Generator<Wave> {
    const shape = Array.isArray(pass.shape) ? (pass.shape as List) : (call(pass.shape as Kernel, ...path) as List);
    const waves = [new Wave('blocks', pass, path, gridFor(section, pass, shape, members))];
    const [first] = waves;
    first.corner = pass.corner && (call(pass.corner, ...path) as List);
    const roles =
      pass.kind === 'reduce' ? ['fold'] : pass.kind === 'scan' && first.grid.count > 1 ? ['prefixes', 'offsets'] : [];
    for (const role of roles as Role[]) {
      const wave = new Wave(role, pass, path, role === 'offsets' ? first.grid : SINGLE);
      wave.source = waves.at(-1)!;
      wave.needs.push({ wave: wave.source, reach: 'all' });
      waves.push(wave);
    }
    const last = waves.at(-1)!;
    last.isWatched = !pass.isLast || !!pass.corner;
    hazards.read(first, pass.reads);
    hazards.write(pass.kind === 'reduce' ? last : first, last, pass.writes);
    yield* waves;
  }

  function* ofItems(items: Section['passes'], path: Path): Generator<Wave> {
    for (const item of items) {
      if (item.kind !== 'loop') {
        yield* ofPass(item, path);
        continue;
      }
      const { body, after, times } = item;
      const check = typeof times === 'object' && 'test' in times ? times : undefined;
      const count = check ? Infinity : typeof times === 'number' ? times : (call(times as Kernel, ...path) as number);
      let step = 0;
      while (step < count) {
        const inside = [...path, step++];
        yield* ofItems(body, inside);
        if (!check) continue;
        const test = new Wave('test', undefined, inside, SINGLE, check.test);
        hazards.read(
          test,
          check.reads.map((resource) => ({ resource, reach: 'all' })),
        );
        yield test;
        if (!test.results.get(0)) break;
      }
      yield* ofItems(after, [...path, step]);
    }
  }

  yield* ofItems(section.passes, path);
}
