import type { Gang } from './gang.js';

/** What each member of a gang runs. It is known by name on every location, so only its input is sent. */
export interface Program<In, Out> {
  readonly name: string;
  readonly main: (here: Gang, input: In) => Out | Promise<Out>;
  /**
   * A user's task may never settle, so cancelling abandons it. The library's programs work on pinned memory, so they
   * are waited for; in return they must await only their gang's collectives and `breathe`.
   */
  readonly runsUserTask: boolean;
}

const programs = new Map<string, Program<never, unknown>>();

export function defineProgram<In, Out>(
  name: string,
  main: Program<In, Out>['main'],
  runsUserTask = false,
): Program<In, Out> {
  const program = { name, main, runsUserTask };
  programs.set(name, program);
  return program;
}

export function programNamed(name: string): Program<unknown, unknown> {
  return programs.get(name) as Program<unknown, unknown>;
}
