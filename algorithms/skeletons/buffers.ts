import type { Access } from '../../containers/access.js';
import { cellsOf, fieldTypes, isSameType, type StoredType } from '../../containers/element.js';
import { port, type PortTraits } from '../../core/compiler/port.js';
import type { Cells } from '../../core/memory/cells.js';
import type { ElementType } from '../../core/memory/element-types.js';
import type { Storage } from '../../core/memory/storage.js';

export interface Buffer {
  readonly type: ElementType;
  /** An input is never written. A stand-in is a repeat's name for other buffers, and has no storage of its own. */
  role: 'input' | 'temporary' | 'stand-in';
  storage?: Storage;
}

/** Elements in row-major order, in a buffer for each field. */
export interface Stored {
  readonly type: StoredType;
  readonly buffers: readonly number[];
}

/** What a pass reads: buffers, or a view's own kernels. */
export type Operand = Stored | Access;

export function isStored(operand: Operand): operand is Stored {
  return 'buffers' in operand;
}

/** The buffers of one plan, by number. */
export class Buffers {
  readonly all: Buffer[] = [];

  add(type: StoredType, role: Buffer['role'], fields?: readonly Storage[]): Stored {
    return {
      type,
      buffers: fieldTypes(type).map((field, i) => this.all.push({ type: field, role, storage: fields?.[i] }) - 1),
    };
  }

  /** An elementwise pass overwrites the temporary that it reads, if the types agree. */
  outputFor(input: Operand, type: StoredType): Stored {
    const isReusable =
      isStored(input) && this.all[input.buffers[0]].role === 'temporary' && isSameType(input.type, type);
    return isReusable ? input : this.add(type, 'temporary');
  }

  /** Gives up the temporaries other than `kept`, and returns their storage. */
  retire(kept: Operand): Storage[] {
    const spent: Storage[] = [];
    this.all.forEach((buffer, index) => {
      if (buffer.role !== 'temporary' || (isStored(kept) && kept.buffers.includes(index))) return;
      spent.push(buffer.storage!);
      this.all[index] = { type: 'f64', role: 'stand-in' };
    });
    return spent;
  }
}

/** Cells for elements of `type`, on the ports from `first` on. */
export function portCells(type: StoredType, first: number, traits?: PortTraits): Cells<unknown> {
  return cellsOf(
    type,
    fieldTypes(type).map((field, i) => port<unknown>(first + i, field, traits)),
  );
}
