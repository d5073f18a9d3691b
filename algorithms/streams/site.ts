import { deferred, type Deferred } from '../../core/deferred.js';
import { defineService } from '../../core/runtime/services.js';
import { Inlet, Outlet, type Batch, type Credit, type Edge } from './edges.js';

/** The site of the thread that reads the stream. The others are the members of its gang. */
export const HOME = -1;

/** A part of a network. It never waits: it does what its edges allow, and returns. */
export interface Node {
  /** Whether it has passed on the end of the stream. */
  readonly isDone: boolean;
  /** Gives whether it did anything. */
  advance(): boolean;
  /** The stream has ended early. */
  close?(): void;
}

export interface Directory {
  readonly stream: string;
  readonly edges: readonly Edge[];
  /** The endpoint of `HOME`, and then of each member. */
  readonly endpoints: readonly number[];
}

interface Mail {
  readonly batches: [edge: number, Batch][];
  readonly credits: [edge: number, Credit][];
}

type Signal = 'open' | 'stop';

const sites = new Map<string, Site>();

/** What comes for a site that has closed is dropped. */
const mailing = defineService('stream mail', ([key, mail]: [string, Mail | Signal]) => sites.get(key)?.receive(mail));

/** The nodes of one stream on one thread, and the ends of their edges. */
export class Site {
  /** Once it is, no more of the user's code is called. */
  isClosed = false;
  /** Nothing is sent until every site exists. */
  private isOpen: boolean;
  private readonly nodes: Node[] = [];
  private readonly inlets = new Map<number, Inlet>();
  private readonly outlets = new Map<number, Outlet>();
  private failed: { error: unknown } | undefined;
  private isStopping = false;
  private unanswered = 0;
  private sleeper: Deferred<void> | undefined;
  private alarm: NodeJS.Immediate | undefined;

  constructor(
    private readonly id: number,
    private readonly directory: Directory,
  ) {
    this.isOpen = id !== HOME;
    for (const [i, edge] of directory.edges.entries()) {
      if (edge.from === id) this.outlets.set(i, new Outlet(edge));
      if (edge.to === id) this.inlets.set(i, new Inlet(edge));
    }
    sites.set(this.keyOf(id), this);
  }

  private keyOf(site: number): string {
    return `${this.directory.stream}/${site}`;
  }

  inlet(edge: number): Inlet {
    return this.inlets.get(edge)!;
  }

  outlet(edge: number): Outlet {
    return this.outlets.get(edge)!;
  }

  add(node: Node): void {
    this.nodes.push(node);
  }

  /**
   * Advances the nodes until all are done or the stream is stopped, and then closes. `pause` is called between
   * rounds, and awaited unless it gives undefined.
   */
  async run(pause?: () => Promise<void> | undefined): Promise<void> {
    try {
      for (;;) {
        if (this.isOpen && this.isStopping && !this.isClosed) return this.stopOthers();
        const hasMoved = this.isOpen && this.round();
        if (this.failed) throw this.failed.error;
        if (this.isClosed) return;
        if (this.isDone && this.unanswered === 0) return;
        const wait = hasMoved ? pause?.() : (this.sleeper = deferred()).promise;
        if (wait) await wait;
      }
    } finally {
      this.close();
    }
  }

  /** Gives each node a turn. Each one's outputs leave before the next can hold them up. */
  private round(): boolean {
    let hasMoved = this.flush();
    for (const node of this.nodes) {
      if (this.isClosed || node.isDone || !node.advance()) continue;
      hasMoved = true;
      this.flush();
    }
    return hasMoved;
  }

  /** Sends what the nodes have put out, and credit for what they have taken. Gives whether any of it was for this site. */
  private flush(): boolean {
    if (this.isClosed) return false;
    const mails = new Map<number, Mail>();
    const mailTo = (site: number): Mail => mails.get(site) ?? mails.set(site, { batches: [], credits: [] }).get(site)!;
    for (const [edge, outlet] of this.outlets) {
      const batch = outlet.takeBatch();
      if (batch) mailTo(outlet.edge.to).batches.push([edge, batch]);
    }
    for (const [edge, inlet] of this.inlets) {
      const credit = inlet.takeCredit();
      if (credit) mailTo(inlet.edge.from).credits.push([edge, credit]);
    }
    for (const [site, mail] of mails) {
      if (site === this.id) this.receive(mail);
      else if (mail.batches.every(([, [items]]) => items.length === 0)) this.notify(site, mail);
      else this.request(site, mail);
    }
    return mails.has(this.id);
  }

  /** An item may fail to be copied at either end, which only an answer tells. */
  private request(site: number, mail: Mail): void {
    this.unanswered++;
    mailing.request(this.directory.endpoints[site + 1], [this.keyOf(site), mail]).then(() => {
      if (--this.unanswered === 0 && this.isDone) this.wake();
    }, this.fail);
  }

  private get isDone(): boolean {
    return this.nodes.every(({ isDone }) => isDone);
  }

  notify(site: number, mail: Mail | Signal): void {
    mailing.notify(this.directory.endpoints[site + 1], [this.keyOf(site), mail]);
  }

  receive(mail: Mail | Signal): void {
    if (mail === 'open') this.isOpen = true;
    else if (mail === 'stop') this.isStopping = true;
    else {
      for (const [edge, batch] of mail.batches) this.inlet(edge).receive(batch);
      for (const [edge, credit] of mail.credits) this.outlet(edge).receive(credit);
    }
    this.wake();
  }

  private stopOthers(): void {
    if (this.id !== HOME) return;
    for (let member = 0; member < this.directory.endpoints.length - 1; member++) this.notify(member, 'stop');
  }

  readonly fail = (error: unknown): void => {
    this.failed ??= { error };
    this.close();
  };

  readonly wake = (): void => {
    this.sleeper?.resolve();
    this.sleeper = undefined;
  };

  /** Wakes it once the microtasks have run, so that what they put out goes in one batch. */
  wakeSoon(): void {
    this.alarm ??= setImmediate(() => {
      this.alarm = undefined;
      this.wake();
    });
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    sites.delete(this.keyOf(this.id));
    for (const node of this.nodes) node.close?.();
    this.wake();
  }
}
