import { range, sizeOf } from './interpreter.js';

/**
 * Random nests, as descriptions that `make` turns into skeletons. The form of a value is a list with the shape of each of its
 * levels, in which NaN stands for a size that varies. A single value has none.
 */

class Call {
  constructor(name, args) {
    Object.assign(this, { name, args });
  }
}

const s = new Proxy(
  {},
  {
    get:
      (_, name) =>
      (...args) =>
        new Call(name, args),
  },
);

/** Calls the library's functions, or the interpreter's. */
export function make(library, part) {
  if (part instanceof Call) return library[part.name](...make(library, part.args));
  if (Array.isArray(part)) return part.map((item) => make(library, item));
  if (typeof part !== 'object') return part;
  return Object.fromEntries(Object.entries(part).map(([key, item]) => [key, make(library, item)]));
}

export function show(part) {
  if (part instanceof Call) return `${part.name}(${part.args.map(show).join(', ')})`;
  if (Array.isArray(part)) return `[${part.map(show).join(', ')}]`;
  if (typeof part === 'function') return part.name || `${part}`.replace(/\s+/g, ' ');
  if (typeof part !== 'object') return String(part);
  return `{${Object.entries(part)
    .map(([key, item]) => `${key}: ${show(item)}`)
    .join(', ')}}`;
}

const HOSTS = ['map', 'zip', 'reduce', 'scan', 'stencil', 'wavefront', 'mapReduce', 'zipReduce'];

/** How many levels it has for certain. */
export function depthOf(part) {
  if (typeof part !== 'object') return 0;
  const deepest = Math.max(0, ...Object.values(part).map(depthOf));
  return !(part instanceof Call) ? deepest : HOSTS.includes(part.name) ? 1 + deepest : Math.max(1, deepest);
}

/** Wavefronts and zips would take all of a chain's inputs. */
const takingOne = (nest) => s.flow({ inputs: ['x'], let: { y: [nest, 'x'] }, result: 'y' });

const isRegular = (form) => form.flat().every(Number.isInteger);
const weight = (form) => sizeOf(form.flat().map((n) => (Number.isNaN(n) ? 6 : n)));

export class Nests {
  constructor(random, family) {
    Object.assign(this, { random, family, fuel: 1 + random.below(6) });
  }

  /** Takes one of the choices whose condition holds. */
  choose(...choices) {
    return this.random.pick(choices.filter(([isAllowed]) => isAllowed))[1]();
  }

  mixer(arity) {
    const { mix, of } = this.family;
    const salt = this.random.below(50);
    const mix1 = (a) => mix(a, of(salt));
    const mix3 = (a, b, c) => mix(mix(a, b), c);
    const mix4 = (a, b, c, d) => mix(mix(a, b), mix(c, d));
    const mix5 = (a, b, c, d, e) => mix(mix(a, b), mix(c, mix(d, e)));
    return [mix1, mix, mix3, mix4, mix5][arity - 1];
  }

  /** Work that takes `arity` values, of which the deepest has this form, and keeps it. */
  zipped(form, arity) {
    return form.reduce((work) => s.zip(work), this.mixer(arity));
  }

  operator(form) {
    if (form.length === 0) return this.family.join;
    const zipped = s.zip(this.operator(form.slice(1)));
    return this.random.below(5) > 0 ? zipped : s.compose(zipped, s.elem({ reads: [(index) => index] }));
  }

  fold(form) {
    const hasInitial = form.length === 0 && this.random.below(4) > 0;
    return [this.operator(form), ...(hasInitial ? [this.family.of(3)] : [])];
  }

  /** A function of a collection of one axis, that is not empty. */
  foldByHand() {
    const { mix } = this.family;
    return function foldByHand(xs) {
      let total = xs.at(0);
      for (let i = 1; i < xs.size; i++) total = mix(total, xs.at(i));
      return total;
    };
  }

  stencil([shape, ...inner]) {
    const { mix, of } = this.family;
    const boundary = this.random.pick(['fixed', 'periodic', 'clamped', ...(inner.length === 0 ? ['constant'] : [])]);
    const options = { boundary, radius: 1 + this.random.below(2), ...(boundary === 'constant' && { value: of(9) }) };
    if (inner.length > 0 || this.random.below(3) === 0) return s.stencil(s.reduce(this.operator(inner)), options);
    const near1 = (at, i) => mix(mix(at(-1), at(1)), of(i));
    const near2 = (at, i, j) => mix(mix(at(-1, 0), at(1, 1)), mix(at(0, -1), of(3 * i + j)));
    const near3 = (at) => mix(mix(at(-1, 0, 1), at(0, 1, 0)), at(1, -1, -1));
    return s.stencil([near1, near2, near3][shape.length - 1], options);
  }

  /** The work of a wavefront with so many axes, whose cells have this form. */
  crossing(form, axes, inputs) {
    const { mix, of } = this.family;
    const [shape, ...inner] = form;
    if (form.length > 0) {
      const names = range(inputs + axes).map((i) => `x${i}`);
      const lets = { cell: [this.zipped(form, names.length), ...names], face: [this.zipped(form, 1), 'cell'] };
      const result = ['cell', ...range(axes).map((axis) => (axis === 1 ? 'cell' : 'face'))];
      return this.choose(
        [true, () => s.zip(this.crossing(inner, axes, inputs))],
        [shape.length === axes, () => s.wavefront(this.crossing(inner, axes, inputs))],
        [shape.length === axes, () => s.wavefront(this.crossing(inner, axes, inputs))],
        [this.fuel-- > 0, () => s.compose(this.zipped(form, names.length), this.same(form))],
        [this.fuel > 0, () => s.flow({ inputs: names, let: lets, result })],
      );
    }
    if (!Array.isArray(of(0)) && this.random.below(2) === 0) return this.mixer(inputs + axes);
    const cross1 = (x, a) => [mix(x, a), mix(a, x)];
    const cross2 = (x, a, b) => [mix(x, mix(a, b)), mix(b, x), mix(mix(x, b), a)];
    const cross3 = (x, a, b, c) => [mix(mix(x, c), mix(a, b)), mix(b, x), mix(c, a), mix(a, mix(x, c))];
    const crossTwo1 = (x, y, a) => cross1(mix(x, y), a);
    const crossTwo2 = (x, y, a, b) => cross2(mix(x, y), a, b);
    const crossTwo3 = (x, y, a, b, c) => cross3(mix(x, y), a, b, c);
    return [cross1, cross2, cross3, crossTwo1, crossTwo2, crossTwo3][3 * inputs + axes - 4];
  }

  wavefront([shape, ...inner], inputs, options) {
    const corner = shape.map(() => this.random.below(2));
    const entry = options?.takesFaces ? {} : { inflow: this.family.of(5) };
    return s.wavefront(this.crossing(inner, shape.length, inputs), { corner, ...entry, ...options });
  }

  /** A number from all of a value, for a loop to test. */
  measure(form, takesBefore) {
    const { key } = this.family;
    const sum = (a, b) => a + b;
    const leaf = takesBefore ? (now, before) => key(now) + 2 * key(before) : (now) => key(now);
    return form.reduce((work) => (takesBefore ? s.zipReduce : s.mapReduce)(work, sum, 0), leaf);
  }

  /** Work on one value, whose result has the same form. */
  same(form) {
    if (form.length === 0) return this.mixer(1);
    const { random } = this;
    const { mix, of } = this.family;
    const [shape, ...inner] = form;
    const [isLine, isEven, goesOn] = [shape.length === 1, isRegular(inner), this.fuel-- > 0];
    const isPowerOfTwo = isLine && Number.isInteger(Math.log2(shape[0])) && isEven;
    const isSquare = isLine && inner[0]?.length === 1 && shape[0] === inner[0][0] && isEven;
    const indexed = (x, i) => mix(x, of(i));
    const wing = (lower, upper, isUpper, i, distance) => mix(mix(lower, upper), of(isUpper ? i + distance : 1));
    const turned = ([i], { source }) => (i + 2) % source[0];
    const mirrored = (index, site) => index.map((i, axis) => site.shape[axis] - 1 - i);
    const stepped = ([i], { step, shape }) => (i + step) % shape[0];
    const parent = ([i]) => (i % 7 === 6 ? i : i % 5 === 4 ? i - 1 : (i - 1) >> 1);
    const oneToThree = (measured, steps) => steps <= measured % 3;
    const successors = s.elem({ reads: [{ compute: parent }] });
    const flowOf = (lets) => s.flow({ inputs: ['x'], let: lets, result: 'y' });
    const pair = () => this.zipped(inner, 2);
    const wings = () => (inner.length === 0 ? wing : pair());
    return this.choose(
      ...range(inner.length > 0 ? 5 : 1).map(() => [true, () => s.map(this.same(inner))]),
      [inner.length === 0, () => s.map(indexed)],
      [isEven, () => s.scan(this.operator(inner))],
      [isEven, () => this.stencil(form)],
      [isEven, () => this.wavefront(form, 1)],
      [isEven, () => this.wavefront(form, 1)],
      [isEven && isLine, () => s.allreduce(this.operator(inner))],
      [isEven && isLine, () => s.elem({ op: pair(), reads: [turned, ([i]) => i >> 1] })],
      [isEven, () => s.elem({ reads: [mirrored] })],
      [isEven && isLine, () => s.repeat(s.elem({ op: pair(), reads: [stepped, turned] }), 3)],
      [isEven && isLine, () => flowOf({ y: [s.pointerJumping(this.operator(inner)), 'x', 'p'], p: [successors, 'x'] })],
      [isPowerOfTwo, () => random.pick([s.butterfly, s.reverseButterfly])(wings())],
      [isPowerOfTwo, () => s.bitReversal()],
      ...['flat', 'butterfly', 'hybrid'].map((exchange) => [isSquare, () => s.alltoall({ exchange })]),
      [goesOn, () => s.compose(this.same(form), this.same(form))],
      [goesOn, () => s.compose(this.same(form), this.same(form), this.same(form))],
      [goesOn, () => s.repeat(this.same(form), random.pick([0, 1, 2, 3, 4, ([n]) => n % 3]))],
      [goesOn, () => s.doWhile(this.same(form), this.measure(form, random.below(2)), oneToThree)],
      [
        goesOn,
        () =>
          flowOf({ y: [this.zipped(form, 3), 'a', 'x', 'b'], a: [this.same(form), 'x'], b: [this.same(form), 'a'] }),
      ],
      [goesOn, () => flowOf({ y: [this.zipped(form, 2), 'total', 'x'], total: [this.total(form), 'x'] })],
    );
  }

  total(form) {
    const [operator, initial] = [this.family.join, this.family.of(1)];
    return form.slice(1).reduce((work) => s.mapReduce(work, operator, initial), s.reduce(operator, initial));
  }

  /** Work on one value, and the form of its result. */
  any(form) {
    if (form.length === 0) return [this.mixer(1), form];
    const { random } = this;
    const { mix, of, key } = this.family;
    const [shape, ...inner] = form;
    const [isLine, isEven, goesOn] = [shape.length === 1, isRegular(inner), this.fuel-- > 0];
    const hasLines = isLine && inner[0]?.length === 1 && (isRegular([inner[0]]) || isRegular(inner.slice(1)));
    const isSmall = form.length < 4 && weight(form) < 300;
    const [count, arity] = [1 + random.below(5), 2 + random.below(2)];
    const axes = random.pick(
      shape.length === 2
        ? [[1, 0]]
        : [
            [2, 1, 0],
            [1, 2, 0],
            [0, 2, 1],
          ],
    );
    const child = (parent, k) => mix(parent, of(k));
    const tally = (counts, xs) => {
      for (let i = 0; i < xs.size; i++) counts.put(key(xs.at(i)) % 4, counts.at(key(xs.at(i)) % 4) + i + 1);
    };
    const joinRun = () => (inner.length === 0 ? this.foldByHand() : s.reduce(this.operator(inner)));
    const halves = () => ({ op: this.zipped(inner, 2), reads: [([i]) => 2 * i, ([i]) => 2 * i + 1] });
    const halved = { span: ([n]) => n >> 1 };
    const windows = () => ({ op: joinRun(), reads: [{ at: ([i]) => i, shape: [2] }] });
    const mapped = () => {
      const [work, result] = this.any(inner);
      const folds = isRegular(result) && random.below(4) === 0;
      return folds ? [s.mapReduce(work, ...this.fold(result)), result] : [s.map(work), [shape, ...result]];
    };
    const composed = () => {
      const [first, between] = this.any(form);
      if (between.length === 0) {
        const leaves = random.pick([s.reverseTree(child, { size: 2 * count, arity }), s.broadcast([2 * count])]);
        return [s.compose(first, leaves), [[2 * count]]];
      }
      const [second, result] = this.any(between);
      return [s.compose(first, second), result];
    };
    return this.choose(
      ...range(5).map(() => [true, () => [this.same(form), form]]),
      ...range(5).map(() => [inner.length > 0, mapped]),
      ...range(3).map(() => [goesOn, composed]),
      [isEven, () => [s.reduce(...this.fold(inner)), inner]],
      [isEven, () => [s.reduce(...this.fold(inner)), inner]],
      [isEven && isLine, () => [s.tree(joinRun(), { arity }), inner]],
      [isEven && isLine, () => [s.elem(halves(), halved), [[Math.floor(shape[0] / 2)], ...inner]]],
      [isEven && isLine, () => [s.repeat(s.elem(halves(), halved), 2), [[Math.floor(shape[0] / 4)], ...inner]]],
      [
        isEven && isLine,
        () => [s.elem(windows(), { span: ([n]) => Math.max(0, n - 1) }), [[Math.max(0, shape[0] - 1)], ...inner]],
      ],
      [
        isLine && inner.length === 0,
        () => [
          s.compose(
            s.build(tally, { span: [4], type: 'i32' }),
            s.map((n) => of(n)),
          ),
          [[4]],
        ],
      ],
      [isSmall, () => [s.broadcast([count]), [[count], ...form]]],
      [
        isSmall && isRegular(form),
        () => [s.reverseTree(this.childOf(form, child), { size: count, arity }), [[count], ...form]],
      ],
      [
        isSmall && isLine,
        () => [s.scatter(count), [[count], [shape[0] % count === 0 ? shape[0] / count : NaN], ...inner]],
      ],
      [hasLines, () => [s.gather(), [[shape[0] * inner[0][0]], ...inner.slice(1)]]],
      [hasLines && isSmall, () => [s.allgather(), [shape, [shape[0] * inner[0][0]], ...inner.slice(1)]]],
      [!isLine, () => [s.transpose(axes), [axes.map((axis) => shape[axis]), ...inner]]],
    );
  }

  childOf(form, child) {
    return form.reduce((work) => s.zip(work), child);
  }

  /** Work on two values, of which the second has the first `depth` levels of the first. */
  ofTwo(form, depth) {
    if (form.length === 0) return this.mixer(2);
    const inner = form.slice(1);
    return this.choose(
      [true, () => s.zip(this.ofTwo(inner, depth - 1))],
      [true, () => s.compose(this.zipped(form, 2), this.any(form)[0])],
      [true, () => s.compose(takingOne(this.same(form)), this.zipped(form, 2))],
      [true, () => s.repeat(s.compose(this.zipped(form, 2), this.same(form)), 2)],
      [isRegular(inner), () => s.zipReduce(this.zipped(inner, 2), ...this.fold(inner))],
      [isRegular(inner), () => this.wavefront(form, 2)],
    );
  }

  /** Two sweeps, the second of which takes the faces that leave the first. */
  twoSweeps(form, result) {
    const { name, args } = this.wavefront(form, 1, { result: 'faces' });
    const second = s[name](args[0], { corner: form[0].map(() => this.random.below(2)), takesFaces: true, result });
    const faces = form[0].map((_, axis) => (axis === 0 ? 'a' : `a.${axis}`));
    const lets = { a: [s[name](...args), 'x'], b: [second, 'x', ...faces] };
    return s.flow({ inputs: ['x'], let: lets, result: result === 'faces' ? `b${faces.at(-1).slice(1)}` : 'b' });
  }
}
