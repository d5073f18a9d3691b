import { Agent, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { PLAIN } from './plain.js';
import { JOBS, scramble } from './problems.js';
import { HOST } from './service.js';

/** The clients. Of every ten requests, one has a kernel throw, and one is abandoned. */

const SEEDS = 16;
const FAULT = 'RangeError: a fault was asked for';
/** A run of so many steps ends only by being aborted. */
const ENDLESS_STEPS = 1e9;
const MOST_PATIENCE_MS = 200;
const MOST_MISTAKES_KEPT = 5;

export interface Load {
  /** Replies that equal the plain loop's answer, and replies that are the error which was asked for. */
  rightAnswers: number;
  rightErrors: number;
  /** Requests that the client hung up on. */
  abandoned: number;
  wrong: number;
  /** The first few of those that were wrong. */
  mistakes: string[];
}

/** Each client sends its next request as soon as its last has ended. All send at least one. */
export async function driveLoad(port: number, clients: number, seconds: number): Promise<Load> {
  const load: Load = { rightAnswers: 0, rightErrors: 0, abandoned: 0, wrong: 0, mistakes: [] };
  const answers = JOBS.map((job) => Array.from({ length: SEEDS }, (_, seed) => PLAIN[job](seed)));
  const agent = new Agent({ keepAlive: true });
  /** With `patienceMs`, it hangs up so long after the server has begun the run, and then gives nothing. */
  const fetchText = (path: string, patienceMs?: number): Promise<string | undefined> =>
    new Promise((resolve, reject) => {
      const asking = get({ host: HOST, port, path, agent }, (response) => {
        clearTimeout(patience);
        resolve(text(response));
      });
      let patience: NodeJS.Timeout | undefined;
      const hangUp = (): void => (resolve(undefined), void asking.destroy());
      asking.on('error', reject);
      if (patienceMs !== undefined) asking.on('information', () => (patience = setTimeout(hangUp, patienceMs)));
    });

  async function request(serial: number): Promise<void> {
    const [job, seed] = [scramble(1, serial) % JOBS.length, scramble(2, serial) % SEEDS];
    const [isFaulty, isImpatient, isEndless] = [serial % 10 === 3, serial % 10 === 7, serial % 20 === 7];
    const fault = isFaulty ? `&faultAt=${scramble(3, serial) % 4000}` : '';
    const path = isEndless ? `/heat?seed=${seed}&steps=${ENDLESS_STEPS}` : `/${JOBS[job]}?seed=${seed}${fault}`;
    const patienceMs = isImpatient ? scramble(4, serial) % MOST_PATIENCE_MS : undefined;
    const reply = await fetchText(path, patienceMs).catch(String);
    if (reply === undefined) return void load.abandoned++;
    const expected = JSON.stringify(isFaulty ? { error: FAULT } : { answer: answers[job][seed] });
    if (reply === expected) load[isFaulty ? 'rightErrors' : 'rightAnswers']++;
    else if (++load.wrong <= MOST_MISTAKES_KEPT) load.mistakes.push(`${path} gave ${reply}, not ${expected}`);
  }

  const end = performance.now() + 1000 * seconds;
  let sent = 0;
  async function client(): Promise<void> {
    do await request(sent++);
    while (performance.now() < end);
  }
  await Promise.all(Array.from({ length: clients }, client));
  agent.destroy();
  return load;
}
