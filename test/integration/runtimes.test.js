import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { ROOT, run, serve } from '../support/node.js';
import { testFiles } from '../support/suites.js';
import { bin, program } from './tools.js';

/** The tests of these kinds, with the built package, as one script that prints how they went. */
function suite(kinds, ...more) {
  const files = [...testFiles(ROOT, kinds), ...more];
  const imports = files.map((file) => `import './${file}';`).join('\n');
  const { outputFiles, metafile } = buildSync({
    stdin: {
      contents: `import { runAll } from 'vitest';\n${imports}\nconsole.log(JSON.stringify(await runAll()));`,
      resolveDir: ROOT,
    },
    absWorkingDir: ROOT,
    // Without the project's paths, the package's name leads through its own exports to dist/.
    tsconfigRaw: '{}',
    alias: { vitest: './test/integration/runtime/runner.js' },
    external: ['node:*'],
    bundle: true,
    format: 'esm',
    write: false,
    metafile: true,
    ignoreAnnotations: true,
    logLevel: 'error',
  });
  expect(Object.keys(metafile.inputs).filter((file) => /^(src|dist)\/index/.test(file))).toEqual([
    'dist/index.js',
  ]);
  return outputFiles[0].text;
}

function expectPassed(output) {
  const { passed, failures } = JSON.parse(output);
  expect(failures).toEqual([]);
  expect(passed).toBeGreaterThan(800);
}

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
])('the built package passes under %s', (_, command, args) => {
  const folder = join(import.meta.dirname, '.generated');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'suite.js'), suite(['portable', 'server']));
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  expectPassed(run(command, [...args, 'suite.js'], { cwd: folder, env }));
});

it.each([
  ['no policy', {}, 0],
  [
    'a Content Security Policy that forbids eval',
    { 'content-security-policy': "script-src 'self'" },
    1,
  ],
])('the built package passes in Chromium, with %s', async (_, headers, forbidden) => {
  const script = `addEventListener('securitypolicyviolation', () => (document.title = 'blocked'));\n${suite(['portable'], 'test/browser/dom.js')}`;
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
