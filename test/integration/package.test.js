import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import ts from 'typescript';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { pages, runnable, snippetsOf } from '../support/snippets.js';
import { ROOT, run } from '../support/node.js';
import { bin } from './tools.js';

const scratch = mkdtempSync(join(tmpdir(), 'proxy-delegate-'));
let tarball;

beforeAll(() => {
  run('npm', ['pack', '--pack-destination', scratch]);
  tarball = join(scratch, readdirSync(scratch)[0]);
});
afterAll(() => rmSync(scratch, { recursive: true }));

function installed(...specs) {
  const folder = mkdtempSync(join(scratch, 'user-'));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  run('npm', ['install', '--no-audit', '--no-fund', ...specs], { cwd: folder });
  return folder;
}

function runIn(folder, program) {
  writeFileSync(join(folder, 'main.js'), program);
  return run(process.execPath, ['main.js'], { cwd: folder });
}

it.each([
  ['npm pack', () => tarball],
  ['a git URL', () => `git+${pathToFileURL(ROOT)}`],
])("installed from %s, it runs the README's example and brings no other package", (_, spec) => {
  const folder = installed(spec());
  const [example] = snippetsOf(join(ROOT, 'README.md'), { recipes: false });
  expect(runIn(folder, runnable(example.code))).toMatch(/^find\(7\) → /);
  expect(readdirSync(join(folder, 'node_modules')).filter((name) => !name.startsWith('.'))).toEqual(
    ['proxy-delegate'],
  );
});

it('includes every page of the manual', () => {
  const library = join(installed(tarball), 'node_modules/proxy-delegate');
  expect(pages.filter((page) => !existsSync(join(library, page)))).toEqual([]);
});

it('is one library by import and by require, in all four entries', () => {
  const folder = installed(tarball, '@opentelemetry/api@1');
  const output = runIn(
    folder,
    readFileSync(join(import.meta.dirname, 'runtime/one-library.js'), 'utf8'),
  );
  expect(output).toBe('4 pairs agree\n');
});

it('has types that compile with no other types installed, from either module system', () => {
  const folder = installed(tarball);
  const program = `import { compose, delegate, swappable } from 'proxy-delegate';
    import { unique } from 'proxy-delegate/classes';
    import { log } from 'proxy-delegate/plugins';
    export const size: number = delegate(swappable(new (unique(Map))()), { plugins: [log()] }).size;
    export const both: { a: number; b: string } = compose({ a: 1 }, { b: '' });`;
  const files = ['main.mts', 'main.cts'].map((name) => join(folder, name));
  for (const file of files) writeFileSync(file, program);
  const { options } = ts.convertCompilerOptionsFromJson(
    { strict: true, module: 'nodenext', lib: ['es2022'], types: [] },
    folder,
  );
  const errors = ts.getPreEmitDiagnostics(ts.createProgram(files, options));
  expect(errors.map(({ messageText }) => messageText)).toEqual([]);
});

it('tree-shakes what a program does not import', () => {
  const { outputFiles } = buildSync({
    stdin: {
      contents:
        "export { delegate } from './dist/index.js'; export { history } from './dist/plugins.js';",
      resolveDir: ROOT,
    },
    bundle: true,
    format: 'esm',
    write: false,
  });
  const names = outputFiles[0].text.match(/(?<=^function )\w+/gm);
  expect(
    [
      'delegate',
      'history',
      'facade',
      'selector',
      'compose',
      'memoize',
      'log',
      'watch',
      'waitFor',
      'defer',
      'until',
      'failover',
      'route',
    ].filter((name) => names.includes(name)),
  ).toEqual(['delegate', 'history']);
});

/** The top-level names in a bundle of some exports of the built package. */
function bundledNames(contents) {
  const stdin = { contents, resolveDir: ROOT };
  const [{ text }] = buildSync({ stdin, bundle: true, format: 'esm', write: false }).outputFiles;
  return text.match(/(?<=^(?:function|var) )\w+/gm);
}

it('bundles no other profile with the one that a program imports', async () => {
  const exported = Object.keys(await import('proxy-delegate/profiles'));
  const profiles = exported.filter((name) => name !== 'defineProfile');
  const bundled = profiles.map((name) =>
    bundledNames(`export { ${name} } from './dist/profiles.js';`).filter((one) =>
      profiles.includes(one),
    ),
  );
  expect(profiles).toContain('pgProfile');
  expect(bundled).toEqual(profiles.map((name) => [name]));
});

it('bundles no code of the profiles with delegate', () => {
  const code = ['defineProfile', 'applyProfile', 'wrapParts', 'until', 'someCause', 'pgProfile'];
  const codeIn = (contents) => code.filter((name) => bundledNames(contents).includes(name));
  expect(codeIn("export { pgProfile } from './dist/profiles.js';")).toEqual(code);
  expect(
    codeIn("export { delegate } from './dist/index.js'; import './dist/profiles.js';"),
  ).toEqual([]);
});

it('passes publint and are-the-types-wrong', () => {
  expect(run(bin('publint'), ['run', tarball, '--strict'])).toContain('All good');
  expect(run(bin('attw'), [tarball, '--no-definitely-typed'])).toContain('No problems found');
});

it('keeps to its size limits', () => {
  const checks = JSON.parse(run(bin('size-limit'), ['--json'], { cwd: import.meta.dirname }));
  expect(checks.map(({ passed, size }) => passed && size > 0)).toEqual([true, true]);
});

const built = (pattern) => readdirSync(join(ROOT, 'dist')).filter((name) => pattern.test(name));
const textOf = (name) => readFileSync(join(ROOT, 'dist', name), 'utf8');

it('imports no package, apart from OpenTelemetry in its own entry', () => {
  const imports = built(/\.c?js$/).flatMap((name) =>
    ts
      .preProcessFile(textOf(name), true, true)
      .importedFiles.filter(({ fileName }) => !fileName.startsWith('.'))
      .map(({ fileName }) => `${name}: ${fileName}`),
  );
  expect(imports).toEqual(['otel.cjs: @opentelemetry/api', 'otel.js: @opentelemetry/api']);
});

it('has the public API that api/report.d.ts shows, with no any in it', async () => {
  const printer = ts.createPrinter({ removeComments: true });
  const report = built(/\.d\.ts$/)
    .map(
      (name) =>
        `// ${name}\n${printer.printFile(ts.createSourceFile(name, textOf(name), 'latest'))}`,
    )
    .join('\n')
    .replace(/-[\w-]{8}(?=\.(js|d\.ts))/g, '');
  expect(report).not.toMatch(/\bany\b/);
  await expect(report).toMatchFileSnapshot(join(ROOT, 'api/report.d.ts'));
});
