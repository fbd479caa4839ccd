import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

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

export default defineConfig({
  test: {
    projects: [
      project('unit', ['test/**/*.test.js'], { exclude: ['test/integration/**'] }),
      project(
        'no-codegen',
        ['test/{calls,core,facade,plugins,sources}/**/*.test.js', 'test/pairs.test.js'],
        {
          flags: ['--disallow-code-generation-from-strings'],
          exclude: ['**/*.node.test.js'],
        },
      ),
      project('integration', ['test/integration/**/*.test.js'], {
        testTimeout: 600_000,
        hookTimeout: 600_000,
        fileParallelism: false,
      }),
    ],
  },
});
