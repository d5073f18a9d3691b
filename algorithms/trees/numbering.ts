import { cellsOf } from '../../containers/graph/passes.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import type { Storage } from '../../core/memory/storage.js';
import { orderByKey } from '../graph/parts/order-by-key.js';
import { definePhases } from '../graph/parts/phases.js';

/**
 * Numbers a tree's vertices by its Euler tour (Tarjan and Vishkin), in time that does not depend on its shape. Edge e
 * is arcs 2e and 2e + 1. The tour is ranked as Helman and JáJá do: it is cut at one arc in every block of arcs, the
 * pieces are walked side by side, and only their short list is walked alone.
 */

/** Arcs, and twice the vertices, must fit in an i32. */
const MAX_VERTICES = 2 ** 30;
const BLOCK_BITS = 7;
const PIECES_IN_A_CHUNK = 256;

export function requireTreeSize(vertices: number): void {
  if (vertices > MAX_VERTICES) throw failure('LIMIT', `a tree has at most 2^30 nodes, not ${vertices}`);
}

/** Kernels that are given the results. They are called once for each vertex, and for each arc. */
export interface Numbered {
  /** `preorder` counts from 0. The root's parent is -1. */
  readonly vertex: (vertex: number, parent: number, preorder: number, level: number, size: number) => void;
  readonly arc?: (place: number, target: number) => void;
}

interface Kernels {
  /** Gives how many vertices' arcs begin in the range, and the root's first arc if that is one. */
  readonly link: (start: number, end: number) => number[];
  readonly walk: (start: number, end: number, head: number) => void;
  /** Gives the length of the tour. */
  readonly join: (head: number) => number;
  readonly place: (start: number, end: number) => void;
  /** Gives `before` and the arcs in the range that go down. It stores the running counts if `stores`. */
  readonly count: (start: number, end: number, before: number, stores: number) => number;
  readonly report: (start: number, end: number) => void;
  readonly reportRoot: () => void;
}

/** Gives whether the edges are a tree. With one fewer than the vertices, they are if one tour visits every vertex. */
const touring = definePhases('Euler tour', async (phases, kernels: Kernels, edges: number) => {
  const { here, meter } = phases;
  const arcs = 2 * edges;
  if (here.id === 0) kernels.reportRoot();
  if (edges === 0) return true;
  const [touched, head] = await phases.evenly(arcs, kernels.link, ['sum', 'max']);
  if (touched <= edges) return false;
  const pieces = Math.ceil(arcs / 2 ** BLOCK_BITS);
  await phases.onDemand(pieces, PIECES_IN_A_CHUNK, (start, end) => {
    kernels.walk(start, end, head);
    meter.update((0.8 * end) / pieces);
  });
  const [length] = await phases.meet([here.id === 0 ? kernels.join(head) : 0], ['sum']);
  if (length < arcs) return false;
  await phases.evenly(edges, kernels.place);
  let down = 0;
  await phases.evenly(arcs, (start, end) => void (down = kernels.count(start, end, down, 0)));
  [down = 0] = await here.exclusiveScan(down, (a, b) => a + b);
  await phases.evenly(arcs, (start, end) => void (down = kernels.count(start, end, down, 1)));
  await phases.evenly(edges, kernels.report);
  return true;
});

/** `keys` has twice the source of each arc, plus 1 for one that must follow those without. Gives whether it is a tree. */
export async function numberByTour(job: Job, keys: Storage, root: number, numbered: Numbered): Promise<boolean> {
  const arcs = keys.size;
  const vertices = arcs / 2 + 1;
  const pieces = Math.ceil(arcs / 2 ** BLOCK_BITS);
  const sorted = cellsOf(await orderByKey(job, keys, 2 * vertices - 1));
  const table = async (size: number): Promise<typeof sorted> => cellsOf(await job.allocate('i32', size));
  const variables = {
    ...{ arcs, vertices, root, sorted, bits: literal(BLOCK_BITS), vertex: numbered.vertex, arc: numbered.arc },
    sourceOf: libraryKernel(
      { keys: cellsOf(keys) },
      ({ keys }) =>
        (arc: number) =>
          keys.at(arc) >> 1,
    ),
    /** Where a block is cut. The places are scattered, so that no numbering of the edges is likely to give a long piece. */
    cutIn: libraryKernel({ bits: literal(BLOCK_BITS) }, ({ bits }) => (block: number, head: number) => {
      const mixed = Math.imul(block ^ (head >> bits), 0x2c1b3c6d);
      const scattered = Math.imul(mixed ^ (mixed >>> 15), 0x297a2d39) >>> (32 - bits);
      return (block << bits) | ((scattered ^ head) & ((1 << bits) - 1));
    }),
    /** Each arc's successor; and once it has been walked, its piece. */
    links: await table(arcs),
    /** Each arc's place in its piece, and then in the tour. */
    places: await table(arcs),
    /** Each piece's length, and then its place in the tour. */
    spans: await table(pieces),
    nextPieces: await table(pieces),
    /** Whether each place's arc goes down, and then how many up to there do. It reuses what linking is done with. */
    downs: sorted,
  };
  const kernels: Kernels = {
    link: libraryKernel(variables, ({ arcs, root, sorted, sourceOf, links }) => (start, end) => {
      let [touched, head] = [0, 0];
      for (let i = start; i < end; i++) {
        const arc = sorted.at(i);
        const source = sourceOf(arc);
        let next = i + 1;
        if (next === arcs || sourceOf(sorted.at(next)) !== source) {
          for (next = i; next > 0 && sourceOf(sorted.at(next - 1)) === source;) next--;
          if (source === root) head = sorted.at(next);
          touched++;
        }
        links.put(arc ^ 1, sorted.at(next));
      }
      return [touched, head];
    }),
    walk: libraryKernel(variables, ({ arcs, bits, cutIn, links, places, spans, nextPieces }) => (start, end, head) => {
      for (let piece = start; piece < end; piece++) {
        let [arc, length] = [cutIn(piece, head), 0];
        if (arc >= arcs) continue;
        do {
          const next = links.at(arc);
          links.put(arc, piece);
          places.put(arc, length++);
          arc = next;
        } while (arc !== cutIn(arc >> bits, head));
        spans.put(piece, length);
        nextPieces.put(piece, arc >> bits);
      }
    }),
    join: libraryKernel(variables, ({ bits, spans, nextPieces }) => (head) => {
      let [piece, place] = [head >> bits, 0];
      do {
        const length = spans.at(piece);
        spans.put(piece, place);
        place += length;
        piece = nextPieces.at(piece);
      } while (piece !== head >> bits);
      return place;
    }),
    place: libraryKernel(variables, ({ sourceOf, links, places, spans, downs, arc }) => (start, end) => {
      for (let edge = start; edge < end; edge++) {
        const [there, back] = [2 * edge, 2 * edge + 1].map((arc) => spans.at(links.at(arc)) + places.at(arc));
        places.put(2 * edge, there);
        places.put(2 * edge + 1, back);
        downs.put(Math.min(there, back), 1);
        downs.put(Math.max(there, back), 0);
        arc?.(there, sourceOf(2 * edge + 1));
        arc?.(back, sourceOf(2 * edge));
      }
    }),
    count: libraryKernel(variables, ({ downs }) => (start, end, before, stores) => {
      let count = before;
      for (let place = start; place < end; place++) {
        count += downs.at(place);
        if (stores) downs.put(place, count);
      }
      return count;
    }),
    report: libraryKernel(variables, ({ sourceOf, places, downs, vertex }) => (start, end) => {
      for (let edge = start; edge < end; edge++) {
        const down = places.at(2 * edge) < places.at(2 * edge + 1) ? 2 * edge : 2 * edge + 1;
        const [entry, exit] = [places.at(down), places.at(down ^ 1)];
        const preorder = downs.at(entry);
        vertex(sourceOf(down ^ 1), sourceOf(down), preorder, 2 * preorder - entry - 1, (exit - entry + 1) / 2);
      }
    }),
    reportRoot: libraryKernel(
      variables,
      ({ root, vertices, vertex }) =>
        () =>
          vertex(root, -1, 0, 0, vertices),
    ),
  };
  return await touring(job, kernels, arcs / 2, 64 * arcs);
}
