import { existsSync, readFileSync } from 'node:fs';
import { freemem } from 'node:os';

/** Names the file to which each of a case's programs adds a line with its peak, as it exits. */
export const PEAKS_VARIABLE = 'GANGWORK_BENCH_PEAKS';

/** The high-water mark of a process's resident memory, or 0 if it has ended or the system is not Linux. */
export function peakBytesOf(pid: number): number {
  try {
    return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** `maxRSS` comes second, as on Linux it starts at the size of the process that spawned this one. */
export function ownPeakBytes(): number {
  return peakBytesOf(process.pid) || 1024 * process.resourceUsage().maxRSS;
}

/** The highest peak of the programs that wrote to `file`, or this process's if none did. */
export function casePeakBytes(file: string): number {
  return existsSync(file) ? Math.max(...readFileSync(file, 'utf8').trim().split('\n').map(Number)) : ownPeakBytes();
}

export function hasFreeMemory(gibibytes: number): boolean {
  return Math.min(freemem(), process.constrainedMemory() || Infinity) >= gibibytes * 2 ** 30;
}
