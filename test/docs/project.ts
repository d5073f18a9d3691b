import { appendFileSync, cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import ts from 'typescript';
import { ROOT } from './pages.js';
import { fileOf, importsOf, runnableModule, scriptsOf, typedModule } from './programs.js';

const SOURCES = ['core', 'containers', 'views', 'algorithms', 'api.ts', 'index.ts', 'worker.ts'];

const additionsOf = (page) => scriptsOf(page).filter(fileOf);

/**
 * A folder in which pages are checked and run. They use the built package, except for a page that adds to the
 * library's source: that gets a copy with its additions.
 */
export class Project {
  constructor(folder, pages) {
    Object.assign(this, { folder, pages, copy: join(folder, 'library') });
    mkdirSync(folder);
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
    for (const source of SOURCES) cpSync(join(ROOT, source), join(this.copy, source), { recursive: true });
    for (const block of pages.flatMap(additionsOf)) appendFileSync(join(this.copy, fileOf(block)), block.code);
    buildSync({
      absWorkingDir: this.copy,
      entryPoints: { index: 'index.ts', 'gangwork-worker': 'worker.ts' },
      outdir: 'built',
      bundle: true,
      splitting: true,
      format: 'esm',
      platform: 'node',
      target: 'node20',
      packages: 'external',
    });
  }

  #pathOf(page, extension) {
    return join(this.folder, page.path.replaceAll('/', '-').replace(/md$/, extension));
  }

  /** The type errors in all pages, and the faults in their lists of imports. */
  typeErrors() {
    const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
    const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, this.folder);
    // A build with `--no-dts` has no declarations.
    const source = join(this.copy, 'index.ts');
    const built = existsSync(join(ROOT, 'dist/index.d.ts')) ? join(ROOT, 'dist/index.d.ts') : source;
    const modules = this.pages.map((page) => {
      const library = additionsOf(page).length > 0 ? source : built;
      const mentioned = new Set(scriptsOf(page).flatMap(({ code }) => code.match(/\w+/g)));
      const names = exportsOf(library).filter((name) => mentioned.has(name));
      const all = new Set([...names, ...scriptsOf(page).flatMap(importsOf)]);
      writeFileSync(this.#pathOf(page, 'ts'), typedModule(page, library.replace(/(\.d)?\.ts$/, '.js'), [...all]));
      return this.#pathOf(page, 'ts');
    });
    const added = this.pages.flatMap(additionsOf).map((block) => join(this.copy, fileOf(block)));
    const typeRoots = [join(ROOT, 'node_modules/@types')];
    const program = ts.createProgram([...modules, ...added], { ...options, typeRoots, verbatimModuleSyntax: false });

    const errorsIn = (path, name) =>
      ts.getPreEmitDiagnostics(program, program.getSourceFile(path)).map(({ file, start, messageText }) => {
        const line = file ? file.getLineAndCharacterOfPosition(start).line + 1 : 0;
        return `${name}:${line}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
      });
    return [
      ...this.pages.flatMap((page, i) => [
        ...errorsIn(modules[i], page.path),
        ...missingImports(page, program.getSourceFile(modules[i]), program.getTypeChecker()),
      ]),
      ...added.flatMap((path) => errorsIn(path, path.slice(this.copy.length + 1))),
    ];
  }

  /** Runs the page's blocks, and gives `claimed` each comment that states a result. */
  async run(page, claimed) {
    const entry = additionsOf(page).length > 0 ? join(this.copy, 'built/index.js') : join(ROOT, 'dist/index.js');
    const library = await import(entry);
    // Some blocks name a fourth location.
    library.configure({ locations: 4 });
    writeFileSync(this.#pathOf(page, 'js'), runnableModule(page, pathToFileURL(entry).href, Object.keys(library)));
    await (await import(this.#pathOf(page, 'js'))).default(claimed);
  }
}

const exportLists = new Map();

/** The names of a module's values and types. It is only parsed, and `export *` is followed. */
function exportsOf(path) {
  if (!exportLists.has(path)) {
    const { statements } = ts.createSourceFile(path, ts.sys.readFile(path), ts.ScriptTarget.Latest);
    const namesIn = ({ exportClause, moduleSpecifier }) =>
      exportClause?.elements.map(({ name }) => name.text) ??
      exportsOf(join(path, '..', moduleSpecifier.text.replace(/js$/, 'ts')));
    exportLists.set(path, statements.filter(ts.isExportDeclaration).flatMap(namesIn));
  }
  return exportLists.get(path);
}

/** A block may leave out its import from the package. One that has it must list all that it uses. */
function missingImports(page, file, checker) {
  const faults = new Set();
  const blocks = scriptsOf(page).map((block) => ({ ...block, imports: importsOf(block) }));
  const visit = (node) => {
    if (ts.isIdentifier(node) && checker.getSymbolAtLocation(node)?.declarations?.some(ts.isImportSpecifier)) {
      const { line } = file.getLineAndCharacterOfPosition(node.getStart());
      const { imports } = blocks.findLast((block) => block.line < line);
      if (imports.length > 0 && !imports.includes(node.text))
        faults.add(`${page.path}:${line + 1}: ${node.text} is not imported`);
    }
    ts.forEachChild(node, visit);
  };
  file.statements.slice(1).forEach(visit);
  return [...faults];
}
