import type { Session } from 'node:inspector';
import { createRequire } from 'node:module';
import { failure } from '../errors.js';

/**
 * Reads a function's hidden slots through an in-process inspector session. No port is opened, and each reply
 * arrives before `post` returns.
 */

const MAILBOX = 'gangwork.inspector';
const OBJECT_GROUP = 'gangwork';

interface Remote {
  readonly objectId?: string;
  readonly value?: unknown;
}

const mailbox: { content?: unknown } = {};
let connection: { session: Session; mailboxId: string } | undefined;
let releaseQueued = false;

function post<T>(session: Session, method: string, parameters: object): T {
  let outcome!: { error: Error | null; result: unknown };
  session.post(method, parameters, (error, result) => (outcome = { error, result }));
  if (outcome.error) throw outcome.error;
  return outcome.result as T;
}

function connect(): { session: Session; mailboxId: string } {
  const globals = globalThis as Record<symbol, unknown>;
  globals[Symbol.for(MAILBOX)] = mailbox;
  try {
    // Loaded on demand: the module throws in a Node built without it, where explicit kernels still work.
    const inspector = createRequire(process.execPath)('node:inspector') as typeof import('node:inspector');
    const session = new inspector.Session();
    session.connect();
    const expression = `globalThis[Symbol.for('${MAILBOX}')]`;
    return {
      session,
      mailboxId: post<{ result: Remote }>(session, 'Runtime.evaluate', { expression }).result.objectId!,
    };
  } catch (error) {
    const remedy = 'pass its variables explicitly, with kernel(variables, factory)';
    throw failure('CAPTURE', `reading a closure needs node:inspector, which is unavailable here; ${remedy}`, error);
  } finally {
    delete globals[Symbol.for(MAILBOX)];
  }
}

/** The values of internal properties such as `[[Scopes]]`; undefined if the function lacks the first of them. */
export function internalSlots(fn: object, names: readonly string[]): unknown[] | undefined {
  const { session, mailboxId } = (connection ??= connect());
  if (!releaseQueued) {
    releaseQueued = true;
    setImmediate(releaseRemoteObjects).unref();
  }
  mailbox.content = fn;
  const { result } = post<{ result: Remote }>(session, 'Runtime.callFunctionOn', {
    objectId: mailboxId,
    functionDeclaration: 'function(){return this.content}',
    objectGroup: OBJECT_GROUP,
  });
  const { internalProperties = [] } = post<{ internalProperties?: { name: string; value: Remote }[] }>(
    session,
    'Runtime.getProperties',
    { objectId: result.objectId, ownProperties: true },
  );
  const slots = names.map((name) => internalProperties.find((property) => property.name === name)?.value);
  mailbox.content = undefined;
  if (slots[0]) {
    post(session, 'Runtime.callFunctionOn', {
      objectId: mailboxId,
      functionDeclaration: 'function(...slots){this.content=slots}',
      arguments: slots.map((slot) => (slot?.objectId ? { objectId: slot.objectId } : { value: slot?.value })),
    });
  }
  const values = mailbox.content as unknown[] | undefined;
  mailbox.content = undefined;
  if (++heldFunctions >= 64) releaseRemoteObjects();
  return values;
}

let heldFunctions = 0;

/** The session keeps every inspected closure alive until this runs. */
function releaseRemoteObjects(): void {
  releaseQueued = false;
  heldFunctions = 0;
  post(connection!.session, 'Runtime.releaseObjectGroup', { objectGroup: OBJECT_GROUP });
}

/** The variables visible to a function, innermost scope first, without the global object. */
export function scopesOf(fn: object): Record<string, unknown>[] {
  const scopes = internalSlots(fn, ['[[Scopes]]'])?.[0] as ArrayLike<{ object: Record<string, unknown> }> | undefined;
  return Array.from(scopes ?? [], (scope) => scope.object).filter((variables) => variables !== globalThis);
}
