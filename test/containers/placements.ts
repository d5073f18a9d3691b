import fc from 'fast-check';
import { indexOf, range, sizeOf } from '../algorithms/skeletons/oracle.js';

/** Random ways to place a container, each with a plain model of which member owns each index. */

/** The member of each of `extent` places, written out. */
function dealt(spec, extent, members) {
  if (spec === 'balanced' || spec === 'whole') {
    const lengthOf = (member) => Math.floor(extent / members) + (member < extent % members ? 1 : 0);
    return range(members).flatMap((member) => new Array(lengthOf(member)).fill(member));
  }
  if (spec === 'cyclic') return range(extent).map((i) => i % members);
  if (spec.blockCyclic) return range(extent).map((i) => Math.floor(i / spec.blockCyclic) % members);
  const partsEach = Math.ceil(Math.ceil(extent / spec.blocked) / members);
  return range(extent).map((i) => Math.floor(Math.floor(i / spec.blocked) / partsEach));
}

const block = fc.integer({ min: 1, max: 4 });
const axisSpec = fc.oneof(
  fc.constantFrom('balanced', 'cyclic'),
  fc.record({ blocked: block }),
  fc.record({ blockCyclic: block }),
);
const weighted = (index) => index.reduce((sum, i, axis) => sum + i * (axis + 2), 1);

function distributions(shape, order, members) {
  const inStorage = (index) => order.reduce((flat, axis) => flat * shape[axis] + index[axis], 0);
  const flat = axisSpec.map((spec) => [spec, (index) => dealt(spec, sizeOf(shape), members)[inStorage(index)]]);
  const perAxis = fc
    .tuple(...shape.map(() => fc.tuple(fc.oneof(axisSpec, fc.constant('whole')), fc.integer({ min: 1, max: members }))))
    .map((choices) => {
      const [axes, grid] = [choices.map(([spec]) => spec), []];
      for (const [spec, wanted] of choices)
        grid.push(spec === 'whole' ? 1 : Math.min(wanted, Math.floor(members / sizeOf(grid))));
      const memberOf = (index) =>
        index.reduce((id, i, axis) => id * grid[axis] + dealt(axes[axis], shape[axis], grid[axis])[i], 0);
      return [{ axes, grid }, memberOf];
    });
  const partition = (...index) => weighted(index) % 7;
  const others = fc.constantFrom(
    ['replicated', () => 0],
    [(...index) => weighted(index) % members, (index) => weighted(index) % members],
    [{ partition }, (index) => partition(...index) % members],
    [
      { partition, mapper: (part, count) => count - 1 - (part % count) },
      (index) => members - 1 - (partition(...index) % members),
    ],
  );
  return fc.oneof(flat, perAxis, others);
}

/** `owners` has the location of each element, in row-major order. */
function placements(locations, shape, order) {
  return fc.option(fc.shuffledSubarray(range(locations), { minLength: 1 }), { nil: undefined, freq: 2 }).chain((on) => {
    const gang = on ?? range(locations);
    return distributions(shape, order, gang.length).map(([distribution, memberOf]) => ({
      options: { distribution, on },
      gang,
      owners: indicesOf(shape).map((index) => gang[memberOf(index)]),
    }));
  });
}

export const indicesOf = (shape) => range(sizeOf(shape)).map((flat) => indexOf(flat, shape));

const shapes = fc.oneof(
  fc.constantFrom([0], [1], [2], [3, 0], [1, 1], [300]),
  fc.tuple(fc.integer({ min: 3, max: 23 })),
  fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 2, maxLength: 3 }),
);

/** A shape, an order of its axes, and two placements of it. */
export function layouts(locations) {
  return shapes.chain((shape) =>
    fc.shuffledSubarray(range(shape.length), { minLength: shape.length }).chain((order) => {
      const placement = placements(locations, shape, order);
      return fc.record({ shape: fc.constant(shape), order: fc.constant(order), first: placement, second: placement });
    }),
  );
}
