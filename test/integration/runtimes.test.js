import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Miniflare } from 'miniflare';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { ROOT, run, serve } from '../support/node.js';
import { testFiles } from '../support/suites.js';
import { bundleSuite } from './runtime/bundle.js';
import { NOT_APPLICABLE, RUNTIMES } from './runtime/not-applicable.js';
import { problemsIn } from './runtime/report.js';
import { bin, program } from './tools.js';

const PORTABLE = testFiles(ROOT, ['portable']);
const PORTABLE_AND_SERVER = testFiles(ROOT, ['portable', 'server']);
const PRINT_REPORT = 'console.log(JSON.stringify(await runSuite()));';

/** An empty folder for the files of one run. */
function emptyFolder() {
  const folder = join(import.meta.dirname, '.generated', 'runtime');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return folder;
}

function runScript(script, command, args = []) {
  const cwd = emptyFolder();
  writeFileSync(join(cwd, 'suite.js'), script);
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  return run(command, [...args, 'suite.js'], { cwd, env });
}

/** `runtime` is one of `RUNTIMES`. Without it, every test must pass. */
function expectPassed(output, runtime) {
  const report = JSON.parse(output);
  const entries = NOT_APPLICABLE.filter(({ runtimes }) => runtimes.includes(runtime));
  expect(problemsIn(report, entries)).toEqual([]);
  expect(report.passed.length).toBeGreaterThan(800);
}

it('a test that is listed as not applicable must exist and fail, and no other may fail', () => {
  const report = {
    passed: ['a.js > group > passes'],
    failures: ['a.js > listed', 'b.js > listed'].map((test) => ({ test, message: 'no' })),
  };
  const entries = ['listed', 'passes', 'gone'].map((title) => ({ file: 'a.js', title }));
  expect(problemsIn(report, entries)).toEqual([
    'b.js > listed: no',
    'a.js > passes: listed, but it passes',
    'a.js > gone: listed, but not found',
  ]);
});

it('each test that is listed as not applicable has a reason, and names known runtimes', () => {
  const isSound = ({ reason, runtimes }) =>
    reason && runtimes.length && runtimes.every((one) => Object.values(RUNTIMES).includes(one));
  expect(NOT_APPLICABLE.filter((entry) => !isSound(entry))).toEqual([]);
});

it.each([
  ['this Node', process.execPath, []],
  [
    'this Node with code generation forbidden',
    process.execPath,
    ['--disallow-code-generation-from-strings'],
  ],
  ['Node 24', bin('node'), []],
  ['Bun', bin('bun'), []],
  ['Deno', bin('deno'), ['run', '--no-config', '--allow-env']],
])('the built package passes under %s', async (_, command, args) => {
  expectPassed(runScript(await bundleSuite(PORTABLE_AND_SERVER, PRINT_REPORT), command, args));
});

// This stands in for Hermes, which is not run. It shows nothing about Hermes's syntax or other globals.
it('the built package passes on Node with WeakRef and FinalizationRegistry deleted', async () => {
  // Node loads its own fetch classes at their first use, and needs both globals to do so.
  const js = 'void Response; delete globalThis.WeakRef; delete globalThis.FinalizationRegistry;';
  const script = await bundleSuite(PORTABLE_AND_SERVER, PRINT_REPORT, { banner: { js } });
  expectPassed(runScript(script, process.execPath), RUNTIMES.noWeakRef);
});

it.each([
  [RUNTIMES.workerd, '2026-04-01', []],
  [RUNTIMES.workerdNodeCompat, '2026-04-01', ['nodejs_compat']],
  [RUNTIMES.oldWorkerd, '2025-01-01', []],
])('the built package passes on %s', async (runtime, compatibilityDate, compatibilityFlags) => {
  const main = 'export default { fetch: async () => Response.json(await runSuite()) };';
  const worker = new Miniflare({
    modules: [{ type: 'ESModule', path: 'suite.js', contents: await bundleSuite(PORTABLE, main) }],
    compatibilityDate,
    compatibilityFlags,
    host: '127.0.0.1',
    // Otherwise miniflare downloads sample data from Cloudflare.
    cf: false,
    outboundService: () => new Response('The tests have no network.', { status: 502 }),
  });
  onTestFinished(() => worker.dispose());
  const response = await worker.dispatchFetch('http://127.0.0.1/');
  const output = await response.text();
  expect(response.status, output).toBe(200);
  expectPassed(output, runtime);
});

/**
 * The tests build their fixtures from these, and jsdom has none of them. They are borrowed from Node's
 * own realm as local variables of the test file, so the library still finds no such global.
 */
const FIXTURE_GLOBALS =
  'Blob, Request, Response, ReadableStream, WritableStream, TransformStream, TextEncoder, TextDecoder, structuredClone';

it("the built package passes in Jest's jsdom environment", async () => {
  const rootDir = emptyFolder();
  const main = `test('the portable tests', async () => {
    expect(navigator.userAgent).toMatch(/jsdom/);
    expect([globalThis.TextEncoder, globalThis.structuredClone]).toEqual([undefined, undefined]);
    require('node:fs').writeFileSync('report.json', JSON.stringify(await runSuite()));
  }, 500_000);`;
  const js = `'use strict'; const { ${FIXTURE_GLOBALS} } = require('node:vm').runInThisContext('globalThis');`;
  const script = await bundleSuite(PORTABLE, main, {
    format: 'cjs',
    banner: { js },
    external: ['node:*', 'proxy-delegate'],
  });
  // vitest's `expect` keeps its state under the same global symbol as Jest's, which is read-only.
  writeFileSync(join(rootDir, 'suite.cjs'), script.replaceAll('jest-matchers-object', 'matchers'));
  const config = {
    rootDir,
    testEnvironment: 'jsdom',
    testRegex: 'suite\\.cjs$',
    transform: {},
    moduleNameMapper: {
      '^proxy-delegate$': join(ROOT, 'dist/index.cjs'),
      '^proxy-delegate/(.+)$': join(ROOT, 'dist/$1.cjs'),
    },
  };
  const args = ['--runInBand', '--no-watchman', '--silent', '--config', JSON.stringify(config)];
  // Under Node 20, jsdom's realm would lack Symbol.dispose.
  run(bin('node'), [bin('jest'), ...args], { cwd: rootDir });
  expectPassed(readFileSync(join(rootDir, 'report.json'), 'utf8'), RUNTIMES.jsdom);
});

it.each([
  ['no policy', {}, 0],
  [
    'a Content Security Policy that forbids eval',
    { 'content-security-policy': "script-src 'self'" },
    1,
  ],
])('the built package passes in Chromium, with %s', async (_, headers, forbidden) => {
  const script = `addEventListener('securitypolicyviolation', () => (document.title = 'blocked'));\n${await bundleSuite([...PORTABLE, 'test/browser/dom.js'], PRINT_REPORT)}`;
  const url = await serve(({ url }, response) =>
    url === '/suite.js'
      ? response.writeHead(200, { 'content-type': 'text/javascript' }).end(script)
      : response
          .writeHead(200, { 'content-type': 'text/html', ...headers })
          .end('<body><script type="module" src="/suite.js"></script>'),
  );
  const browser = await chromium.launch({
    executablePath: program('chromium'),
    args: [
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const printed = new Promise((resolve, reject) => {
    page
      .on('pageerror', reject)
      .on(
        'console',
        (message) => message.text().startsWith('{"passed"') && resolve(message.text()),
      );
  });
  await page.goto(url);
  expectPassed(await printed);
  expect(await page.title()).toBe(forbidden ? 'blocked' : '');
});
