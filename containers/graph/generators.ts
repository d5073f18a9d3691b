import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { failure, show } from '../../core/errors.js';
import type { Job } from '../../core/jobs/job.js';
import { MAX_VERTICES } from '../formats/edge-list.js';
import { arcsOfColumns, type Arcs, type Emit } from './arcs.js';
import { cellsOf, runPass, type Pass } from './passes.js';

const EDGE_FACTOR = 16;
const OPERATIONS_PER_DRAWN_EDGE = 256;
/** Any more, and the arcs outnumber 32-bit offsets. */
const MAX_SCALE = 26;

const hash = libraryKernel({}, () => (x: number): number => {
  const once = Math.imul(x ^ (x >>> 16), 0x21f0aaad);
  const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
  return twice ^ (twice >>> 15);
});

/** The edges that `kron:SCALE` or `grid:WxH` stands for, each once. Undefined for any other source. */
export function generatedArcs(source: unknown, weighted = false): Arcs | undefined {
  const arcs = unweightedArcs(source);
  return arcs && weighted ? withSeededWeights(arcs) : arcs;
}

function unweightedArcs(source: unknown): Arcs | undefined {
  if (typeof source !== 'string') return undefined;
  if (source.startsWith('kron:')) {
    const scale = /^kron:(\d+)$/.exec(source)?.[1];
    if (!scale || +scale < 1) throw malformed(source, 'kron:SCALE, such as kron:20, with a scale of 1 or more');
    if (+scale > MAX_SCALE) throw failure('LIMIT', `${show(source)} is too large: the scale is at most ${MAX_SCALE}`);
    return kronecker(+scale);
  }
  if (source.startsWith('grid:')) {
    const [width, height] = /^grid:(\d+)x(\d+)$/i.exec(source)?.slice(1).map(Number) ?? [];
    if (!width || !height) throw malformed(source, 'grid:WxH, such as grid:300x200, with sides of 1 or more');
    if (width * height > MAX_VERTICES)
      throw failure('LIMIT', `${show(source)} is too large: a graph has at most ${MAX_VERTICES} (2^29) vertices`);
    return grid(width, height);
  }
  return undefined;
}

function malformed(source: string, form: string): Error {
  return failure('ARGUMENT', `${show(source)} names no graph; write ${form}`);
}

/** Whole weights from 1 to 255, evenly spread. Each is a hash of its two ends, so repeats of an edge agree. */
function withSeededWeights(arcs: Arcs): Arcs {
  const emitGroup = libraryKernel({ plain: arcs.emitGroup, hash }, ({ plain, hash }) => (group: number, emit: Emit) => {
    plain(group, (source, target) => {
      const bits = hash(hash((source ^ target) + 0x2545f491) ^ (source + target));
      emit(source, target, 1 + (((bits >>> 9) * 255) >>> 23));
    });
  });
  const stored = arcs.stored && (async (job: Job): Promise<Arcs> => withSeededWeights(await arcs.stored!(job)));
  return { ...arcs, emitGroup, weighted: true, stored };
}

/**
 * Graph 500's generator: an edge picks a quadrant of the adjacency matrix `scale` times over, with probabilities 0.57,
 * 0.19, 0.19 and 0.05. Its random bits are hashes of its number, so it is the same wherever it is made.
 */
function kronecker(scale: number): Arcs {
  const vertices = 2 ** scale;
  const [a, ab, abc] = [0.57, 0.76, 0.95].map((probability) => literal(Math.round(probability * 2 ** 16)));
  const variables = { hash, a, ab, abc, mask: vertices - 1, half: Math.ceil(scale / 2) };
  const emitGroup = libraryKernel(variables, ({ hash, a, ab, abc, mask, half }) => (edge: number, emit: Emit) => {
    // Each step permutes the labels, so that a vertex's number says nothing of its degree.
    const scramble = (label: number): number => {
      const once = Math.imul(label + 0x3c6ef372, 0x2c1b3c6d) & mask;
      const twice = Math.imul(once ^ (once >>> half), 0x297a2d39) & mask;
      return twice ^ (twice >>> half);
    };
    let row = 0;
    let column = 0;
    // Sign bits stand in for comparisons, whose branches could not be predicted.
    const descend = (draw: number): void => {
      row = (row << 1) | (~(draw - ab) >>> 31);
      column = (column << 1) | (~((draw - a) ^ (draw - ab) ^ (draw - abc)) >>> 31);
    };
    const key = hash(edge + 0x5bd1e995);
    for (let pair = 0; pair < half; pair++) {
      const bits = hash(key ^ Math.imul(pair + 1, 0x61c88647));
      descend(bits & 0xffff);
      descend(bits >>> 16);
    }
    emit(scramble(row), scramble(column), 1);
  });
  const arcs = { vertices, count: EDGE_FACTOR * vertices, groups: EDGE_FACTOR * vertices, emitGroup, weighted: false };
  return { ...arcs, stored: (job) => inColumns(job, arcs) };
}

/** Stores arcs that have a group each. */
async function inColumns(job: Job, { vertices, count, emitGroup }: Arcs): Promise<Arcs> {
  const [sources, targets] = [await job.allocate('i32', count), await job.allocate('i32', count)];
  const variables = { emitGroup, sources: cellsOf(sources), targets: cellsOf(targets) };
  const storing: Pass = libraryKernel(variables, ({ emitGroup, sources, targets }) => (start, end) => {
    for (let edge = start; edge < end; edge++) {
      emitGroup(edge, (source, target) => {
        sources.put(edge, source);
        targets.put(edge, target);
      });
    }
  });
  await runPass(job, storing, count, OPERATIONS_PER_DRAWN_EDGE * count);
  return arcsOfColumns(vertices, sources, targets);
}

/** Vertex `y * width + x` is joined to the next in its row and the next in its column. */
function grid(width: number, height: number): Arcs {
  const vertices = width * height;
  const emitGroup = libraryKernel({ width, vertices }, ({ width, vertices }) => (vertex: number, emit: Emit) => {
    if ((vertex + 1) % width !== 0) emit(vertex, vertex + 1, 1);
    if (vertex + width < vertices) emit(vertex, vertex + width, 1);
  });
  return { vertices, count: 2 * vertices - width - height, groups: vertices, emitGroup, weighted: false };
}
