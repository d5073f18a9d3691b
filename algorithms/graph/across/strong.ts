import type { Adjacency } from '../../../containers/graph/build.js';
import { cellsOf } from '../../../containers/graph/passes.js';
import { libraryKernel } from '../../../core/capture/kernel.js';
import type { Gang } from '../../../core/gangs/gang.js';
import type { Job } from '../../../core/jobs/job.js';
import type { NumericCells } from '../../../core/memory/cells.js';
import type { Storage } from '../../../core/memory/storage.js';
import { censusByOwners, nameByLeast } from '../components-census.js';
import type { Census } from '../components-forest.js';
import type { Operators } from '../kla/operators.js';
import { UNBOUNDED } from '../kla/plan.js';
import { literals } from '../kla/workspace.js';
import type { Chunk } from '../parts/phases.js';
import { readerOf, type RowReader } from '../parts/rows.js';
import { pivotChooser, pivotOf } from '../strong/giant.js';
import { defineFloods, planFlood, type Flood } from './floods.js';

/**
 * Strong components across processes: trimming, one forward-backward search, and then colouring (Orzan, 2004; Slota,
 * Rajamanickam and Madduri, 2014). In a round, each open vertex takes the least colour that can reach it. A vertex that
 * keeps its own is a root, and whatever of that colour reaches it is its component. No component has two colours, so
 * later rounds ignore the arcs between them. As colours are in scrambled order, that cuts a chain of small cycles at
 * random places, and it takes a logarithmic number of rounds.
 */

/** An open vertex's label is negative, and a settled one's is its root. */
type State = Record<'label' | 'colour' | 'piece', NumericCells>;

/** While trimming, an open vertex's colour counts its arcs from one side, and trimmed vertices have the colour `TRIMMED`. */
const COLOURS = literals({ TRIMMED: -1, NO_COLOUR: 2 ** 30 });

/** Gives a vertex's own colour. It permutes the numbers of 30 bits and is its own inverse, so it gives a colour's vertex too. */
const scramble = libraryKernel({}, () => (x: number) => {
  const product = Math.imul(x, 0x9e3779b1) & 0x3fffffff;
  return Math.imul(product ^ (product >> 15), 0x0e8b2f51) & 0x3fffffff;
});

type Loop = (start: number, end: number, member: number) => [count: number] | void;

interface Kernels {
  readonly begin: Chunk;
  readonly trimSources: Loop;
  readonly trimSinks: Loop;
  readonly choose: Chunk;
  readonly paintPivot: (start: number, end: number, member: number, pivot: number) => void;
  /** Counts the open vertices. */
  readonly paintAll: Loop;
  readonly findRoots: Loop;
}

const settling = defineFloods(
  'strong components',
  async (phases, [forward, backward], kernels: Kernels, labels: Storage) => {
    const { here, meter } = phases;
    const all = async (loop: Loop): Promise<number> =>
      (await phases.evenly(labels.size, (start, end) => loop(start, end, here.id) ?? [0], ['sum']))[0];
    await phases.evenly(labels.size, kernels.begin);
    // Vertices that go for want of arcs from one side take none from that side of the rest, so once each way is enough.
    await all(kernels.trimSources);
    await forward.superstep(UNBOUNDED);
    await all(kernels.trimSinks);
    await backward.superstep(UNBOUNDED);

    const pivot = pivotOf((await phases.evenly(labels.size, kernels.choose, ['max']))[0]);
    await phases.evenly(labels.size, (start, end) => kernels.paintPivot(start, end, here.id, pivot));
    for (let open = labels.size; open > 0; open = await all(kernels.paintAll)) {
      meter.update(1 - open / labels.size);
      await forward.superstep(UNBOUNDED);
      await all(kernels.findRoots);
      await backward.superstep(UNBOUNDED);
    }
    const { bounds } = forward.plan.workspace;
    await nameByLeast(here as Gang, labels, bounds);
    return await censusByOwners(here as Gang, labels, bounds);
  },
);

/** Applies a colour to an open vertex, and says whether that activates it. */
type Paint = (vertex: number, offered: number, piece: number) => boolean;

function operatorsOf(state: State, paint: Paint): Operators {
  const variables = { ...state, ...COLOURS, paint };
  return {
    state: Object.values(state) as unknown as Storage[],
    vertex: libraryKernel(
      state,
      ({ colour }) =>
        (v, visit) =>
          visit(colour.at(v)),
    ),
    tagOf: libraryKernel(
      state,
      ({ piece }) =>
        (v: number) =>
          piece.at(v),
    ),
    neighbour: libraryKernel(variables, ({ label, colour, paint, TRIMMED }) => (v, payload, _weight, piece) => {
      if (label.at(v) >= 0) return false;
      if (payload !== TRIMMED) return paint(v, payload | 0, piece);
      colour.put(v, colour.at(v) - 1);
      if (colour.at(v) > 0) return false;
      label.put(v, v);
      colour.put(v, TRIMMED);
      return true;
    }),
  };
}

/** Settles and activates the open vertices whose row is empty. */
function trimming(state: State, rows: RowReader, { activate }: Flood): Loop {
  const variables = { ...state, ...COLOURS, rows, activate };
  return libraryKernel(variables, ({ label, colour, rows, activate, TRIMMED }): Loop => (start, end, member) => {
    for (let v = start; v < end; v++) {
      if (label.at(v) >= 0) continue;
      colour.put(v, rows.degree(v) > 0 ? rows.degree(v) : TRIMMED);
      if (rows.degree(v) > 0) continue;
      label.put(v, v);
      activate(member, v);
    }
  });
}

/** Labels each vertex with the smallest index in its component. */
export async function settleAcross(job: Job, adjacency: Adjacency, labels: Storage): Promise<Census> {
  const table = async (): Promise<NumericCells> => cellsOf(await job.allocateInEach('i32', labels.size));
  const state: State = { label: cellsOf(labels), colour: await table(), piece: await table() };
  const spread = libraryKernel(state, ({ colour, piece }): Paint => (v, offered, theirs) => {
    if (offered >= colour.at(v) || theirs !== piece.at(v)) return false;
    colour.put(v, offered);
    return true;
  });
  const claim = libraryKernel({ ...state, scramble }, ({ label, colour, scramble }): Paint => (v, offered) => {
    if (offered !== colour.at(v)) return false;
    label.put(v, scramble(offered));
    return true;
  });
  const forward = await planFlood(job, adjacency, adjacency.outgoing, operatorsOf(state, spread));
  const backward = await planFlood(job, adjacency, adjacency.incoming, operatorsOf(state, claim));

  const [out, into] = [adjacency.outgoing, adjacency.incoming].map(readerOf);
  const variables = { ...state, ...COLOURS, scramble, sendOn: forward.activate, sendBack: backward.activate };
  const kernels: Kernels = {
    begin: libraryKernel(state, ({ label, piece }) => (start, end) => {
      for (let v = start; v < end; v++) {
        label.put(v, -1);
        piece.put(v, 0);
      }
    }),
    trimSources: trimming(state, into, forward),
    trimSinks: trimming(state, out, backward),
    choose: pivotChooser(state.label, into.degree, out.degree),
    paintPivot: libraryKernel(
      variables,
      ({ label, colour, scramble, sendOn, NO_COLOUR }) =>
        (start, end, me, pivot) => {
          for (let v = start; v < end; v++) {
            colour.put(v, v === pivot ? scramble(v) : NO_COLOUR);
            if (v === pivot && label.at(v) < 0) sendOn(me, v);
          }
        },
    ),
    paintAll: libraryKernel(variables, ({ label, colour, piece, scramble, sendOn }): Loop => (start, end, me) => {
      let open = 0;
      for (let v = start; v < end; v++) {
        if (label.at(v) >= 0) continue;
        piece.put(v, colour.at(v));
        colour.put(v, scramble(v));
        sendOn(me, v);
        open++;
      }
      return [open];
    }),
    findRoots: libraryKernel(variables, ({ label, colour, scramble, sendBack }): Loop => (start, end, me) => {
      for (let v = start; v < end; v++) {
        if (label.at(v) >= 0 || colour.at(v) !== scramble(v)) continue;
        label.put(v, v);
        sendBack(me, v);
      }
    }),
  };
  return await settling(job, [forward, backward], kernels, labels);
}
