import type { Case } from '../harness/case.js';
import { timeAlone } from '../harness/contest.js';
import { program } from '../harness/programs.js';
import { figure, type Row } from '../harness/rows.js';
import { equalTo } from '../harness/verify.js';

const SUM_OF_SQUARES = (999 * 1000 * 1999) / 6;

export const firstResult: Case = async ({ locations, trials }) => {
  const start = program('first-result', locations);
  async function row(title: string, ...args: string[]): Promise<Row> {
    const time = await timeAlone(() => start(...args), equalTo(String(SUM_OF_SQUARES)), trials);
    return figure(title, 'seconds', time, { atMost: 0.5 });
  }
  return [await row('Process start to a small result'), await row('Process start to a result from the workers', 'par')];
};
