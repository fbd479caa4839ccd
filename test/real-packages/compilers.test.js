// Runs the tests of the class tools as each compiler builds them. The library itself is not rebuilt.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import babel from '@babel/core';
import swc from '@swc/core';
import { transformSync as esbuild } from 'esbuild';
import typescript from 'typescript';
import typescript5 from 'typescript5';
import { beforeEach, describe } from 'vitest';

const { resolve } = createRequire(import.meta.url);
const TESTS = join(import.meta.dirname, '..');

const byTsc =
  (ts, target) =>
  (source, { experimental }) =>
    ts.transpileModule(source, {
      compilerOptions: {
        target,
        module: 'esnext',
        experimentalDecorators: experimental,
        ...(target === 'es5' && { downlevelIteration: true }),
      },
    }).outputText;

const byEsbuild =
  (target) =>
  (source, { experimental, keepNames }) =>
    esbuild(source, {
      loader: 'ts',
      target,
      tsconfigRaw: { compilerOptions: { experimentalDecorators: experimental } },
      keepNames,
    }).code;

const byBabel =
  (targets) =>
  (source, { experimental: legacy }) =>
    babel.transformSync(source, {
      filename: 'test.ts',
      presets: [
        [
          resolve('@babel/preset-env'),
          { targets, modules: false, include: legacy ? ['transform-class-properties'] : [] },
        ],
        [resolve('@babel/preset-typescript'), { allowDeclareFields: true }],
      ],
      plugins: [
        [resolve('@babel/plugin-proposal-decorators'), { version: legacy ? 'legacy' : '2023-11' }],
      ],
    }).code;

const bySwc =
  (target) =>
  (source, { experimental: legacyDecorator }) =>
    swc.transformSync(source, {
      jsc: {
        target,
        parser: { syntax: 'typescript', decorators: true },
        transform: legacyDecorator ? { legacyDecorator } : { decoratorVersion: '2022-03' },
      },
    }).code;

const minified = (compile, target) => (source, options) =>
  esbuild(compile(source, options), {
    minify: true,
    keepNames: options.keepNames,
    format: 'esm',
    target,
  }).code;

const compilers = {
  'tsc to ES5': byTsc(typescript5, 'es5'),
  'tsc to ES5, minified': minified(byTsc(typescript5, 'es5'), 'es2015'),
  'tsc to ES2015': byTsc(typescript, 'es2015'),
  'tsc to ES2022': byTsc(typescript, 'es2022'),
  'esbuild to ES2015': byEsbuild('es2015'),
  'esbuild to ES2015, minified': minified(byEsbuild('es2015'), 'es2015'),
  'esbuild to ES2022': byEsbuild('es2022'),
  'esbuild to ES2022, minified': minified(byEsbuild('es2022'), 'es2022'),
  'Babel to ES5': byBabel({ ie: '11' }),
  'Babel to Node 20': byBabel({ node: '20' }),
  'SWC to ES5': bySwc('es5'),
  'Babel to ES5, minified': minified(byBabel({ ie: '11' }), 'es2015'),
  'SWC to ES2015, minified': minified(bySwc('es2015'), 'es2015'),
  'SWC to ES2022': bySwc('es2022'),
};

/** The tests of what docs/reference/classes.md lists as known to be misread. */
const LIMITS = {
  'Babel to ES5': /an async static reaches/,
  'Babel to ES5, minified': /an async static reaches|an async method rejects|found by self/,
  'esbuild to ES2015, minified': /found by self/,
  'SWC to ES2015, minified': /found by self/,
};

describe.each(Object.entries(compilers))('as built by %s', (name, compile) => {
  beforeEach(({ task, skip }) => skip(LIMITS[name]?.test(task.name) ?? false));

  function build(file, options = {}) {
    const folder = join(TESTS, 'classes/.generated', name.replace(/\W+/g, '-'));
    const suffix = options.experimental ? '-experimental.js' : '.js';
    const built = join(folder, file.replace(/(\.\w+)+$/, suffix));
    // In ES5 an arrow function is a constructor, so it cannot stand for what is no class.
    const source = readFileSync(join(TESTS, file), 'utf8').replace('[{}, () => {}]', '[{}, isNaN]');
    mkdirSync(dirname(built), { recursive: true });
    writeFileSync(built, compile(source, { experimental: false, keepNames: false, ...options }));
    return built;
  }
  const run = (file, options) => async () =>
    void (await import(/* @vite-ignore */ build(file, options)));

  build('support/index.js');
  // Only these tests ask a class for its name.
  describe('each tool', run('classes/tools.test.js', { keepNames: true }));
  describe('subclasses', run('classes/subclasses.test.js'));
  describe('standard decorators', run('classes/decorators.suite.ts'));
  describe('experimental decorators', run('classes/decorators.suite.ts', { experimental: true }));
});
