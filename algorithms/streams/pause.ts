import { currentContext } from '../../core/gangs/context.js';
import { holdProcess, releaseProcess } from '../../core/runtime/keep-alive.js';

/** A job keeps the process alive, and so does its launch. */
const HOLDS = 2;
const LOOK_EVERY_MS = 500;

/**
 * Nothing tells an iterator that its reader has gone. So while the reader has an output and has not asked for the next,
 * the stream keeps neither the process alive, nor a gang's task that has returned.
 */
export class Pauses {
  private readonly context = currentContext();
  private isLaunched = false;
  private isPaused = false;
  private count = 0;

  /** Covers a launch for as long as it lasts. */
  async during(launch: Promise<unknown>, onAbandoned: () => void): Promise<void> {
    const task = this.context?.isHandler === false ? this.context.member.task : undefined;
    let seen = -1;
    const look = (): void => {
      if (task!.hasReturned && this.isPaused && seen === this.count) onAbandoned();
      seen = this.count;
    };
    const timer = task && setInterval(look, LOOK_EVERY_MS).unref();
    this.isLaunched = true;
    try {
      await launch;
    } finally {
      clearInterval(timer);
      this.end();
      this.isLaunched = false;
    }
  }

  begin(): void {
    if (!this.isLaunched) return;
    this.isPaused = true;
    this.count++;
    for (let i = 0; i < HOLDS; i++) releaseProcess();
  }

  end(): void {
    if (this.isPaused) for (let i = 0; i < HOLDS; i++) holdProcess();
    this.isPaused = false;
  }
}
