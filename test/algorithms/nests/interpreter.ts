/**
 * What docs/skeletons.md says each skeleton computes, as plain sequential loops. It has the library's names, so one
 * description of a nest makes both the real skeleton and its oracle.
 */

export const range = (size) => Array.from({ length: size }, (_, i) => i);
export const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);
const flatOf = (shape, index) => index.reduce((flat, i, axis) => flat * shape[axis] + i, 0);
const indexOf = (shape, flat) => shape.map((n, axis) => Math.floor(flat / sizeOf(shape.slice(axis + 1))) % n);

/** A collection: a shape, and its elements in row-major order. */
export class Grid {
  constructor(shape, items) {
    Object.assign(this, { shape, items, size: items.length });
  }

  at(...index) {
    if (index.some((i, axis) => !(i >= 0 && i < this.shape[axis]))) throw new RangeError(`no element ${index}`);
    return this.items[flatOf(this.shape, index)];
  }

  put(i, x) {
    this.items[i] = x;
  }
}

/** With no axes, it gives the one value. */
export function grid(shape, element) {
  const items = range(sizeOf(shape)).map((flat) => element(indexOf(shape, flat), flat));
  return shape.length === 0 ? items[0] : new Grid(shape, items);
}

const line = (items) => new Grid([items.length], items);
const isGrid = (x) => x instanceof Grid;
export const toPlain = (x) => (isGrid(x) ? x.items.map(toPlain) : x);

/** The nest has no answer, so the library must reject it too. */
export class NoAnswer extends Error {}

/** `apply` takes a list of inputs, and gives a list of results. */
const skeleton = (arity, apply, more) => ({ arity, apply, ...more });
const unary = (apply) => skeleton(1, ([xs], step) => [apply(xs, step)]);
const isFunction = (work) => typeof work === 'function';
const arityOf = (work) => (isFunction(work) ? work.length : work.arity);
const call = (work, args, step) => (isFunction(work) ? work(...args) : work.apply(args.slice(0, work.arity), step)[0]);
const part = (x, flat) => (isGrid(x) ? x.items[flat] : x);

export const map = (work) => unary((xs, step) => grid(xs.shape, (_, i) => call(work, [xs.items[i], i], step)));

export function zip(work) {
  const apply = (inputs, step) => {
    const parts = (i) => inputs.map((input) => part(input, i));
    return [grid(inputs.find(isGrid).shape, (_, i) => call(work, parts(i), step))];
  };
  return skeleton(arityOf(work), apply, { zipped: work });
}

export const reduce = (operator, ...initial) =>
  unary((xs) => {
    if (xs.size + initial.length === 0) throw new NoAnswer('nothing to reduce');
    return [...initial, ...xs.items].reduce((a, b) => call(operator, [a, b]));
  });

export const scan = (operator) =>
  unary((xs) => {
    let total;
    return grid(xs.shape, (_, i) => (total = i === 0 ? xs.items[0] : call(operator, [total, xs.items[i]])));
  });

export const mapReduce = (work, ...fold) => compose(map(work), reduce(...fold));
export const zipReduce = (work, ...fold) => compose(zip(work), reduce(...fold));

/** Needs `radius`, as one number. */
export const stencil = (work, { boundary = 'fixed', value = 0, radius }) =>
  unary((xs) =>
    grid(xs.shape, (index) => {
      const isOutside = (cell, margin) => cell.some((i, axis) => i < margin || i >= xs.shape[axis] - margin);
      if (boundary === 'fixed' && isOutside(index, radius)) return xs.at(...index);
      const inside = (i, n) => (boundary === 'periodic' ? ((i % n) + n) % n : Math.max(0, Math.min(n - 1, i)));
      const at = (...offsets) => {
        const cell = index.map((i, axis) => i + offsets[axis]);
        if (boundary === 'constant' && isOutside(cell, 0)) return value;
        return xs.at(...cell.map((i, axis) => inside(i, xs.shape[axis])));
      };
      if (isFunction(work)) return work(at, ...index);
      const window = index.map(() => 2 * radius + 1);
      return call(work, [grid(window, (offsets) => at(...offsets.map((offset) => offset - radius)))]);
    }),
  );

/** Gives a cell's value, and then what leaves it along each axis. */
function cross(work, cells, faces, corner) {
  if (work.swept) return sweep(work.swept, cells, faces, corner);
  if (work.zipped) {
    const { shape, size } = cells.find(isGrid);
    const parts = (inputs, i) => inputs.map((input) => part(input, i));
    const crossed = range(size).map((i) => cross(work.zipped, parts(cells, i), parts(faces, i), corner));
    return range(faces.length + 1).map((k) => grid(shape, (_, i) => crossed[i][k]));
  }
  const given = isFunction(work) ? work(...cells, ...faces) : work.apply([...cells, ...faces]);
  const results = Array.isArray(given) ? given : [given];
  return results.length === 1 ? range(faces.length + 1).map(() => results[0]) : results;
}

function sweep(work, inputs, entering, corner) {
  const { shape, size } = inputs.find(isGrid);
  const across = (axis) => shape.toSpliced(axis, 1);
  const faces = entering.map((face, axis) =>
    range(sizeOf(across(axis))).map((i) => (shape.length === 1 ? face : part(face, i))),
  );
  const values = [];
  for (let visit = 0; visit < size; visit++) {
    const index = indexOf(shape, visit).map((i, axis) => (corner[axis] ? shape[axis] - 1 - i : i));
    const places = shape.map((_, axis) => flatOf(across(axis), index.toSpliced(axis, 1)));
    const flat = flatOf(shape, index);
    const cells = inputs.map((input) => part(input, flat));
    const arriving = places.map((place, axis) => faces[axis][place]);
    const [value, ...leaving] = cross(work, cells, arriving, corner);
    values[flat] = value;
    leaving.forEach((face, axis) => (faces[axis][places[axis]] = face));
  }
  return [new Grid(shape, values), ...faces.map((face, axis) => grid(across(axis), (_, i) => face[i]))];
}

/** The outermost needs `corner`, as a list. */
export function wavefront(work, { corner = [], inflow = 0, takesFaces, result } = {}) {
  const apply = (inputs) => {
    const cells = takesFaces ? inputs.slice(0, -corner.length) : inputs;
    const faces = takesFaces ? inputs.slice(-corner.length) : corner.map(() => inflow);
    const [values, ...leaving] = sweep(work, cells, faces, corner);
    return result === 'faces' ? leaving : [values];
  };
  return skeleton(arityOf(work) - (takesFaces ? 0 : corner.length), apply, { swept: work });
}

export function compose(first, ...rest) {
  const arity = rest.reduce((total, stage) => total + stage.arity - 1, first.arity);
  return skeleton(arity, (inputs, step) => {
    const unused = [...inputs];
    const next = (results, stage) => stage.apply([...results, ...unused.splice(0, stage.arity - results.length)], step);
    return [first, ...rest].reduce(next, []);
  });
}

function loop(body, inputs, goesOn) {
  let state = inputs.slice(0, 1);
  for (let steps = 0, before; goesOn(steps, state, before); steps++) {
    before = state;
    state = body.apply([...state, ...inputs.slice(state.length)], steps);
  }
  return state;
}

export const repeat = (body, times) =>
  skeleton(body.arity, (inputs) =>
    loop(body, inputs, (steps) => steps < (isFunction(times) ? times(inputs[0].shape) : times)),
  );

export const doWhile = (body, measure, test) =>
  skeleton(body.arity, (inputs) =>
    loop(body, inputs, (steps, now, before) => steps === 0 || test(call(measure, [...now, ...before]), steps)),
  );

export const flow = ({ inputs: names, let: lets, result }) =>
  skeleton(names.length, (inputs, step) => {
    const known = new Map(names.map((name, i) => [name, [inputs[i]]]));
    const valueOf = (reference) => {
      const [name, which = 0] = reference.split('.');
      if (!known.has(name)) known.set(name, lets[name][0].apply(lets[name].slice(1).map(valueOf), step));
      return known.get(name)[which];
    };
    return [result].flat().map(valueOf);
  });

export function elem({ op = (x) => x, reads }, { span } = {}) {
  const evaluate = (shape, ...args) => (isFunction(shape) ? shape(...args) : shape);
  return skeleton(1 + Math.max(...reads.map(({ input = 0 }) => input)), (inputs, step = 0) => {
    const source = inputs[0].shape;
    const shape = [evaluate(span, ...inputs.map((input) => input.shape)) ?? source].flat();
    const site = { shape, source, step };
    const read = (index) => (how) => {
      const { input = 0, at = [], shape: box, compute } = isFunction(how) ? { at: how } : how;
      if (compute) return compute(index, site);
      const path = [at].flat().map((coordinates) => [coordinates(index, site)].flat());
      if (!box) return path.reduce((xs, coordinates) => xs.at(...coordinates), inputs[input]);
      return grid(evaluate(box, index, site), (cell) => inputs[input].at(...cell.map((i, axis) => i + path[0][axis])));
    };
    return [grid(shape, (index) => call(op, reads.map(read(index))))];
  });
}

export const build = (fill, { span }) =>
  skeleton(fill.length - 1, (inputs) => {
    const result = grid(span, () => 0);
    fill(result, ...inputs);
    return [result];
  });

export const tree = (work, { arity }) =>
  unary(({ items }) => {
    if (items.length === 0) throw new NoAnswer('a tree with no leaves');
    while (items.length > 1) {
      const runs = range(Math.ceil(items.length / arity)).map((i) => line(items.slice(i * arity, (i + 1) * arity)));
      items = runs.map((run) => call(work, [run]));
    }
    return items[0];
  });

export const reverseTree = (work, { size, arity }) =>
  unary((root) => {
    let nodes = [root];
    while (nodes.length < size) nodes = nodes.flatMap((node) => range(arity).map((k) => call(work, [node, k])));
    return line(nodes.slice(0, size));
  });

export const broadcast = (shape) => unary((x) => grid(shape, () => x));

export const scatter = (parts) =>
  unary(({ items, size }) => {
    const start = (i) => i * Math.floor(size / parts) + Math.min(i, size % parts);
    return grid([parts], ([i]) => line(items.slice(start(i), start(i + 1))));
  });

const joined = (xs) => line(xs.items.flatMap(({ items }) => items));
export const gather = () => unary(joined);
export const allgather = () => unary((xs) => grid(xs.shape, () => joined(xs)));
export const allreduce = (operator) => unary((xs) => call(broadcast(xs.shape), [call(reduce(operator), [xs])]));
export const alltoall = () => unary((xs) => grid(xs.shape, ([j]) => grid(xs.shape, ([i]) => xs.at(i).at(j))));

const distancesIn = ({ size }) => range(Math.log2(size)).map((bit) => 2 ** bit);
const exchange = (work) => (xs, distance) =>
  grid(xs.shape, ([i]) => call(work, [xs.at(i & ~distance), xs.at(i | distance), (i & distance) > 0, i, distance]));
export const butterfly = (work) => unary((xs) => distancesIn(xs).reduce(exchange(work), xs));
export const reverseButterfly = (work) => unary((xs) => distancesIn(xs).reduceRight(exchange(work), xs));

export const bitReversal = () =>
  unary((xs) => grid(xs.shape, ([i]) => xs.at(distancesIn(xs).reduce((j, bit) => 2 * j + (i & bit ? 1 : 0), 0))));

export const transpose = (axes) =>
  unary((xs) =>
    grid(
      axes.map((axis) => xs.shape[axis]),
      (index) => xs.at(...axes.map((_, axis) => index[axes.indexOf(axis)])),
    ),
  );

export const pointerJumping = (operator) =>
  skeleton(2, ([values, successors]) => {
    const from = (i, next = successors.at(i)) =>
      next === -1 || next === i ? values.at(i) : call(operator, [values.at(i), from(next)]);
    return [grid(values.shape, ([i]) => from(i))];
  });
