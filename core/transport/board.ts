import { mainThreadOf, rangeOfIds } from '../runtime/self.js';
import { RING_HEADER_BYTES, RingReader, RingWriter } from './ring.js';

/** Word positions in an endpoint's record. The bell has a cache line to itself, as every sender reads it. */
const BELL = 0; // set to ASLEEP by its owner before a last look at the rings; cleared by whoever wakes it
const STALLED_ON = 1; // written by its owner: 1 + the slot whose full ring it waits for without serving, or 0
// Written by the watchdog, in this order: the gang whose code is to be interrupted, and the heartbeat that would show it had stopped.
const INTERRUPTED_GANG = 2; // a double
const INTERRUPTED_UNTIL = 4;
const HEARTBEAT = 32; // advanced by its owner with every poll; sampled by the caller's watchdog
// Whose code its owner is executing. The caller reads these only once the owner is stuck or dead.
const BUSY_RUN = 34; // a double
const BUSY_GANG = 36; // a double
const PATH_LENGTH = 38;
const PATH = 39; // a character to a word
const RECORD_WORDS = 320;

const AWAKE = 0;
const ASLEEP = 1;

/** Rings shrink as they multiply, so that all of them stay within about this much address space. */
const RING_BUDGET_BYTES = 2 ** 26;

function ringCapacity(endpoints: number): number {
  return 2 ** Math.max(13, Math.min(18, Math.floor(Math.log2(RING_BUDGET_BYTES / endpoints ** 2))));
}

/** The memory that the endpoints of one process share: a record for each, and a ring for each ordered pair. */
export class Board {
  private readonly endpoints: number;
  private readonly words: Int32Array;
  private readonly doubles: Float64Array;
  private writtenPath = '';

  static allocate(locations: number): SharedArrayBuffer {
    const endpoints = locations + 1;
    const rings = endpoints ** 2 * (RING_HEADER_BYTES + ringCapacity(endpoints));
    return new SharedArrayBuffer(endpoints * RECORD_WORDS * 4 + rings);
  }

  constructor(
    private readonly memory: SharedArrayBuffer,
    readonly locations: number,
    readonly process = 0,
  ) {
    this.endpoints = locations + 1;
    this.words = new Int32Array(memory, 0, this.endpoints * RECORD_WORDS);
    this.doubles = new Float64Array(memory, 0, (this.endpoints * RECORD_WORDS) / 2);
  }

  /** The endpoints, by slot. */
  get members(): number[] {
    return [mainThreadOf(this.process), ...rangeOfIds(this.locations).map((i) => this.process * this.locations + i)];
  }

  /** An endpoint's place on the board, or -1 if it is in another process. */
  slotOf(endpoint: number): number {
    if (endpoint < 0) return endpoint === mainThreadOf(this.process) ? 0 : -1;
    const place = endpoint - this.process * this.locations;
    return place >= 0 && place < this.locations ? place + 1 : -1;
  }

  private ringPlace(from: number, to: number): [SharedArrayBuffer, number, number] {
    const capacity = ringCapacity(this.endpoints);
    const index = this.slotOf(to) * this.endpoints + this.slotOf(from);
    return [this.memory, this.words.byteLength + index * (RING_HEADER_BYTES + capacity), capacity];
  }

  writer(from: number, to: number): RingWriter {
    return new RingWriter(...this.ringPlace(from, to));
  }

  reader(from: number, to: number): RingReader {
    return new RingReader(...this.ringPlace(from, to));
  }

  private at(endpoint: number, field: number): number {
    return this.slotOf(endpoint) * RECORD_WORDS + field;
  }

  setAsleep(endpoint: number, asleep: boolean): void {
    Atomics.store(this.words, this.at(endpoint, BELL), asleep ? ASLEEP : AWAKE);
  }

  /** Settles when the bell is rung; undefined if it has been already. */
  awaitBell(endpoint: number): Promise<unknown> | undefined {
    const { async, value } = Atomics.waitAsync(this.words, this.at(endpoint, BELL), ASLEEP);
    return async ? value : undefined;
  }

  /** Blocks until the bell is rung, or `milliseconds` pass. */
  waitForBell(endpoint: number, milliseconds: number): void {
    Atomics.wait(this.words, this.at(endpoint, BELL), ASLEEP, milliseconds);
  }

  ring(endpoint: number): void {
    const bell = this.at(endpoint, BELL);
    if (Atomics.load(this.words, bell) === ASLEEP && Atomics.exchange(this.words, bell, AWAKE) === ASLEEP) {
      Atomics.notify(this.words, bell);
    }
  }

  /** Ends a pending `awaitBell`, whatever the bell's state. */
  dismiss(endpoint: number): void {
    Atomics.notify(this.words, this.at(endpoint, BELL));
  }

  setStalled(endpoint: number, on: number | undefined): void {
    Atomics.store(this.words, this.at(endpoint, STALLED_ON), on === undefined ? 0 : this.slotOf(on) + 1);
  }

  /** Whether following who is stalled on whom leads from `endpoint` back to it. */
  isInStalledCycle(endpoint: number): boolean {
    const own = this.slotOf(endpoint);
    for (let hop = 0, next = own; hop < this.endpoints; hop++) {
      next = Atomics.load(this.words, next * RECORD_WORDS + STALLED_ON) - 1;
      if (next === own) return true;
      if (next < 0) break;
    }
    return false;
  }

  beat(endpoint: number): void {
    this.words[this.at(endpoint, HEARTBEAT)]++;
  }

  heartbeat(endpoint: number): number {
    return Atomics.load(this.words, this.at(endpoint, HEARTBEAT));
  }

  /** Asks for an endpoint's code to be interrupted, unless it has polled since `heartbeat`, or has left that gang's. */
  interrupt(endpoint: number, gang: number, heartbeat: number): void {
    this.doubles[this.at(endpoint, INTERRUPTED_GANG) / 2] = gang;
    Atomics.store(this.words, this.at(endpoint, INTERRUPTED_UNTIL), heartbeat + 1);
  }

  isInterrupted(endpoint: number): boolean {
    return (
      Atomics.load(this.words, this.at(endpoint, INTERRUPTED_UNTIL)) === this.heartbeat(endpoint) + 1 &&
      this.doubles[this.at(endpoint, INTERRUPTED_GANG) / 2] === this.doubles[this.at(endpoint, BUSY_GANG) / 2]
    );
  }

  setBusyWith(endpoint: number, run: number, gang: number, path: string): void {
    this.doubles[this.at(endpoint, BUSY_RUN) / 2] = run;
    this.doubles[this.at(endpoint, BUSY_GANG) / 2] = gang;
    if (path === this.writtenPath) return;
    this.writtenPath = path;
    const length = (this.words[this.at(endpoint, PATH_LENGTH)] = Math.min(path.length, RECORD_WORDS - PATH));
    for (let i = 0; i < length; i++) this.words[this.at(endpoint, PATH + i)] = path.charCodeAt(i);
  }

  /** For the endpoint's own thread: runs `action`, and then notes again whose code it was executing before. */
  keepingBusyWith<T>(endpoint: number, action: () => T): T {
    const [run, gang] = [BUSY_RUN, BUSY_GANG].map((field) => this.doubles[this.at(endpoint, field) / 2]);
    const path = this.writtenPath;
    const result = action();
    this.setBusyWith(endpoint, run, gang, path);
    return result;
  }

  busyWith(endpoint: number): { run: number; gang: number; path: string } {
    const start = this.at(endpoint, PATH);
    return {
      run: this.doubles[this.at(endpoint, BUSY_RUN) / 2],
      gang: this.doubles[this.at(endpoint, BUSY_GANG) / 2],
      path: String.fromCharCode(...this.words.subarray(start, start + this.words[this.at(endpoint, PATH_LENGTH)])),
    };
  }
}
