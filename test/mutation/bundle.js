// Turns the instrumented source, and each test file, into the body of a function. Calling such a
// function gives a fresh copy of its modules in about a millisecond.

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { testFiles } from '../support/suites.js';

/** This file forces garbage collections in every test. */
const TOO_SLOW = 'test/core/memory.node.test.js';

const ENTRIES = `
  export * as 'proxy-delegate' from './src/index.ts';
  export * as 'proxy-delegate/plugins' from './src/plugins.ts';
  export * as 'proxy-delegate/classes' from './src/classes.ts';
  export * as 'proxy-delegate/profiles' from './src/profiles.ts';
  export * as 'proxy-delegate/otel' from './src/otel.ts';`;

/** Stryker's own switches look up globals and count at every expression, which is most of a run. */
const cheapSwitches = {
  name: 'cheap switches',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      loader: 'ts',
      contents: readFileSync(path, 'utf8')
        .replace(/stryMutAct_\w+\("(\d+)"\)/g, '($mutant === $1 && $step())')
        .replace(/stryCov_\w+\((?=")/g, '$step('),
    })),
};

async function bodyOf(options) {
  const { outputFiles } = await build({
    absWorkingDir: process.cwd(),
    bundle: true,
    format: 'cjs',
    packages: 'external',
    tsconfigRaw: '{}',
    banner: { js: '"use strict";' },
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': JSON.stringify(pathToFileURL(resolve('test/support/node.js'))) },
    ignoreAnnotations: true,
    write: false,
    logLevel: 'error',
    ...options,
  });
  return outputFiles[0].text;
}

export async function bundle() {
  const stdin = { contents: ENTRIES, resolveDir: process.cwd() };
  const library = await bodyOf({ stdin, plugins: [cheapSwitches] });
  const files = {};
  for (const path of testFiles(process.cwd(), ['portable', 'server', 'node'])) {
    if (path === TOO_SLOW) continue;
    files[path.slice('test/'.length)] = await bodyOf({ entryPoints: [path] });
  }
  return { library, files };
}
