import { checkIndex } from '../../core/capture/access-checks.js';
import { libraryKernel, literal } from '../../core/capture/kernel.js';
import { failure } from '../../core/errors.js';
import type { RangeKernel } from '../../core/jobs/chunks.js';
import type { Cells } from '../../core/memory/cells.js';
import type { Boundary } from './stages.js';

/** Every grid is treated as having three axes, the leading ones of extent 1 if need be. */

export type StencilFunction = (at: (...offset: number[]) => unknown, ...index: number[]) => unknown;
type Neighbour = (di: number, dj: number, dk: number) => unknown;
type Cell = (at: Neighbour, i: number, j: number, k: number) => unknown;

export interface StencilLoop {
  readonly fn: StencilFunction;
  readonly source: Cells<unknown>;
  readonly out: Cells<unknown>;
  readonly shape: readonly number[];
  readonly radii: readonly number[];
  readonly boundary: Boundary;
  readonly value: unknown;
}

function inThreeAxes(list: readonly number[], filler: number): number[] {
  return [filler, filler, ...list].slice(-3);
}

/** A kernel that gives an offset back, if it is within the radius. */
export function offsetCheck(): (offset: number, radius: number) => number {
  return libraryKernel({ failure }, ({ failure }) => (offset: number, radius: number) => {
    if (offset >= -radius && offset <= radius && offset % 1 === 0) return offset;
    throw failure(
      'INDEX',
      `the stencil offset ${offset} is not a whole number within its radius, ${radius}; see the radius option`,
    );
  });
}

/** Calls the user's function with as many axes as the grid has. The checks fold away where offsets are constants. */
function cellKernel({ fn, radii }: StencilLoop): Cell {
  const [ri, rj, rk] = inThreeAxes(radii, 0).map(literal);
  const variables = { fn, within: offsetCheck(), ri, rj, rk };
  if (radii.length === 1) {
    return libraryKernel(
      variables,
      ({ fn, within, rk }): Cell =>
        (at, _i, _j, k) =>
          fn((dk) => at(0, 0, within(dk, rk)), k),
    );
  }
  if (radii.length === 2) {
    return libraryKernel(variables, ({ fn, within, rj, rk }): Cell => (at, _i, j, k) => {
      return fn((dj, dk) => at(0, within(dj, rj), within(dk, rk)), j, k);
    });
  }
  return libraryKernel(variables, ({ fn, within, ri, rj, rk }): Cell => (at, i, j, k) => {
    return fn((di, dj, dk) => at(within(di, ri), within(dj, rj), within(dk, rk)), i, j, k);
  });
}

/** The new value of a cell whose neighbourhood crosses an edge. */
function edgeKernel(
  { source, shape, boundary, value }: StencilLoop,
  cell: Cell,
): (i: number, j: number, k: number) => unknown {
  const [ni, nj, nk] = inThreeAxes(shape, 1);
  const variables = { source, cell, boundary, value, ni, nj, nk };
  return libraryKernel(variables, ({ source, cell, boundary, value, ni, nj, nk }) => {
    const read = (i: number, j: number, k: number): unknown => source.at((i * nj + j) * nk + k);
    const fold = (x: number, extent: number): number => {
      if (x >= 0 && x < extent) return x;
      return boundary === 'periodic' ? ((x % extent) + extent) % extent : x < 0 ? 0 : extent - 1;
    };
    const readAnywhere = (i: number, j: number, k: number): unknown => {
      if (boundary !== 'constant') return read(fold(i, ni), fold(j, nj), fold(k, nk));
      return i >= 0 && i < ni && j >= 0 && j < nj && k >= 0 && k < nk ? read(i, j, k) : value;
    };
    return (i: number, j: number, k: number) =>
      boundary === 'fixed' ? read(i, j, k) : cell((di, dj, dk) => readAnywhere(i + di, j + dj, k + dk), i, j, k);
  });
}

/** Takes a range of cells row by row. The middle of each row needs no thought of edges, so it vectorises. */
export function stencilling(loop: StencilLoop): RangeKernel {
  const { source, out } = loop;
  const [ni, nj, nk] = inThreeAxes(loop.shape, 1);
  const [ri, rj, rk] = inThreeAxes(loop.radii, 0).map(literal);
  const cell = cellKernel(loop);
  const variables = { source, out, cell, edge: edgeKernel(loop, cell), ni, nj, nk, ri, rj, rk, checkIndex };
  return libraryKernel(
    variables,
    ({ source, out, cell, edge, ni, nj, nk, ri, rj, rk, checkIndex }) =>
      (start: number, end: number) => {
        const firstRow = Math.floor(start / nk);
        let i = checkIndex(Math.floor(firstRow / nj), ni);
        let j = checkIndex(firstRow - i * nj, nj);
        for (let first = checkIndex(firstRow * nk, end); first < end; first += nk) {
          const from = Math.max(0, start - first);
          const to = Math.min(nk, end - first);
          const isInnerRow = i >= ri && i < ni - ri && j >= rj && j < nj - rj;
          const innerFrom = isInnerRow ? Math.min(Math.max(from, rk), to) : to;
          const innerTo = Math.max(innerFrom, Math.min(to, nk - rk));
          for (let k = from; k < innerFrom; k++) out.put(first + k, edge(i, j, k));
          for (let k = innerFrom; k < innerTo; k++) {
            out.put(
              first + k,
              cell((di, dj, dk) => source.at(first + (di * nj + dj) * nk + k + dk), i, j, k),
            );
          }
          for (let k = innerTo; k < to; k++) out.put(first + k, edge(i, j, k));
          if (++j === nj) {
            j = 0;
            i++;
          }
        }
      },
  );
}
