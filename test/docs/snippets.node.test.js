import { mkdirSync, readFileSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import ts from 'typescript';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startCloud } from '../support/cloud.js';
import { ROOT } from '../support/node.js';
import {
  isWorker,
  needsServer,
  pages,
  programOf,
  snippetsOf,
  usesNest,
} from '../support/snippets.js';

const read = (file) => readFileSync(join(ROOT, file), 'utf8');

/** A page without its code blocks, in which `list[0](x)` would look like a link. */
const proseOf = (page) => read(page).replace(/^```[^]*?^```$/gm, '');

/** The absolute paths of the files that a page links to. */
const linksOf = (page) =>
  (proseOf(page).match(/(?<=]\()(?!http)[^)#]+/g) ?? []).map((link) =>
    join(ROOT, dirname(page), link),
  );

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

const dialectOf = (snippet) => (usesNest(snippet) ? 'Nest' : snippet.language);

it.each([...new Set(snippets.map(dialectOf))])('every %s snippet compiles', (dialect) => {
  const files = snippets
    .filter((one) => dialectOf(one) === dialect)
    .map(({ file, code, language }) => {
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
    noImplicitAny: dialect !== 'js',
    experimentalDecorators: dialect === 'Nest',
  });
  const errors = ts
    .getPreEmitDiagnostics(program)
    // The source needs `noImplicitAny` for its narrowing, and the other dialects check it with that.
    .filter(({ file }) => dialect !== 'js' || !file?.fileName.startsWith(join(ROOT, 'src')))
    .map(
      ({ file, messageText }) =>
        `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    );
  expect([files.length > 0, errors]).toEqual([true, []]);
});

it.each(snippets.filter((one) => !needsServer(one) && !isWorker(one)))(
  'the snippet at $page:$line does what it claims',
  async (snippet) => {
    const { env } = await startCloud();
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    vi.spyOn(console, 'log').mockImplementation(() => {});
    onTestFinished(() => void vi.unstubAllEnvs().restoreAllMocks());
    writeFileSync(`${snippet.file}.run.js`, programOf(snippet, env));
    await import(/* @vite-ignore */ `${snippet.file}.run.js`);
  },
);

it('the README or the index of the reference links to every page', () => {
  const listed = pages.filter((page) => basename(page) === 'README.md').flatMap(linksOf);
  expect(pages.slice(1).filter((page) => !listed.includes(join(ROOT, page)))).toEqual([]);
});

it('a link to a heading leads to one', () => {
  const anchorsOf = (file) =>
    read(file)
      .match(/(?<=^#+ ).*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/]\(([\w/.-]*)#([^)]+)\)/g)]
      .filter(
        ([, file, anchor]) => !anchorsOf(file ? join(dirname(page), file) : page).includes(anchor),
      )
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

it('a link leads to a file', () => {
  expect(pages.flatMap(linksOf).filter((link) => !existsSync(link))).toEqual([]);
});

it('the reference explains every error code', () => {
  const codes = read('src/base/errors.ts').match(/(?<=\| ')[A-Z_]+/g);
  const page = read('docs/reference/errors.md');
  expect(codes.filter((code) => !page.includes(`\`${code}\``))).toEqual([]);
});

it.each(
  Object.keys(JSON.parse(read('package.json')).exports).filter((key) => !key.endsWith('.json')),
)('the index links each export of the entry "%s" to a page that names it', async (key) => {
  const entry = `proxy-delegate${key.slice(1)}`;
  const [, rest] = read('docs/reference/README.md').split(`\n## \`${entry}\`\n`);
  const section = rest.split('\n## ')[0];
  const isDocumented = (name) => {
    const page = new RegExp(String.raw`\[\x60${name}\x60]\(([\w-]+\.md)`).exec(section)?.[1];
    return page && new RegExp(String.raw`\b${name}\b`).test(read(`docs/reference/${page}`));
  };
  const names = Object.keys(await import(/* @vite-ignore */ entry));
  expect([names.length > 0, names.filter((name) => !isDocumented(name))]).toEqual([true, []]);
});
