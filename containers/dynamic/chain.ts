import { failure } from '../../core/errors.js';
import { requireRoomFor } from '../shape.js';
import { requireImmediate } from './operation.js';

/** Where an element is in its part. The serial number tells it from later elements in the same slot. */
export type Place = readonly [slot: number, serial: number];

export type Direction = 'next' | 'previous';

class Link {
  next: Link = this;
  previous: Link = this;

  constructor(
    readonly slot: number,
    readonly serial: number,
    public value: unknown,
  ) {}
}

/** One part of a list: a ring of links through `ends`, each of which can be found by its place in one step. */
export class Chain implements Iterable<unknown> {
  size = 0;
  private ends = new Link(-1, 0, undefined);
  private links: (Link | undefined)[] = [];
  private freeSlots: number[] = [];
  private serial = 0;

  private linkAt([slot, serial]: Place): Link {
    const link = this.links[slot];
    if (link?.serial === serial) return link;
    throw failure('STALE', "the cursor's element has been erased");
  }

  private insertAfter(previous: Link, value: unknown): Place {
    requireRoomFor('value', this.size + 1);
    const link = new Link(this.freeSlots.pop() ?? this.links.length, ++this.serial, value);
    link.previous = previous;
    link.next = previous.next;
    previous.next = link.next.previous = this.links[link.slot] = link;
    this.size++;
    return [link.slot, link.serial];
  }

  /** Without a place, it starts from outside the chain: the next is the first, and the previous is the last. */
  insert(value: unknown, direction: Direction, place?: Place): Place {
    const link = place ? this.linkAt(place) : this.ends;
    return this.insertAfter(direction === 'next' ? link : link.previous, value);
  }

  neighbour(direction: Direction, place?: Place): Place | undefined {
    const link = (place ? this.linkAt(place) : this.ends)[direction];
    return link === this.ends ? undefined : [link.slot, link.serial];
  }

  append(values: readonly unknown[]): void {
    requireRoomFor('value', this.size + values.length);
    for (const value of values) this.insert(value, 'previous');
  }

  get(place: Place): unknown {
    return this.linkAt(place).value;
  }

  set(place: Place, value: unknown): void {
    this.linkAt(place).value = value;
  }

  apply(place: Place, update: (value: unknown) => unknown): unknown {
    const link = this.linkAt(place);
    return (link.value = requireImmediate(update(link.value), 'the update'));
  }

  erase(place: Place): unknown {
    const { previous, next, slot, value } = this.linkAt(place);
    previous.next = next;
    next.previous = previous;
    this.links[slot] = undefined;
    this.freeSlots.push(slot);
    this.size--;
    return value;
  }

  clear(): void {
    this.ends = new Link(-1, 0, undefined);
    this.links = [];
    this.freeSlots = [];
    this.size = 0;
  }

  *[Symbol.iterator](): Iterator<unknown> {
    for (let link = this.ends.next; link !== this.ends; link = link.next) yield link.value;
  }
}
