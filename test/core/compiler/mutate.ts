import { parse } from 'acorn';
import { full } from 'acorn-walk';
import { Code } from './generate-code.js';

/**
 * Kernels of the numeric subset, with any JavaScript spliced in. In a fragment, @ is the code that it replaces, E any
 * expression of the kernel, V one of its variables, and # a number that makes names unique.
 */

const EXPRESSIONS = `
(@, E) | (E, @) | [@, E][0] | [...[E, @]][1] | [, @][1] | [@].length | [@][E] | [[@]][0][0] | [@]['0'] | [@][-0] | [@].at(-1)
({ p: @ }).p | ({ p: E, p: @ }).p | ({ ['p']: @ })['p'] | ({ ...{ p: @ }, q: E }).p | ({ get p() { return @; } }).p
({ m(y) { return y; } }).m(@) | ({ p: @, m() { return this.p; } }).m() | ({ __proto__: { p: @ } }).p | ({}).p ?? (@) | ({ 0: @ })[0]
((y) => y)(@) | ((y = @) => y)() | ((y = E) => y)(null) | ((...ys) => ys[1])(E, @) | ((y, z = y) => z)(@) | ((y = z, z) => y)(void 0, @)
(({ p = @ }) => p)({}) | (([p, q = p]) => q)([@]) | (({}) => @)(null) | (([]) => @)(E) | ((y) => (z) => y - z)(@)(E)
((y, f = () => y) => { var y = 7; return f() + y; })(@) | (function () { return arguments[0]; })(@) | (function f(y) { return y > 0 && y < 9 ? f(y - 1) : y; })(@)
(() => { if (E) return @; })() | (() => { throw new RangeError('at ' + (@)); })() | (async () => @)() | (function* () { yield @; })().next().value
(V = @) | (V += @) | (V **= 2) | (V ||= @) | (V &&= @) | (V ??= @) | V++ | --V | ([V] = [@])[0] | ({ p: V } = { p: @ }).p | ([V, V] = [V, @])[1]
+(@) | -(@) | ~(@) | !(@) | !!(@) | void (@) | typeof (@) | typeof (@) === 'number' | delete ({ p: @ }).p | 'p' in { p: @ } | (@) instanceof Number
(@) == null | (@) === undefined | (@) == true | (@) === true | (@) == '1' | (@) + '' | (@) + null | (@) * [] | \`\${@}\` | +\`1\${@}\` | '' || (@) | 'a' && (@)
null ?? (@) | (@) ?? E | (@)?.p | null?.[@] | Math?.abs(@) | undefined?.(@) | E ? @ : true | E ? [@] : [E, E] | (E ? Math.abs : Math.sign)(@)
true | null | undefined | NaN | -0 | 1e400 | 0x7fffffff | 2 ** 53 | 1_0 | 1n | /a/ | 'text' | this | new.target | missing | (missing, @) | [missing, @][1] | void Math.no.such
Math.max() | Math.min(@) | Math.max(...[@, E]) | Math.hypot() | Math.abs() | Math.pow(@) | Math.imul(@, true) | Math['floor'](@) | Math.abs.call(null, @) | Math.no(@) | Math.abs.length
Number() | Number(@) | Boolean() | Boolean(@) | isNaN(@) | isFinite() | Number.isInteger(!(@)) | Number.EPSILON | parseInt(@) | new Number(@) | Array.isArray(@) | Symbol()
[@, E].map((y, k) => y + k)[1] | [@, E].map(Math.abs)[0] | [@, E].reduce(Math.max) | [].reduce((y) => y, @) | [].reduce((y) => y) | [E, @].slice(true)[0] | [E, @].slice(NaN, 1.5)[0]
[E].with(-1, @)[0] | [E].with(1, @)[0] | [@].forEach((y) => (V = y)) | [[@].map][0]((y) => y)[0] | ({ m: [@].slice }).m().length
new Float64Array(2)[@] | new Int8Array(true).length === 1 | 1 / new Int8Array(-0).length | new Uint8Array([@])[0] | new Float32Array().length | (new Int16Array(1)[0] = @)
table[0] | table[(@) & 1] | table.length | table['1'] | table?.[5] | [...table][2] | options.scale | options.absent ?? (@) | helper(@) | helper(...[@, E]) | helper.length | class { static p = @; }.p`;

const STATEMENTS = `
{ @ } | @ @ | ; | debugger; | if (true) { @ } | if (0) { @ } else { @ } | l#: { @ break l#; } | l#: { if (E) break l#; @ } | l#: m#: for (let k = 0; k < 2; k++) { @ continue l#; }
do { @ } while (0); | do { if (E) continue; @ } while (false); | while (true) { @ break; } | for (;;) { @ if (1) break; } | for (var k# = 0; k# < 2; k#++) { @ } V += k#;
for (let k = 0; k < 3; k++) { if (k) V += t#; const t# = E; @ } | for (let k = 0; k < 2; k++) { if (k) t# = 1; let t# = E; V += t#; }
for (let k = 0, f = () => k; k < 3; k++) V += f(); | for (let k = 0; k < 3; k++) { const f = () => k; V += f(); } | for (let k = 0; k < 4; k++) { k++; @ } | for (let k = 0.5; k <= 2; ++k) V += k;
for (let k = 2; k > (V = 0); k--) { @ } | for (let k = true; k < 3; k++) V += k; | for (let k = 0; k < 2; k++) for (const y of k ? [y] : [E]) V += y;
for (const y of [E, E]) { @ V += y; } | for (let [p, q = 1] of [[E], [E, E]]) V += p++ * q; | for (const [p = q, q] of [[1, 2], []]) V += p; | for (const y of table) V += y; | for (const y of 'ab') { @ } | for (V of [E]); | for (const k in [E]) { @ }
switch (E) { case E: @ default: V++; case 1: break; } | switch (1) { default: V++; case 1: { @ } } | switch (E) {} | switch (true) { case E: case !(E): { @ } } | switch (E) { case 0: let t# = 1; default: V = t#; }
try { @ } finally { V++; } | try { throw E; } catch (e) { V = e; } | if (E) throw new TypeError(\`\${E} and \${E}\`); | if (E) throw Error(); | if (E) throw new Error(E); | if (E) return; | if (E) return E;
var w# = E; @ V += w#; | V += w#; var w# = E; | if (E) { var w# = E; } V += w#; | var w#; var w# = E; var w#; V += w#; | let t#; @ t# = E; V += t#; | const t# = E; t# = 1; | let t# = t#;
{ let V = E; @ } | { const Math = { abs: (y) => y }; @ } | { const undefined = 1, NaN = 2; @ } | V += f#(); function f#() { return E; } | { function helper(y) { return y + 1; } @ } | function f#() { V++; } f#(); f#();
const {} = E; | const {} = undefined; | const { p#, ...r# } = { p#: E }; | const [, ...r#] = [E, E]; V += r#[0]; | const { length: n# } = [E]; V += n#; | const { PI: p# } = Math; V += p#;
let t# = [E, E]; t# = [t#[1], t#[0]]; V += t#[0]; | let r# = { p: E, q: 1 }; r# = { q: E, p: 2 }; V += r#.p; | const t# = [E]; t#[0] = 1; V += t#[0]; | const t# = [E]; t#.push(1); V += t#.length;
const s# = new Uint8Array(2), u# = s#; u#[1] = E; V += s#[1]++ + u#[1]; | const s# = new Int32Array(2); for (const y of s#) { s#[1] = E; V += y; } | class C# { m() { return E; } } V += new C#().m();`;

const fragmentsOf = (text) => text.trim().split(/\n| \| /);
const FRAGMENTS = { expression: fragmentsOf(EXPRESSIONS), statement: fragmentsOf(STATEMENTS) };

/** The fragments need these variables, so it is left alone. */
const HEAD = '(x, i) => { let a = x, b = i; ';

function nodesOf(text) {
  const nodes = { expression: [], statement: [] };
  full(parse(text, { ecmaVersion: 'latest', sourceType: 'module' }), (node) => {
    if (node.start < HEAD.length) return;
    if (/(Statement|Declaration)$/.test(node.type)) nodes.statement.push(node);
    else if (/(Expression|Literal|Identifier)$/.test(node.type)) nodes.expression.push(node);
  });
  return nodes;
}

function mutated(random, text, serial) {
  const kind = random.pick(['expression', 'statement']);
  const nodes = nodesOf(text);
  const { start, end } = random.pick(nodes[kind]);
  const anyExpression = () => {
    const other = random.pick(nodes.expression);
    return random.chance(0.8) ? random.pick(['x', 'i', 'a', 'b', 'x > 1']) : `(${text.slice(other.start, other.end)})`;
  };
  const filled = random.pick(FRAGMENTS[kind]).replace(/[@#]|\b[EV]\b/g, (hole) => {
    if (hole === 'E') return anyExpression();
    return hole === '@' ? text.slice(start, end) : hole === '#' ? serial : random.pick(['a', 'b']);
  });
  const result = text.slice(0, start) + (kind === 'expression' ? `(${filled})` : filled) + text.slice(end);
  try {
    nodesOf(result);
    return result;
  } catch {
    return mutated(random, text, serial);
  }
}

/** The text of a function of `x` and `i`. It may throw, and may never end. */
export function mutant(random) {
  const code = new Code(random, 'integer', ['x', 'i', 'a', 'b']);
  code.writable.push('a', 'b');
  const body = random.chance(0.3) ? code.scoped(() => code.statements(1)) : `a += ${code.number(1)};`;
  let text = `${HEAD}${body} b -= a; return a + 3 * b; }`;
  for (let serial = random.between(1, 3); serial > 0; serial--) text = mutated(random, text, serial);
  return text;
}
