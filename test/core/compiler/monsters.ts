/** Kernels that are large in one way each. A monster has its greatest size, and gives the body of a function of `x` and `i`. */

const list = (count, item, between = ' ') => Array.from({ length: count }, (_, k) => item(k)).join(between);
const around = (depth, open, middle, close) => `${list(depth, open)} ${middle} ${close.repeat(depth)}`;
const chain = (length, first, next) =>
  `const a0 = ${first}; ${list(length, (k) => `const a${k + 1} = ${next(`a${k}`)};`)}`;
/** Code that is compiled, but never run. */
const unreached = (code) => `if (x > 99) { ${code} } return x;`;
/** `a11` has 2048 numbers. */
const WIDE = chain(11, '[x]', (a) => `[...${a}, ...${a}]`);
/** Inlines a function with this body 2^14 times. */
const often = (body) => unreached(`${chain(14, `() => { ${body} }`, (f) => `() => { ${f}(); ${f}(); }`)} a14();`);

export const MONSTERS = {
  'nested sums': [3000, (n) => `return ${around(n, () => '(x +', 'i', ')')};`],
  'a long sum': [20_000, (n) => `return ${list(n, (k) => `x * ${k}`, ' + ')};`],
  'nested negations': [3000, (n) => `return ${'- ~ '.repeat(n)} x;`],
  'nested conditionals': [2000, (n) => `return ${list(n, (k) => `x === ${k} ? x / ${k} :`)} i;`],
  'a long test': [5000, (n) => `return +(${list(n, (k) => `x % ${k + 2} > 0`, ' && ')});`],
  'nested tuples': [2000, (n) => `let t = ${around(n, () => '[', 'x', ']')}; t = t; return t${'[0]'.repeat(n)};`],
  'nested patterns': [1000, (n) => `${WIDE} const ${around(n, () => '[...', 'r', ']')} = a11; return r[5];`],
  'nested blocks': [2000, (n) => `${around(n, (k) => `l${k}: { if (x < ${-k}) break l${k};`, 'x++;', '}')} return x;`],
  'nested branches': [2000, (n) => `${list(n, (k) => `if (x > ${-k})`)} x++; return x;`],
  'nested loops': [
    1000,
    (n) =>
      `const s = new Int32Array(2); ${list(n, (k) => `for (let k${k} = 0; k${k} < 1; k${k} += 1)`)} s[k0] += x; return s[0];`,
  ],
  'nested short loops': [30, (n) => unreached(`${list(n, (k) => `for (let k${k} = 0; k${k} < 9; k${k}++)`)} x++;`)],
  'nested calls': [2000, (n) => `return ${around(n, () => '((x) =>', 'x + 1', ')(x)')};`],
  'a chain of calls': [5000, (n) => `${chain(n, '(y) => y', (f) => `(y) => ${f}(y) + 1`)} return a${n}(x);`],
  'mutual recursion': [
    1000,
    (n) => `${list(n, (k) => `function f${k}(y) { return y > 0 ? f${(k + 1) % n}(y - 1) : ${k}; }`)} return f0(x);`,
  ],
  'self-application': [
    30,
    (n) => unreached(`const twice = (f) => (y) => f(f(y)); x = ${'twice('.repeat(n)}Math.sin${')'.repeat(n)}(x);`),
  ],
  'calls that double': [100, (n) => unreached(`${chain(n, '(y) => y', (f) => `(y) => ${f}(${f}(y))`)} x = a${n}(x);`)],
  'bounds that double': [
    100,
    (n) => unreached(`${chain(n, '() => i', (f) => `() => { for (let k = 0; k < ${f}(); k++); return i; }`)} a${n}();`),
  ],
  'many statements': [20_000, (n) => `${list(n, (k) => `x = x * 0.5 + ${k};`)} return x;`],
  'many bit operations': [
    10_000,
    (n) => `const y = x / 3; let z = 0; ${list(n, (k) => `z = y * ${k} ^ z / 3;`)} return z;`,
  ],
  'many branches on one test': [
    30_000,
    (n) => `const t = x > 1; let y = 0; ${list(n, (k) => `if (t) y = ${k};`)} return y;`,
  ],
  'many variables and branches': [
    6000,
    (n) =>
      `const t = x > 1; let ${list(n, (k) => `v${k} = 0`, ',')}; ${list(n, (k) => `if (t) v${k} = 1;`)} return v0;`,
  ],
  'many cases': [5000, (n) => `switch (x) { ${list(n, (k) => `case ${k}: x += ${k};`)} } return x;`],
  'many loops': [
    2000,
    (n) =>
      `const s = new Float64Array(16); ${list(n, (k) => `for (let k = 0; k < 16; k++) s[k] += x + ${k};`)} return s[3];`,
  ],
  'many stores in a loop': [
    2000,
    (n) =>
      `const s = new Float64Array(16); ${list(n, (k) => `const o${k} = i * ${k} & 3;`)} for (let k = 0; k < 12; k++) { ${list(n, (k) => `s[k + o${k}] = x;`)} } return s[3];`,
  ],
  'many stores of one number': [
    30_000,
    (n) => `const s = new Int8Array(1), y = x / 3; ${'s[0] = y;'.repeat(n)} return s[0];`,
  ],
  'many errors': [
    10_000,
    (n) => `const t = x > 99; ${list(n, (k) => `if (t) throw new Error('${k}' + x);`)} return x;`,
  ],
  'a value handed back': [
    4000,
    (n) =>
      `let ${list(n + 1, (k) => `v${k} = 0`, ',')}; for (let k = 0; k < i; k++) { ${list(n, (k) => `v${k} = v${k + 1};`)} v${n} = x; } return v0;`,
  ],
  'a huge tuple': [50_000, (n) => `return [${'x,'.repeat(n)}][0];`],
  'a huge record': [10_000, (n) => `return { ${list(n, (k) => `p${k}: x`, ',')} }.p0;`],
  'a tuple spread often': [50_000, (n) => unreached(`${WIDE} x = [${'...a11,'.repeat(n)}][0];`)],
  'a tuple assigned often': [20_000, (n) => unreached(`${WIDE} let t = a11; ${'t = a11;'.repeat(n)} x = t[0];`)],
  'a tuple copied often': [20_000, (n) => unreached(`${WIDE} ${list(n, (k) => `const t${k} = a11.slice();`)}`)],
  'a long string that doubles': [
    11,
    (n) => unreached(`${chain(n, `'${'.'.repeat(300_000)}'`, (a) => `${a} + ${a}`)} if (a${n}) x++;`),
  ],
  'dead code inlined often': [100_000, (n) => often(`return; ${';'.repeat(n)}`)],
  'a much-used variable inlined often': [30_000, (n) => often(`const y = 1; if (false) [${'y,'.repeat(n)}];`)],
  'declarations inlined often': [10_000, (n) => often(`let ${list(n, (k) => `v${k}`, ',')};`)],
};

export function monster(name, size = MONSTERS[name][0]) {
  return `(x, i) => { ${MONSTERS[name][1](size)} }`;
}

/** Sizes are spread evenly over their orders of magnitude, up to `most`. */
export function anyMonster(random, most) {
  const name = random.pick(Object.keys(MONSTERS));
  const size = Math.ceil(Math.min(most, MONSTERS[name][0]) ** Math.sqrt(random.fraction()));
  return { name: `${name}, ${size}`, text: monster(name, size) };
}
