import { deferred, isThenable, type Deferred } from '../deferred.js';
import { failure } from '../errors.js';
import { IdMap } from '../id-map.js';
import { Kind } from '../transport/format.js';
import { onMessage } from '../transport/link.js';
import { holdProcess, releaseProcess } from './keep-alive.js';
import { CALLER, self } from './self.js';
import { onTeamLost } from './team-events.js';

/** One of the runtime's own functions, callable on any endpoint. */
export interface Service<In, Out> {
  request(endpoint: number, input: In): Promise<Out>;
  /** Asks for no answer. */
  notify(endpoint: number, input: In): void;
}

const NO_ANSWER = 0;
const services = new Map<string, (input: never, from: number) => unknown>();
const pending = new IdMap<Deferred<unknown>>();
let requests = 0;

export function defineService<In, Out>(
  name: string,
  serve: (input: In, from: number) => Out | Promise<Out>,
): Service<In, Out> {
  services.set(name, serve);
  return {
    request(endpoint, input) {
      if (endpoint === CALLER && self.id === CALLER) return Promise.resolve(serve(input, CALLER));
      return expectAnswer((id) => self.link!.send(endpoint, Kind.Request, id, 0, 0, [name, input]));
    },
    notify: (endpoint, input) => self.link?.send(endpoint, Kind.Request, NO_ANSWER, 0, 0, [name, input]),
  };
}

/** `ask` sends a message whose receiver will `answer` to the id given. */
export function expectAnswer<T>(ask: (id: number) => void): Promise<T> {
  const id = ++requests;
  const result = deferred<unknown>();
  try {
    if (!self.link) throw failure('WORKER', 'the locations were stopped while the operation was under way');
    ask(id);
  } catch (error) {
    result.reject(error);
    return result.promise as Promise<T>;
  }
  pending.set(id, result);
  holdProcess();
  self.link!.pump.expecting++;
  self.link!.pump.wake();
  return result.promise as Promise<T>;
}

/** A value that cannot be sent is answered with the error that says so. */
export function answer(to: number, id: number, succeeded: boolean, value: unknown): void {
  try {
    self.link?.send(to, Kind.Response, id, +succeeded, 0, value);
  } catch (error) {
    self.link?.send(to, Kind.Response, id, 0, 0, error);
  }
}

onMessage(Kind.Request, ({ from, a: id, value, broken }) => {
  const { link } = self;
  // An answer for a team that has since been replaced must not reach the new one.
  const reply = (ok: boolean, result: unknown): void => {
    if (id !== NO_ANSWER && self.link === link) answer(from, id, ok, result);
    else if (id === NO_ANSWER && !ok) process.emitWarning(result as Error);
  };
  try {
    if (broken) throw value;
    const [name, input] = value as [string, never];
    const result = services.get(name)!(input, from);
    if (!isThenable(result)) return reply(true, result);
    result.then(
      (output) => reply(true, output),
      (error: unknown) => reply(false, error),
    );
  } catch (error) {
    reply(false, error);
  }
});

onMessage(Kind.Response, ({ a: id, b: succeeded, value, broken }) => {
  const result = pending.get(id);
  if (!result) return;
  pending.delete(id);
  releaseProcess();
  self.link!.pump.expecting--;
  (succeeded && !broken ? result.resolve : result.reject)(value);
});

onTeamLost(({ cause }) => {
  for (const result of pending.values()) {
    result.reject(cause);
    releaseProcess();
  }
  pending.clear();
});
