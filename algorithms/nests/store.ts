import type { Form } from '../../containers/access.js';
import { cellAccess } from '../../containers/dense.js';
import { sizeOf } from '../../containers/shape.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { port } from '../../core/compiler/port.js';
import type { Cells } from '../../core/memory/cells.js';
import type { ElementType } from '../../core/memory/element-types.js';
import type { List, Path } from './kernels.js';
import { cellsOfKind, storageTypes, type Kind } from './kinds.js';
import { measuring, packedItems, tableCount } from './packing.js';
import { collect, indexKernel, type Frame } from './scope.js';
import { fixedTier, type Hollow, type Outline, type Resource, type Sink, type Tier } from './terms.js';

/** How the collections of one tier lie, given those around them. Buffers with the same tiers share it. */
export interface Packing {
  readonly tier: Tier;
  readonly outer: Packing | undefined;
  /** For a ragged tier: the ports of its tables, and the kernel that fills them. */
  readonly tables: readonly number[];
  readonly measure: (() => number) | undefined;
}

export interface Buffer {
  readonly kind: Kind;
  /** One for each tier, outermost first. */
  readonly packings: readonly Packing[];
  /** The port of each field. */
  readonly fields: readonly number[];
  isRead: boolean;
}

type Place = Pick<Sink, 'get' | 'set'>;

/** The element of `outer` at the index that a kernel gives. */
export function placeWithin({ get: outer }: Place, index: (path: Path) => List): Place {
  return {
    get: libraryKernel(
      { outer, index },
      ({ outer, index }) =>
        (path: Path) =>
          (outer(path) as Form).read(...index(path)),
    ),
    set: libraryKernel(
      { outer, index },
      ({ outer, index }) =>
        (path: Path, value: unknown) =>
          (outer(path) as Form).write(value, ...index(path)),
    ),
  };
}

const TURNS = fixedTier([2]);

/**
 * The buffers of a run. A buffer in an inner scope has room for every path, so where it lies does not depend on the
 * policy, and no two tasks share any of it. Kernels find them at ports; nothing is allocated here.
 */
export class Store {
  readonly ports: ElementType[];
  /** Each comes after the one around it. */
  readonly packings: Packing[] = [];
  readonly buffers: Buffer[] = [];
  private readonly shared: Packing[] = [];
  readonly isTrial: boolean;
  private resources = 0;

  /** A trial's ports are numbered after those that it may read. */
  constructor(trialOf?: Store) {
    this.ports = [...(trialOf?.ports ?? [])];
    this.isTrial = !!trialOf;
  }

  newResource(): Resource {
    return { id: this.resources++ };
  }

  add(frames: readonly Frame[], outline: Outline): Sink {
    const whole = frames.reduceRight((inner, frame) => collect(frame, inner), outline);
    const { buffer, root } = this.pack(whole, this.shared);
    return { ...outline, ...descend(root, frames), sources: [this.newResource()], buffer };
  }

  /** A result has tables of its own, as they are disposed with it. */
  addResult(outline: Outline): Sink & { buffer: Buffer } {
    const { buffer, root } = this.pack(outline, []);
    return { ...outline, ...root, sources: [this.newResource()], buffer };
  }

  /** Two buffers for a loop whose step is in the path at `position`: the one that it reads at that step, or some later. */
  addState(frames: readonly Frame[], outline: Outline, position: number): { first: Sink; at(offset: number): Sink } {
    const { tiers, hollow } = frames.reduceRight((inner, frame) => collect(frame, inner), outline);
    const twice = libraryKernel({ hollow }, ({ hollow }) => (path: Path): Hollow => ({
      shape: [2],
      read: () => hollow(path),
    }));
    const { buffer, root } = this.pack({ kind: outline.kind, tiers: [TURNS, ...tiers], hollow: twice }, this.shared);
    buffer.isRead = true;
    const { id } = this.newResource();
    const sink = (turn: (path: Path) => List, resource: Resource): Sink => {
      return { ...outline, ...descend(placeWithin(root, turn), frames), sources: [resource], buffer, isResult: true };
    };
    return {
      first: sink(
        libraryKernel({}, () => () => [0]),
        { id },
      ),
      at: (offset) => {
        const variables = { position: literal(position), offset: literal(offset) };
        const turn = libraryKernel(variables, ({ position, offset }) => (path: Path) => [
          (path[position] + offset) & 1,
        ]);
        return sink(turn, { id, turn: { position, offset } });
      },
    };
  }

  addPort(type: ElementType): number {
    return this.ports.push(type) - 1;
  }

  private cellsAt(positions: readonly number[]): Cells[] {
    return positions.map((position) => port(position, this.ports[position]));
  }

  private pack({ tiers, kind, hollow }: Outline, known: Packing[]): { buffer: Buffer; root: Place } {
    const packings: Packing[] = [];
    for (const tier of tiers) {
      const outer = packings.at(-1);
      let packing = known.find((other) => other.tier === tier && other.outer === outer);
      if (!packing) {
        const tables = Array.from({ length: tableCount(tier) }, () => this.addPort('u32'));
        const measure = tier.shape
          ? undefined
          : measuring(tiers.slice(0, packings.length + 1), hollow, this.cellsAt(tables));
        packing = { tier, outer, tables, measure };
        known.push(packing);
        this.packings.push(packing);
      }
      packings.push(packing);
    }
    const buffer = { kind, packings, fields: storageTypes(kind).map((type) => this.addPort(type)), isRead: false };
    this.buffers.push(buffer);
    const elements = cellAccess(cellsOfKind(kind, this.cellsAt(buffer.fields)) as Cells<unknown>);
    const [{ read, write }] = packedItems(
      tiers,
      packings.map(({ tables }) => this.cellsAt(tables)),
      elements,
    );
    const get = libraryKernel(
      { read },
      ({ read }) =>
        () =>
          read(0),
    );
    const set = libraryKernel(
      { write },
      ({ write }) =>
        (_path: Path, value: unknown) =>
          write(value, 0),
    );
    return { buffer, root: { get, set } };
  }
}

function descend(root: Place, frames: readonly Frame[]): Place {
  return frames.reduce(
    (outer, frame) => (frame.tier.rank === 0 ? outer : placeWithin(outer, indexKernel(frame))),
    root,
  );
}

/** How many items lie within a packing. `measured` has the count for each ragged one. */
export function countIn(packing: Packing | undefined, measured: ReadonlyMap<Packing, number>): number {
  if (!packing) return 1;
  return packing.tier.shape ? countIn(packing.outer, measured) * sizeOf(packing.tier.shape) : measured.get(packing)!;
}
