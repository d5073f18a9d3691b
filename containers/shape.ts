import { failure, requireChoice, requireCount, show } from '../core/errors.js';
import { ELEMENT_TYPES, type ElementType } from '../core/memory/element-types.js';
import { MAX_VALUES } from '../core/memory/value-parts.js';

export const MAX_RANK = 32;
export const MAX_SIZE = 2 ** 40;

export function sizeOf(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((product, extent) => product * extent, 1);
}

export function requireShape(shape: unknown): readonly number[] {
  if (!Array.isArray(shape) || shape.length === 0) {
    throw failure('ARGUMENT', `a shape must list the extent of each axis, not be ${show(shape)}`);
  }
  if (shape.length > MAX_RANK) throw failure('LIMIT', `a container has at most ${MAX_RANK} axes, not ${shape.length}`);
  return Object.freeze(Array.from(shape, (extent) => requireCount(extent, 'an extent')));
}

export function requireElementType(type: unknown): ElementType {
  return requireChoice(type, ELEMENT_TYPES, 'an element type');
}

export function requireRoomFor(type: ElementType, size: number): void {
  const limit = type === 'value' ? MAX_VALUES : MAX_SIZE;
  if (size > limit)
    throw failure('MEMORY', `out of memory: a container holds at most ${limit} elements of ${type}, not ${size}`);
}
