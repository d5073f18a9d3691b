import { numberText } from './random.js';

const MATH = Object.getOwnPropertyNames(Math).filter(
  (name) => typeof Math[name] === 'function' && name !== 'random' && name !== 'sumPrecise',
);
const BITWISE = ['&', '|', '^', '<<', '>>', '>>>'];
const COMPARISONS = ['<', '<=', '>', '>=', '===', '!==', '==', '!='];
const LOCAL_ARRAYS = 'Float64 Float32 Int32 Uint32 Int16 Uint16 Int8 Uint8 Uint8Clamped'.split(' ');

/** Each style is a list of the kinds of number expression to draw from, a kind more than once to favour it. */
export const STYLES = {
  general: 'arithmetic arithmetic division power bits math rounding extreme choice logical truth update aggregate call',
  integer:
    'arithmetic arithmetic arithmetic modulo modulo bits bits narrow narrow rounding extreme choice truth update',
  lanes: 'arithmetic arithmetic quotient rounding extreme choice choice logical truth',
};

/** Writes random expressions and statements of the numeric subset. Every loop that it writes ends. */
export class Code {
  /** Expressions that give a number. */
  readable: string[];
  writable: string[] = [];
  functions: string[] = [];
  /** The `break`, `continue` and `return` statements that are allowed here. */
  exits: (() => string)[] = [];
  names = 0;

  constructor(
    readonly random,
    readonly style: keyof typeof STYLES,
    readable,
  ) {
    this.readable = [...readable];
  }

  fresh() {
    return `v${this.names++}`;
  }

  /** Whatever `write` declares is out of scope afterwards. */
  scoped(write) {
    const saved = [this.readable, this.writable, this.functions, this.exits];
    [this.readable, this.writable, this.functions, this.exits] = saved.map((list) => [...list]);
    const text = write();
    [this.readable, this.writable, this.functions, this.exits] = saved;
    return text;
  }

  leaf() {
    const { random } = this;
    if (random.chance(0.75)) return random.pick(random.chance(0.5) ? this.readable.slice(-4) : this.readable);
    const value = random.number();
    return numberText(this.style === 'integer' ? Math.trunc(value) : value);
  }

  number(depth = 3) {
    const { random } = this;
    if (depth <= 0 || random.chance(0.15)) return this.leaf();
    const n = () => this.number(depth - 1);
    const test = () => this.test(depth - 1);
    const kinds = {
      arithmetic: () => (random.chance(0.1) ? `(- ${n()})` : `(${n()} ${random.pick(['+', '-', '*'])} ${n()})`),
      quotient: () => random.pick([`(${n()} / ${n()})`, `Math.sqrt(${n()})`, `Math.fround(${n()})`, `(${n()} ** 2)`]),
      division: () => `(${n()} ${random.pick(['/', '%'])} ${n()})`,
      modulo: () => `(${n()} % ${random.pick([n(), 1, 2, 7, '(-3)', 2 ** 31, 2 ** 32, `((${n()} & 7) + 1)`])})`,
      power: () => `(${n()} ** ${random.pick([n(), 2, 3, 0.5, '(-1)'])})`,
      bits: () => (random.chance(0.1) ? `(~${n()})` : `(${n()} ${random.pick(BITWISE)} ${n()})`),
      narrow: () =>
        random.pick([
          `(${n()} | 0)`,
          `(${n()} >>> 0)`,
          `(${n()} & 255)`,
          `Math.imul(${n()}, ${n()})`,
          `Math.clz32(${n()})`,
        ]),
      math: () => {
        const name = random.pick(MATH);
        return `Math.${name}(${random.list(random.chance(0.1) ? random.between(0, 3) : Math[name].length, n)})`;
      },
      rounding: () => `Math.${random.pick(['abs', 'floor', 'ceil', 'trunc', 'round', 'sign'])}(${n()})`,
      extreme: () => `Math.${random.pick(['min', 'max'])}(${random.list(random.between(1, 3), n)})`,
      choice: () => `(${test()} ? ${n()} : ${n()})`,
      logical: () => `(${n()} ${random.pick(['&&', '||', '??'])} ${n()})`,
      truth: () =>
        random
          .pick(['(+T)', '(T * N)', '(N - T)', 'Number(T)'])
          .replace(/\b[TN]\b/g, (c) => (c === 'T' ? this.boolean(depth - 1) : n())),
      update: () => (this.writable.length > 0 ? `(${this.update(depth - 1)})` : n()),
      aggregate: () =>
        random.oneOf(
          () => `[${n()}, ...[${n()}, ${n()}]][${random.between(0, 2)}]`,
          () => `(${test()} ? { p: ${n()}, q: [${n()}] } : { p: ${n()}, q: [${n()}] }).${random.pick(['p', 'q[0]'])}`,
        ),
      call: () =>
        this.functions.length > 0 ? `${random.pick(this.functions)}(${random.list(random.between(1, 3), n)})` : n(),
    };
    return kinds[random.pick(STYLES[this.style].split(' '))]();
  }

  boolean(depth) {
    const { random } = this;
    const comparison = () => `(${this.number(depth)} ${random.pick(COMPARISONS)} ${this.number(depth)})`;
    if (depth <= 0 || random.chance(0.6)) return comparison();
    const inner = () => this.boolean(depth - 1);
    return random.oneOf(
      () => `(${inner()} ${random.pick(['&&', '||', '===', '!==', '<'])} ${inner()})`,
      () => `(${inner()} ? ${inner()} : ${random.pick(['true', 'false', inner()])})`,
      () => `(${inner()} ${random.pick(['==', '==='])} ${this.leaf()})`,
      () => `(!${this.test(depth - 1)})`,
      () => `Number.${random.pick(['isNaN', 'isFinite', 'isInteger', 'isSafeInteger'])}(${this.number(depth)})`,
    );
  }

  /** An expression of which only the truth counts. */
  test(depth = 1) {
    const { random } = this;
    if (random.chance(0.75)) return this.boolean(depth);
    return random.chance(0.5) ? this.number(depth) : `(${this.leaf()} ${random.pick(['&&', '||'])} ${this.boolean(0)})`;
  }

  update(depth) {
    const { random } = this;
    const name = random.pick(this.writable);
    if (random.chance(0.25)) return random.pick([`${name}++`, `--${name}`, `${name} += 3`, `${name} -= 4`]);
    const operators = ['', '', '+', '-', '*', '&&', '||', ...(this.style === 'lanes' ? [] : ['%', ...BITWISE])];
    return `${name} ${random.pick(operators)}= ${this.number(depth)}`;
  }

  declare(name, isWritable = true) {
    this.readable.push(name);
    if (isWritable) this.writable.push(name);
  }

  declaration() {
    const { random } = this;
    const [kind, first, second] = [random.pick(['let', 'let', 'const', 'var']), this.fresh(), this.fresh()];
    const [a, b] = [this.number(), this.number(2)];
    const text = random.pick([
      `${first} = ${a}, ${second} = ${b}`,
      `${first} = ${a}, ${second} = ${first}`,
      `[${first}, , ${second} = ${b}] = [${a}, 0]`,
      `{ p: ${first}, q: [${second}] = [${b}] } = { p: ${a} }`,
    ]);
    for (const name of [first, second]) this.declare(name, kind !== 'const');
    return `${kind} ${text};`;
  }

  block(depth, before = () => {}) {
    return this.scoped(() => {
      before();
      return `{ ${this.statements(depth - 1)} }`;
    });
  }

  statements(depth) {
    return this.random.list(this.random.between(1, 3), () => this.statement(depth)).join('\n');
  }

  loop(depth) {
    const { random } = this;
    const [label, k] = [this.fresh(), this.fresh()];
    const body = () =>
      this.block(depth, () => {
        this.declare(k, false);
        this.exits.push(...['break', 'continue'].flatMap((jump) => [() => `${jump};`, () => `${jump} ${label};`]));
      });
    const bound = random.oneOf(
      () => random.between(0, 12),
      () => `(${this.number(1)} & 15)`,
      () => `${this.leaf()} % 13`,
    );
    const from = numberText(
      random.pick([0, -0, -5, 0.5, 2 ** 31 - 4, -(2 ** 31) + 4, 2 ** 32 - 4, 2 ** 50, 2 ** 53 - 40]),
    );
    const limit = this.fresh();
    return `{ const ${limit} = ${bound}; ${random.oneOf(
      () => `${label}: for (let ${k} = 0; ${k} < ${random.between(0, 4)}; ${k}++) ${body()}`,
      () => `${label}: for (let ${k} = ${from}; ${k} <= ${from} + ${limit}; ${k} += ${random.between(1, 5)}) ${body()}`,
      () => `${label}: for (var ${k} = ${from}; ${k} > ${from} - ${limit}; ${k}--) ${body()}`,
      () => `let ${k} = ${from}; ${label}: while (${k}++ < ${from} + ${limit}) ${body()}`,
      // The last step takes the counter just out of 32 bits.
      () => `${label}: for (let ${k} = 2147483640; ${k} <= 2147483647; ${k} += ${random.between(1, 5)}) ${body()}`,
      () => `${label}: for (let ${k} = -2147483640; ${k} >= -2147483648; ${k} -= ${random.between(1, 5)}) ${body()}`,
      () => `let ${k} = ${limit}; ${label}: do ${body()} while (--${k} > 0);`,
      () => `${label}: for (const ${k} of ${random.pick(['table', `[${this.leaf()}, ${this.leaf()}]`])}) ${body()}`,
    )} }`;
  }

  switch(depth) {
    const { random } = this;
    const subject = random.pick([`${this.leaf()} & 3`, this.leaf()]);
    const cases = random.list(random.between(1, 3), (i) => `case ${random.chance(0.8) ? i : this.leaf()}:`);
    if (random.chance(0.7)) cases.splice(random.between(0, cases.length), 0, 'default:');
    const arm = () => this.block(depth, () => this.exits.push(() => 'break;')) + random.pick(['', ' break;']);
    return `switch (${this.style === 'lanes' ? this.leaf() : subject}) { ${cases.map((head) => `${head} ${arm()}`).join(' ')} }`;
  }

  /** The parameters and body of a function of one to three numbers. */
  function(depth) {
    const [p, q] = [this.fresh(), this.fresh()];
    return this.scoped(() => {
      this.declare(p);
      const parameters = `(${p}, ${q} = ${this.number(1)})`;
      this.declare(q);
      this.exits = [() => `return ${this.number(2)};`];
      return [parameters, `{ ${this.statements(depth - 1)} return ${this.number(2)}; }`];
    });
  }

  localArray() {
    const { random } = this;
    const name = this.fresh();
    const element = () => `${name}[${random.pick([random.between(0, 3), `${this.leaf()} & 3`])}]`;
    const text = `const ${name} = new ${random.pick(LOCAL_ARRAYS)}Array(4); ${element()} = ${this.number(2)};`;
    // An index that mentions a variable would change its meaning where that variable is shadowed, but stay in range.
    this.declare(element());
    this.declare(element());
    return text;
  }

  statement(depth) {
    const { random, writable } = this;
    const simple = [() => this.declaration()];
    if (writable.length > 0) {
      const swap = (a, b) => `[${a}, ${b}] = [${b}, ${this.number(1)}];`;
      simple.push(
        () => `${this.update(2)};`,
        () => `${this.update(3)};`,
        () =>
          random.oneOf(
            () => `${this.test()} && (${this.update(1)});`,
            () => swap(random.pick(writable), random.pick(writable)),
          ),
      );
    }
    if (this.exits.length > 0) simple.push(() => `if (${this.test()}) ${random.pick(this.exits)()}`);
    if (depth <= 0) return random.oneOf(...simple);

    const compound = [
      () => `if (${this.test()}) ${this.block(depth)}${random.chance(0.5) ? ` else ${this.block(depth)}` : ''}`,
      () => this.switch(depth),
      () => {
        const label = this.fresh();
        return `${label}: ${this.block(depth, () => this.exits.push(() => `break ${label};`))}`;
      },
      () => {
        const [shadowed, kept] = [writable.findLast((name) => /^v\d+$/.test(name)) ?? this.fresh(), this.fresh()];
        return `{ const ${kept} = ${this.number(1)}; { let ${shadowed} = ${kept}; ${this.block(depth, () => this.declare(shadowed))} } }`;
      },
      () => {
        const [name, [parameters, body]] = [this.fresh(), this.function(depth)];
        const text = random.chance(0.5)
          ? `const ${name} = ${parameters} => ${body};`
          : `function ${name}${parameters} ${body}`;
        const result = this.fresh();
        const call = `const ${result} = ${name}(${this.number(1)});`;
        this.functions.push(name);
        this.declare(result, false);
        return `${text} ${call}`;
      },
    ];
    if (this.style !== 'lanes')
      compound.push(
        () => this.loop(depth),
        () => this.loop(depth),
        () => this.localArray(),
      );
    return random.oneOf(...simple, ...compound);
  }
}
