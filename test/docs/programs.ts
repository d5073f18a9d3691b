import ts from 'typescript';

/**
 * Makes one module of a page's blocks, on the lines that they have in the page. Each block is a scope inside the one
 * before, and all of the package's exports are imported around them. CONTRIBUTING.md has the rules for writers.
 */

/** The file of the library that a block adds to, which its first line names. */
export const fileOf = ({ code }) => /^\/\/ ([\w/-]+\.ts)\n/.exec(code)?.[1];
export const isRun = ({ code }) => !code.startsWith('// Not run: ');
export const scriptsOf = ({ blocks }) => blocks.filter(({ language }) => language === 'ts' || language === 'js');

const parse = (code) => ts.createSourceFile('block.ts', code, ts.ScriptTarget.Latest, true);
const isFromPackage = (statement) => ts.isImportDeclaration(statement) && statement.moduleSpecifier.text === 'gangwork';

/** The names that a block imports from the package. */
export const importsOf = ({ code }) =>
  parse(code)
    .statements.filter(isFromPackage)
    .flatMap(({ importClause }) => importClause.namedBindings.elements.map(({ name }) => name.text));

/** An import cannot stand in a scope, so it becomes a declaration. */
function inScope(statement) {
  if (isFromPackage(statement)) return '';
  const { name, namedBindings } = statement.importClause;
  const pattern = name ? `{ default: ${name.text} }` : namedBindings.getText().replaceAll(' as ', ': ');
  return `const ${pattern} = await import(${statement.moduleSpecifier.getText()});`;
}

/** A comment after code that starts as a value does. Any remark follows a semicolon. */
const CLAIM = /\S +\/\/ ((?:[-\d[{'≈]|(?:true|false|undefined|Infinity|throws ERR)(?![a-z]))[^;\n]*)/;

function checking(statement, claim, line) {
  const check = (value) => `await claimed(${line}, ${JSON.stringify(claim)}, async () => ${value});`;
  if (ts.isExpressionStatement(statement)) return check(statement.expression.getText());
  return statement.getText() + check(statement.declarationList.declarations[0].name.getText());
}

function rewritten({ code, line }, checksClaims) {
  const file = parse(code);
  const claims = code.split('\n').map((text) => CLAIM.exec(text)?.[1]);
  for (const statement of file.statements.toReversed()) {
    const [start, end] = [statement.getStart(), statement.end];
    const [first, last] = [start, end].map((place) => file.getLineAndCharacterOfPosition(place).line);
    let text = statement.getText();
    if (ts.isImportDeclaration(statement)) text = inScope(statement).replaceAll('\n', '') + '\n'.repeat(last - first);
    else if (claims[last] && (ts.isExpressionStatement(statement) || ts.isVariableStatement(statement))) {
      if (checksClaims) text = checking(statement, claims[last], line + last + 2);
      claims[last] = undefined;
    }
    code = code.slice(0, start) + text + code.slice(end);
  }
  const stray = claims.find(Boolean);
  if (stray) throw new Error(`"// ${stray}" cannot be checked, as it follows no top-level expression or declaration`);
  return code;
}

function scopes(blocks, checksClaims) {
  let text = '';
  for (const block of blocks) {
    text += '\n'.repeat(block.line + 1 - text.split('\n').length);
    text += isRun(block)
      ? `{\n${rewritten(block, checksClaims)}`
      : `if (Date.now() < 0) {\n${rewritten(block, false)}}{`;
  }
  return text + '}'.repeat(blocks.length);
}

const usesOf = (page) => scriptsOf(page).filter((block) => !fileOf(block));

/** The module to type-check. `names` are those that `library` exports. */
export function typedModule(page, library, names) {
  return `import { ${names} } from ${JSON.stringify(library)};${scopes(usesOf(page), false)}`;
}

/** The module to run. Its default export takes `claimed(line, claim, compute)`, which checks a comment. */
export function runnableModule(page, library, names) {
  const body = `export default async (claimed) => {${scopes(usesOf(page), true)}}`;
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ESNext };
  return ts.transpileModule(`import { ${names} } from ${JSON.stringify(library)};${body}`, { compilerOptions })
    .outputText;
}
