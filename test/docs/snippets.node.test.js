import { mkdirSync, readdirSync, readFileSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import * as main from 'proxy-delegate';
import * as classes from 'proxy-delegate/classes';
import * as plugins from 'proxy-delegate/plugins';
import ts from 'typescript';
import { expect, it, vi } from 'vitest';
import { ROOT } from '../support/node.js';
import { runnable, snippetsOf } from '../support/snippets.js';

const pages = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (file) => readFileSync(join(ROOT, file), 'utf8');

// There, a snippet finds the real packages that it imports.
const folder = join(ROOT, 'test/real-packages/.generated');
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });

const snippets = pages.flatMap((page) =>
  snippetsOf(join(ROOT, page)).map((snippet) => ({
    ...snippet,
    page,
    file: join(folder, `${page.replace(/\W/g, '-')}-${snippet.line}`),
  })),
);

it.each(['ts', 'js'])('every %s snippet compiles', (language) => {
  const files = snippets
    .filter((one) => one.language === language)
    .map(({ file, code }) => {
      writeFileSync(`${file}.${language}`, `${code}\nexport {};`);
      return `${file}.${language}`;
    });
  const { options } = ts.getParsedCommandLineOfConfigFile(
    join(ROOT, 'test/types/tsconfig.json'),
    {},
    ts.sys,
  );
  const program = ts.createProgram(files, {
    ...options,
    allowJs: true,
    checkJs: true,
    noImplicitAny: language === 'ts',
  });
  const errors = ts
    .getPreEmitDiagnostics(program)
    .map(
      ({ file, messageText }) =>
        `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    );
  expect([files.length > 0, errors]).toEqual([true, []]);
});

it.each(snippets)('the snippet at $page:$line does what it claims', async ({ code, file }) => {
  expect(code).toMatch(/\/\/ (=>|throws)/);
  writeFileSync(
    `${file}.run.js`,
    transformSync(runnable(code), { loader: 'ts', target: 'es2022' }).code,
  );
  const quiet = vi.spyOn(console, 'log').mockImplementation(() => {});
  await import(/* @vite-ignore */ `${file}.run.js`).finally(() => quiet.mockRestore());
});

it('the manual names every export and every error code, and its links lead somewhere', () => {
  const codes = read('src/core/base/errors.ts').match(/(?<=\| ')[A-Z_]+/g);
  expect(codes.filter((code) => !read('docs/errors.md').includes(`\`${code}\``))).toEqual([]);
  const names = Object.keys({ ...main, ...plugins, ...classes });
  expect(names.filter((name) => !read('docs/reference.md').includes(`\`${name}`))).toEqual([]);
  const links = pages.flatMap((page) =>
    (read(page).match(/(?<=]\()(?!http)[^)#]+/g) ?? []).map((link) =>
      join(ROOT, dirname(page), link),
    ),
  );
  expect(links.filter((link) => !existsSync(link))).toEqual([]);
});
