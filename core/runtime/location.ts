import { setMembership } from '../cluster/membership.js';
import { reportStrayError } from '../gangs/stray-errors.js';
import { adoptLedger } from '../memory/ledger.js';
import { subscribeToSegments } from '../memory/segments.js';
import { Board } from '../transport/board.js';
import { Link } from '../transport/link.js';
import { forwardOutput } from './output.js';
import { self } from './self.js';
import type { Attachment } from './team.js';

/** Makes this worker a location. It returns at once, since a piscina task that did not would keep the process alive. */
export function attach({ id, team, locations, board, ledger, ports, segments, maySpin, membership }: Attachment): void {
  adoptLedger(ledger);
  subscribeToSegments(segments);
  if (membership) setMembership(membership);
  Object.assign(self, { id, team, locations: locations * (membership?.processes ?? 1), perProcess: locations });
  const link = (self.link = new Link(id, new Board(board, locations, membership?.rank), ports, maySpin));
  forwardOutput();
  process.on('uncaughtException', reportStrayError);
  process.on('unhandledRejection', reportStrayError);
  setImmediate(() => link.pump.wake());
}
