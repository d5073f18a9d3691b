import { inspect } from 'node:util';
import { self } from '../runtime/self.js';
import { currentContext } from './context.js';
import { members } from './registry.js';

/** An error that escaped through a timer or a dropped promise fails the gang it came from, not the worker. */
export function reportStrayError(error: unknown): void {
  const context = currentContext();
  const member = context && (members.get(context.traffic) ?? context.member);
  if (member?.task.state === 'running') member.fail(error);
  else if (!member?.cancellation)
    console.error(`Uncaught on location ${self.id}, after its gang had ended:`, inspect(error));
}
