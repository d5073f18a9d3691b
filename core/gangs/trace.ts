import { writeFile } from 'node:fs/promises';
import { CALLER, self } from '../runtime/self.js';

/** Something that ran on one endpoint, timed in microseconds on a clock that all threads share. */
export interface TraceEvent {
  readonly name: string;
  readonly category: 'gang' | 'task';
  readonly location: number;
  readonly start: number;
  readonly end: number;
  readonly details: Record<string, unknown>;
}

export function traceClock(): number {
  return Number(process.hrtime.bigint()) / 1000;
}

export function traceEvent(
  name: string,
  category: TraceEvent['category'],
  start: number,
  details: TraceEvent['details'],
): TraceEvent {
  return { name, category, location: self.id, start, end: traceClock(), details };
}

/**
 * Writes the Trace Event format, with a process for each location. Slices on one track must nest, and gangs overlap
 * freely, so each event goes on the first track of its location where it nests or follows.
 */
export function writeTrace(path: string | URL, events: readonly TraceEvent[]): Promise<void> {
  const ordered = [...events].sort((a, b) => a.start - b.start || b.end - a.end);
  const tracksAt = new Map<number, number[][]>();
  const slices = ordered.map(({ name, category, location, start, end, details }) => {
    if (!tracksAt.has(location)) tracksAt.set(location, []);
    const tracks = tracksAt.get(location)!;
    let tid = tracks.findIndex((openEnds) => {
      while (openEnds.length > 0 && openEnds.at(-1)! <= start) openEnds.pop();
      return (openEnds.at(-1) ?? Infinity) >= end;
    });
    if (tid < 0) tid = tracks.push([]) - 1;
    tracks[tid].push(end);
    return {
      name,
      cat: category,
      ph: 'X',
      ts: start - ordered[0].start,
      dur: end - start,
      pid: location + 2,
      tid,
      args: details,
    };
  });
  const names = [...tracksAt.keys()].map((location) => {
    return {
      name: 'process_name',
      ph: 'M',
      pid: location + 2,
      args: { name: location === CALLER ? 'caller' : `location ${location}` },
    };
  });
  return writeFile(path, JSON.stringify({ traceEvents: [...names, ...slices] }));
}
