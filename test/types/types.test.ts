import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';
import { placeDeclarations } from '../support/declarations.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const programs = [
  'programs.ts',
  'views.ts',
  'dynamic.ts',
  'graphs.ts',
  'tasks.ts',
  'nests.ts',
  'matrices.ts',
  'sequences.ts',
  'exported.ts',
].map((name) => join(root, 'test/types', name));

function builtDeclarations() {
  const folder = mkdtempSync(join(tmpdir(), 'gangwork-types-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  placeDeclarations(folder);
  return join(folder, 'index.d.ts');
}

test('right programs compile unannotated and without any, and wrong ones do not', () => {
  const declarations = builtDeclarations();
  const program = ts.createProgram(programs, {
    strict: true,
    declaration: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    lib: ['lib.es2022.d.ts'],
    types: ['node'],
    typeRoots: [join(root, 'node_modules/@types')],
    paths: { gangwork: [declarations] },
  });
  const place = (file, position) => `${file.fileName}:${file.getLineAndCharacterOfPosition(position).line + 1}`;
  const sources = programs.map((path) => program.getSourceFile(path));
  const problems = [...sources, program.getSourceFile(declarations)]
    .flatMap((file) => ts.getPreEmitDiagnostics(program, file))
    .map(
      ({ file, start, messageText }) =>
        `${file && place(file, start)}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
    );

  const checker = program.getTypeChecker();
  const visit = (node) => {
    const isAny =
      (ts.isParameter(node) || ts.isVariableDeclaration(node) || ts.isBindingElement(node)) &&
      ts.isIdentifier(node.name) &&
      checker.getTypeAtLocation(node.name).flags & ts.TypeFlags.Any;
    if (isAny) problems.push(`${place(node.getSourceFile(), node.getStart())}: ${node.name.getText()} is any`);
    ts.forEachChild(node, visit);
  };
  sources.forEach(visit);
  expect(problems).toEqual([]);
});
