import { readFileSync } from 'node:fs';
import { build, transform } from 'esbuild';
import { expect } from 'vitest';
import { ROOT } from '../../support/node.js';

/** The bundler renames a function whose name another file uses too, and a test may check that name. */
const keepNamesInTests = {
  name: 'keep names in tests',
  setup(bundler) {
    bundler.onLoad({ filter: /\.test\.js$/ }, async ({ path }) => {
      const { code } = await transform(readFileSync(path, 'utf8'), { keepNames: true });
      return { contents: code };
    });
  },
};

/**
 * Bundles test files, the runner and the built package into one script. `main` is the code that ends
 * it, in which `runSuite()` runs the tests and resolves to their report.
 */
export async function bundleSuite(files, main, options = {}) {
  const loaders = files.map((file) => `'${file}': () => import('./${file}')`);
  // The package loads at the top level, as in a program. Workers allow no timers or I/O there.
  const contents = `
    ${['', '/plugins', '/classes', '/profiles'].map((entry) => `import 'proxy-delegate${entry}';`).join('\n')}
    const runSuite = async () => (await import('vitest')).runAll({ ${loaders.join(',\n')} });
    ${main}`;
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: ROOT },
    absWorkingDir: ROOT,
    // Without the project's paths, the package's name leads through its own exports to dist/.
    tsconfigRaw: '{}',
    alias: {
      vitest: './test/integration/runtime/vitest.js',
      util: './test/integration/runtime/util.js',
    },
    external: ['node:*'],
    plugins: [keepNamesInTests],
    bundle: true,
    format: 'esm',
    write: false,
    metafile: true,
    ignoreAnnotations: true,
    logLevel: 'error',
    ...options,
  });
  const inputs = Object.keys(metafile.inputs);
  const isExternal = options.external?.includes('proxy-delegate');
  expect(inputs.filter((file) => /^(src|dist)\/index/.test(file))).toEqual(
    isExternal ? [] : ['dist/index.js'],
  );
  return outputFiles[0].text;
}
