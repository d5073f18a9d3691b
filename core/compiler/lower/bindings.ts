import type { Variable as Declaration } from 'eslint-scope';
import type * as ES from 'estree';
import { Unsupported } from '../refusals.js';
import type { Context } from './context.js';
import { lowerExpression, propertyKey } from './expressions.js';
import { itemsOf, readMember, writeMember } from './members.js';
import { isSettled } from './operators.js';
import { describe, faultOf, named, Slot, type Value } from './values.js';

const verdicts = new WeakMap<Declaration, boolean>();

/** Whether a variable needs run-time storage, because it is given a value in more than one place. */
function isReassigned(declaration: Declaration): boolean {
  if (!verdicts.has(declaration)) verdicts.set(declaration, hasLaterWrites(declaration));
  return verdicts.get(declaration)!;
}

function hasLaterWrites(declaration: Declaration): boolean {
  const { defs, scope } = declaration;
  // Beside defaults, which may be closures over the parameter, the two are different variables.
  if (
    defs.length > 1 &&
    defs[0].type === 'Parameter' &&
    (scope.block as ES.Function).params.some(({ type }) => type !== 'Identifier')
  )
    throw new Unsupported('declaration', `\`${declaration.name}\` is both a parameter and a \`var\``);
  const writes = declaration.references.filter((reference) => reference.isWrite());
  if (writes.some((reference) => !reference.init && !isIterationVariable(declaration))) return true;
  if (isIterationVariable(declaration)) return new Set(writes.map((write) => write.identifier)).size > 1;
  if (declaration.defs.length > 1) return true;
  // A `var` inside a branch or loop outlives it.
  const [definition] = declaration.defs;
  if (definition?.type !== 'Variable' || definition.parent.kind !== 'var') return false;
  const { body } = declaration.scope.block as ES.Function;
  return body.type !== 'BlockStatement' || !body.body.includes(definition.parent);
}

function isIterationVariable(declaration: Declaration): boolean {
  return declaration.scope.block.type === 'ForOfStatement';
}

/** Gives a new variable its first value, or none. */
export function declare(context: Context, identifier: ES.Identifier, value: Value | undefined): void {
  const declaration = context.declarationOf(identifier)!;
  const { bindings } = context.frame;
  if (value && !isReassigned(declaration)) {
    bindings.set(declaration, context.frame.internal ? value : named(value, identifier.name));
    return;
  }
  const isVar = declaration.scope.type === 'function' && bindings.get(declaration) instanceof Slot;
  context.spend();
  if (!isVar) {
    const slot = new Slot(context.builder, context.siteOf(identifier));
    bindings.set(declaration, slot);
    if (slot.declared) context.declaredSlots.push(slot);
  }
  context.state++;
  if (value) (bindings.get(declaration) as Slot).write(value);
}

/** Takes `value` apart as a pattern says. `declaring` tells a declaration from an assignment. */
export function bindPattern(context: Context, pattern: ES.Pattern, value: Value, declaring: boolean): void {
  switch (pattern.type) {
    case 'Identifier': {
      if (declaring) return declare(context, pattern, value);
      const declaration = context.declarationOf(pattern)!;
      const binding = context.bindingOf(declaration);
      const isConst = declaration.defs.some((def) => def.type === 'Variable' && def.parent.kind === 'const');
      if (!(binding instanceof Slot) || isConst)
        throw new Unsupported('declaration', `\`${pattern.name}\` cannot be assigned`);
      return binding.write(value);
    }
    case 'MemberExpression': {
      const owner = lowerExpression(context, pattern.object as ES.Expression);
      return writeMember(context, owner, propertyKey(context, pattern.property, pattern.computed), value);
    }
    case 'AssignmentPattern': {
      if (value.kind === 'unusable') throw new Unsupported(value.fault, `it uses ${value.reason}`);
      const isMissing = value.kind === 'nothing' && value.value === undefined;
      return bindPattern(context, pattern.left, isMissing ? lowerExpression(context, pattern.right) : value, declaring);
    }
    case 'ArrayPattern':
      // A typed array is read an item at a time, between the effects of the pattern's other parts.
      if (value.kind === 'indexable' && value.role === 'scratch' && !pattern.elements.every(isSimple))
        throw new Unsupported('index', 'it takes a typed array apart into something other than variables');
      return bindItems(context, pattern.elements, itemsOf(context, value, wantedBy(pattern)), declaring);
    case 'ObjectPattern':
      if (value.kind === 'nothing' || (pattern.properties.length === 0 && !isSettled(value)))
        throw new Unsupported(faultOf(value, 'member'), `it takes apart ${describe(value)}`);
      context.spend(pattern.properties.length);
      for (const property of pattern.properties) {
        if (property.type === 'RestElement') throw new Unsupported('member', 'it gathers the rest of an object');
        const member = readMember(context, value, propertyKey(context, property.key, property.computed));
        bindPattern(context, property.value, member, declaring);
      }
      return;
    case 'RestElement':
      throw new Unsupported('syntax', 'it has a misplaced rest element');
  }
}

function wantedBy({ elements }: ES.ArrayPattern): number {
  return elements.at(-1)?.type === 'RestElement' ? Infinity : elements.length;
}

function isSimple(pattern: ES.Pattern | null): boolean {
  return pattern === null || pattern.type === 'Identifier' || pattern.type === 'RestElement';
}

export function bindItems(
  context: Context,
  patterns: readonly (ES.Pattern | null)[],
  items: readonly Value[],
  declaring: boolean,
): void {
  context.spend(patterns.length);
  patterns.forEach((pattern, i) => {
    if (pattern?.type === 'RestElement') {
      bindPattern(context, pattern.argument, context.measured({ kind: 'tuple', items: items.slice(i) }), declaring);
    } else if (pattern) {
      bindPattern(context, pattern, items[i] ?? { kind: 'nothing', value: undefined }, declaring);
    }
  });
}
