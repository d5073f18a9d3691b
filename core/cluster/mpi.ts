import type { LibraryHandle } from 'koffi';
import { koffi } from '../dependencies.js';
import { failure } from '../errors.js';
import { MAX_LOCATIONS } from '../runtime/self.js';
import type { Gate } from './gate.js';
import type { Family } from './launcher.js';

/** The few MPI calls that are made, on `MPI_COMM_WORLD` and bytes. Each thread has an instance of its own. */

const THREAD_MULTIPLE = 3;
/** MPICH's `MPI_MAX_LIBRARY_VERSION_STRING`, which is the longer. */
const VERSION_BYTES = 8192;

/** Open MPI's handles are the addresses of symbols, and MPICH's are integers. */
const INTERFACES = {
  'Open MPI': { handle: 'intptr_t', world: 'ompi_mpi_comm_world', byte: 'ompi_mpi_byte', anySource: -1, sourceWord: 0 },
  MPICH: { handle: 'int', world: 0x44000000, byte: 0x4c00010d, anySource: -2, sourceWord: 2 },
} as const;

/** MPI keeps the address of a transfer's memory, so that must be referred to until the transfer is complete. */
export function addressOf(memory: ArrayBufferView): number {
  return Number(koffi().address(memory));
}

/** A transfer under way. The handle fits in 8 bytes in both families. */
export class Transfer {
  readonly address: number;

  constructor(protected readonly handle: ArrayBufferView = Buffer.allocUnsafeSlow(8)) {
    this.address = addressOf(handle);
  }
}

/** glibc's `M_TRIM_THRESHOLD` and `M_MMAP_THRESHOLD`, with their values. */
const MALLOC_SETTINGS = [
  [-1, 2 ** 27],
  [-3, 2 ** 25],
];

/**
 * An array from another process arrives in new memory, and faulting that in takes several times as long as the transfer.
 * So glibc is asked to keep what the garbage collector frees, unless the environment has tuned it.
 */
function keepFreedMemory(): void {
  if (Object.keys(process.env).some((name) => /^(MALLOC_(TRIM|MMAP)_THRESHOLD_|GLIBC_TUNABLES)$/.test(name))) return;
  try {
    const mallopt = koffi().load('libc.so.6').func('mallopt', 'int', ['int', 'int']) as Call;
    for (const [setting, value] of MALLOC_SETTINGS) mallopt(setting, value);
  } catch {
    // Other C libraries have no such settings.
  }
}

/** What this thread has sent. */
export const sent = { messages: 0, bytes: 0 };

type Call = (...args: number[]) => number;

export class Mpi {
  readonly family: Family;
  private readonly library: LibraryHandle;
  private readonly world: number;
  private readonly byte: number;
  readonly anySource: number;
  /** For this thread's one receive that may never be matched. `finish` withdraws it. */
  readonly standing: Transfer;
  private readonly sourceWord: number;
  /** A flag or a count, and then a status. */
  private readonly words = new Int32Array(new ArrayBuffer(128));
  private readonly flag = addressOf(this.words);
  private readonly status = this.flag + 8;
  private readonly calls: Record<'isend' | 'issend' | 'irecv' | 'iprobe' | 'test' | 'count', Call>;

  /** Loads the library, and starts nothing. Its symbols are global, as Open MPI's plug-ins need them. */
  constructor(
    readonly path: string,
    private readonly gate: Gate,
    private readonly slot: number,
  ) {
    const library = (this.library = koffi().load(path, { global: true }));
    const version = Buffer.alloc(VERSION_BYTES);
    this.declare('MPI_Get_library_version', 'pp')(addressOf(version), this.flag);
    this.family = version.toString('latin1').startsWith('Open MPI') ? 'Open MPI' : 'MPICH';
    const { world, byte, anySource, sourceWord } = INTERFACES[this.family];
    const resolve = (handle: string | number): number =>
      typeof handle === 'number' ? handle : Number(koffi().address(library.symbol(handle)));
    [this.world, this.byte, this.anySource, this.sourceWord] = [resolve(world), resolve(byte), anySource, sourceWord];
    this.standing = new Transfer(gate.lockerOf(slot));
    this.calls = {
      isend: this.declare('MPI_Isend', 'pihiihp'),
      issend: this.declare('MPI_Issend', 'pihiihp'),
      irecv: this.declare('MPI_Irecv', 'pihiihp'),
      iprobe: this.declare('MPI_Iprobe', 'iihpp'),
      test: this.declare('MPI_Test', 'ppp'),
      count: this.declare('MPI_Get_count', 'php'),
    };
  }

  /** Each letter is a parameter: a pointer, an int or a handle. MPI's default handler ends the job on any error. */
  private declare(name: string, parameters: string): Call {
    const types = [...parameters].map((letter) =>
      letter === 'p' ? 'intptr_t' : letter === 'i' ? 'int' : INTERFACES[this.family].handle,
    );
    return this.library.func(name, 'int', types) as Call;
  }

  /** On the main thread, once. */
  start(): { rank: number; size: number } {
    this.declare('MPI_Init_thread', 'ppip')(0, 0, THREAD_MULTIPLE, this.flag);
    if (this.words[0] < THREAD_MULTIPLE)
      throw failure('CLUSTER', `${this.path} does not support MPI_THREAD_MULTIPLE; use a build that does`);
    const [rank, size] = ['MPI_Comm_rank', 'MPI_Comm_size'].map((name) => {
      this.declare(name, 'hp')(this.world, this.flag);
      return this.words[0];
    });
    keepFreedMemory();
    return { rank, size };
  }

  /** On the main thread, once the gate is closed. */
  finish(): void {
    const [cancel, free] = ['MPI_Cancel', 'MPI_Request_free'].map((name) => this.declare(name, 'p'));
    for (let slot = 0; slot <= MAX_LOCATIONS; slot++) {
      const handle = this.gate.lockerOf(slot);
      if (handle.every((word) => word === 0)) continue;
      this.calls.test(addressOf(handle), this.flag, this.status);
      if (this.words[0] === 0) for (const call of [cancel, free]) call(addressOf(handle));
    }
    this.declare('MPI_Finalize', '')();
  }

  private enter(): void {
    if (this.gate.enter(this.slot)) return;
    if (this.slot > 0) this.gate.waitForExit();
    throw failure('CLUSTER', 'the process is exiting, and has left the MPI job');
  }

  /** If `isConfirmed`, the transfer is complete only once the receiver has begun to take the message. */
  send(address: number, bytes: number, rank: number, tag: number, transfer: Transfer, isConfirmed = false): void {
    sent.messages++;
    sent.bytes += bytes;
    const call = isConfirmed ? this.calls.issend : this.calls.isend;
    this.enter();
    call(address, bytes, this.byte, rank, tag, this.world, transfer.address);
    this.gate.leave(this.slot);
  }

  /** The rank that a message with this tag has come from, or -1. */
  probe(tag: number, rank = this.anySource): number {
    this.enter();
    this.calls.iprobe(rank, tag, this.world, this.flag, this.status);
    this.gate.leave(this.slot);
    return this.words[0] ? this.words[2 + this.sourceWord] : -1;
  }

  /** The length of the message that `probe` has just found. */
  probedBytes(): number {
    this.enter();
    this.calls.count(this.status, this.byte, this.flag);
    this.gate.leave(this.slot);
    return this.words[0];
  }

  receive(address: number, bytes: number, rank: number, tag: number, transfer: Transfer): void {
    this.enter();
    this.calls.irecv(address, bytes, this.byte, rank, tag, this.world, transfer.address);
    this.gate.leave(this.slot);
  }

  /** Stays true once it has been. */
  isComplete(transfer: Transfer): boolean {
    this.enter();
    this.calls.test(transfer.address, this.flag, this.status);
    this.gate.leave(this.slot);
    return this.words[0] !== 0;
  }
}
