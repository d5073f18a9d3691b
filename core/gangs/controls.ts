import { failure, requireFunction, show } from '../errors.js';
import type { Controls } from './here.js';

export const CONTROLS: readonly string[] = ['signal', 'onProgress', 'trace'];

export function requireControls({ signal, onProgress, trace }: Controls): void {
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw failure('ARGUMENT', `signal must be an AbortSignal, not ${show(signal)}`);
  }
  if (onProgress !== undefined) requireFunction(onProgress, 'onProgress');
  if (trace !== undefined && typeof trace !== 'string' && !(trace instanceof URL)) {
    throw failure('ARGUMENT', `trace must be the path of a file to write, not ${show(trace)}`);
  }
}

/** Adds to an error from a location where it arose, and the frames that were awaiting it here. */
export function addCallerStack(error: unknown): unknown {
  if (error instanceof Error && 'gangPath' in error && Object.isExtensible(error)) {
    const frames = new Error().stack!.split('\n').filter((line) => line.includes(' at async '));
    const place = `    --- on location ${String(Reflect.get(error, 'location'))}, in gang ${String(error.gangPath)}; run from ---`;
    Reflect.set(error, 'stack', [error.stack, place, ...frames].join('\n'));
  }
  return error;
}

export async function withCallerStack<T>(result: Promise<T>): Promise<T> {
  try {
    return await result;
  } catch (error) {
    throw addCallerStack(error);
  }
}
