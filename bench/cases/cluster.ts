import { APART, apartAndTogether, peakMemoryRows } from '../cluster/layouts.js';
import { clusterProgram, launch, nameOf, WITHOUT_MPI, type Layout } from '../cluster/mpirun.js';
import { buildProgram } from '../harness/build.js';
import type { Case } from '../harness/case.js';
import type { Trial } from '../harness/contest.js';
import { comparison, skipped, type Row, type Standing } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';
import { closeTo, equalTo } from '../harness/verify.js';
import { compileMpiPeer } from '../peers/mpi.js';
import { expectedDigest, FIVE_POINT } from '../problems/stencils.js';
import type { MessageTimes } from '../programs/cluster-messages.js';
import type { StencilReport } from '../programs/cluster-stencil.js';
import { KP0, PARTICLES } from './kripke.js';

export const clusterStencil: Case = async ({ trials }) => {
  const title = `5-point stencil, 2050², 100 steps, ${nameOf(APART)}`;
  if (WITHOUT_MPI) return [skipped(title, WITHOUT_MPI)];
  const program = clusterProgram<StencilReport>('cluster-stencil');
  const check = equalTo(await expectedDigest({ ...FIVE_POINT, side: 2050, steps: 100 }));
  const standings = await apartAndTogether((layout) => program(layout, '2050', '100', '5'), check, trials);
  return comparison(title, standings, { timesAtMost: 1.3 });
};

export const clusterKripke: Case = async ({ trials }) => {
  const title = `Kripke KP0, solve in ZDG, ${nameOf(APART)}`;
  if (WITHOUT_MPI) return [skipped(title, WITHOUT_MPI)];
  const script = buildProgram(new URL('../../examples/main.ts', import.meta.url));
  const command = [process.execPath, script, 'kripke', ...KP0, '--layout', 'ZDG', '--json'];
  const solve = async (layout: Layout): Promise<Trial<number>> => {
    const report = await launch<{ solveSeconds: number; particleCounts: number[] }>(layout, command);
    return { seconds: report.solveSeconds, result: report.particleCounts.at(-1)! };
  };
  return comparison(title, await apartAndTogether(solve, closeTo(PARTICLES), trials), { timesAtMost: 1.3 });
};

export const clusterMemory: Case = async () => {
  const title = 'Highest peak memory of 4 processes, a stencil on a 2 GB grid';
  if (WITHOUT_MPI) return [skipped(title, WITHOUT_MPI)];
  const program = clusterProgram<StencilReport>('cluster-stencil');
  const side = String(Math.ceil(Math.sqrt(2e9 / 8)));
  // Quarters of small whole numbers add up exactly, in any order.
  return await peakMemoryRows(title, (layout) => program(layout, side, '1', '0'));
};

export const clusterMessages: Case = async ({ trials }) => {
  const peer = WITHOUT_MPI ? undefined : compileMpiPeer();
  if (!peer) return [skipped('Messages between processes', WITHOUT_MPI ?? "needs Open MPI's mpicc")];
  const program = clusterProgram<MessageTimes>('cluster-messages');
  const [own, theirs]: MessageTimes[][] = [[], []];
  for (let round = 0; round < trials; round++) {
    own.push(await program(APART));
    theirs.push(await launch(APART, [peer]));
  }
  const standing = (runs: MessageTimes[], measure: keyof MessageTimes): Standing => ({
    name: 'C with MPI',
    summary: summarise(runs.map((run) => run[measure])),
  });
  const rows = (title: string, measure: keyof MessageTimes, like: keyof MessageTimes, timesAtMost: number): Row[] =>
    comparison(title, [standing(own, measure), standing(theirs, like)], { timesAtMost });
  return [
    ...rows('Allreduce of 8 bytes, 2 processes', 'allreduce', 'allreduce', 5),
    ...rows('1 MB to another process, copied', 'transfer', 'transfer', 1.5),
    ...rows('1 MB to another process, moved', 'moved', 'transfer', 1.5),
  ];
};
