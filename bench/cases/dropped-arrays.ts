import type { Case } from '../harness/case.js';
import { program } from '../harness/programs.js';
import { figure } from '../harness/rows.js';
import { summarise } from '../harness/statistics.js';

export const droppedArrays: Case = async ({ locations }) => {
  const { result } = await program('drop-arrays', locations)();
  const peak = summarise([Number(result)]);
  return [figure('Peak memory, dropping 100 arrays of 64 MiB', 'bytes', peak, { atMost: 1.5e9 })];
};
