import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { testFiles } from './test/support/suites.js';

const root = fileURLToPath(new URL('.', import.meta.url));
const src = fileURLToPath(new URL('src', import.meta.url));

const project = (name, include, { flags = [], exclude = [], ...test } = {}) => ({
  resolve: {
    alias: [
      { find: /^proxy-delegate$/, replacement: `${src}/index.ts` },
      { find: /^proxy-delegate\/(\w+)$/, replacement: `${src}/$1.ts` },
    ],
  },
  test: {
    name,
    include,
    exclude: ['**/node_modules/**', ...exclude],
    execArgv: ['--expose-gc', ...flags],
    testTimeout: 120_000,
    ...test,
  },
});

const SLOW = ['test/**/*.slow.test.js', 'test/{docs,real-packages}/**/*.test.js'];

/** Starting a process and loading the library for each file takes longer than the tests do. */
const SHARED_PROCESS = { isolate: false, setupFiles: ['test/support/restore.js'] };

export default defineConfig({
  test: {
    projects: [
      project('unit', ['test/**/*.test.js'], {
        ...SHARED_PROCESS,
        exclude: [...SLOW, 'test/integration/**'],
      }),
      project('slow', SLOW),
      project('no-codegen', testFiles(root, ['portable', 'server']), {
        ...SHARED_PROCESS,
        flags: ['--disallow-code-generation-from-strings'],
      }),
      project('integration', ['test/integration/**/*.test.js'], {
        testTimeout: 600_000,
        hookTimeout: 600_000,
        fileParallelism: false,
      }),
    ],
  },
});
