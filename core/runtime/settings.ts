import { readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { membership } from '../cluster/membership.js';
import { failure, requireCount } from '../errors.js';
import { MAX_LOCATIONS, self } from './self.js';

/** What `configure` sets. */
export interface Settings {
  /** How many locations to run in each process. Default: `GANGWORK_LOCATIONS`, or else the cores that the process may use. */
  locations?: number;
  /** The most bytes that numeric containers may hold in all. Default: nine tenths of the memory. */
  memoryLimit?: number;
  /** The most bytes of JavaScript heap for each location. Default: Node's own limit. */
  locationHeapLimit?: number;
}

export const settings: Settings = {};

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The CPUs that this process's control groups allow, which `availableParallelism` ignores on Node 20. */
export function cpuQuota(read: (path: string) => string = readOrEmpty): number {
  const groups = (/^0::(.*)$/m.exec(read('/proc/self/cgroup'))?.[1] ?? '').split('/').filter(Boolean);
  const limits = rootedPaths(groups).map((path) => read(`/sys/fs/cgroup${path}/cpu.max`));
  limits.push(`${read('/sys/fs/cgroup/cpu/cpu.cfs_quota_us')} ${read('/sys/fs/cgroup/cpu/cpu.cfs_period_us')}`);
  const quotas = limits.map((limit) => limit.trim().split(/\s+/).map(Number)).map(([quota, period]) => quota / period);
  return Math.min(...quotas.filter((quota) => quota > 0).map(Math.ceil));
}

function rootedPaths(names: string[]): string[] {
  return ['', ...names.map((_, i) => `/${names.slice(0, i + 1).join('/')}`)];
}

let cores: number | undefined;

export function usableCores(): number {
  return (cores ??= Math.min(availableParallelism(), cpuQuota()));
}

export function requireLocationCount(value: unknown, what: string): number {
  const count = requireCount(value, what, 1);
  if (count > MAX_LOCATIONS)
    throw failure('LIMIT', `${what} is ${count}, but one process runs at most ${MAX_LOCATIONS}`);
  return count;
}

function defaultLocations(): number {
  const text = process.env.GANGWORK_LOCATIONS?.trim();
  const { neighbours = 1, processes = 1 } = membership() ?? {};
  if (!text) return Math.max(1, Math.floor(Math.min(usableCores() / neighbours, MAX_LOCATIONS / processes)));
  return requireLocationCount(/^\d+$/.test(text) ? Number(text) : text, 'GANGWORK_LOCATIONS');
}

/** The locations of one process. */
export function locationCount(): number {
  return self.id < 0 ? (settings.locations ??= defaultLocations()) : self.perProcess;
}

export function isInThisProcess(location: number): boolean {
  return Math.floor(location / locationCount()) === (membership()?.rank ?? 0);
}

/** The locations of all the processes. */
export function totalLocations(): number {
  const total = locationCount() * (membership()?.processes ?? 1);
  if (total > MAX_LOCATIONS)
    throw failure('LIMIT', `the processes have ${total} locations in all, but the most is ${MAX_LOCATIONS}`);
  return total;
}

export function memoryLimit(): number {
  if (settings.memoryLimit) return settings.memoryLimit;
  const { neighbours = 1, processes = 1 } = membership() ?? {};
  const share = Math.min(totalmem(), process.constrainedMemory() || Infinity) / neighbours;
  return (settings.memoryLimit = Math.floor(0.9 * share * processes));
}
