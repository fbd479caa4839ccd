import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import ts from 'typescript-eslint';

/** The floors of the core, lowest first. Each imports only from those below it. */
const FLOORS = ['base', 'target', 'pipeline', 'wrapper', 'proxy', 'calls', 'delegate'];
const AREAS = ['sources', 'views', 'facade', 'plugins', 'classes'];

const NO_NODE = { regex: '^node:', message: 'The library runs in browsers too.' };
const NO_PACKAGES = { regex: '^[^.]', message: 'The library has no dependencies.' };
const PUBLIC_CORE = {
  regex: '/core/(?!base/|contract\\.js)',
  message: "A built-in plugin uses only what a user's plugin can.",
};

const restrict = (files, ...patterns) => ({
  files: [files],
  rules: { 'no-restricted-imports': ['error', { patterns: [NO_NODE, ...patterns] }] },
});

/** Imports point inward: each area may use the core, and no other area. */
const inward = (area) => ({
  regex: `\\.\\./(${AREAS.filter((other) => other !== area).join('|')})(/|\\.js)|\\.\\./index\\.js`,
  message: 'Import only from core/.',
});

const downward = (floor) => ({
  regex: `^\\.\\./(${['contract', ...FLOORS.slice(FLOORS.indexOf(floor) + 1)].join('|')})(/|\\.js)`,
  message: `Import only from the floors below ${floor}/.`,
});

export default defineConfig(
  { ignores: ['dist', 'api', 'coverage', 'reports', '.stryker-tmp', '**/.generated'] },
  js.configs.recommended,
  ts.configs.recommended,
  { ignores: ['src/**'], languageOptions: { globals: globals.node } },
  { files: ['test/browser/**'], languageOptions: { globals: globals.browser } },
  {
    files: ['test/**', 'bench/**'],
    // On a delegate, a bare read is an operation worth testing.
    rules: { '@typescript-eslint/no-unused-expressions': 'off' },
  },
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // The library's whole job is to take methods off objects and to supply `this` itself.
      '@typescript-eslint/unbound-method': 'off',
    },
  },
  {
    files: ['src/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      'import-x/no-cycle': 'error',
      // The compiler keeps `import { type A }` as an import at run time, which no-cycle overlooks.
      '@typescript-eslint/no-import-type-side-effects': 'error',
    },
  },
  ['core', ...AREAS].map((area) => restrict(`src/${area}/**`, inward(area), NO_PACKAGES)),
  FLOORS.map((floor) =>
    restrict(`src/core/${floor}/**`, inward('core'), NO_PACKAGES, downward(floor)),
  ),
  restrict('src/plugins/**', inward('plugins'), NO_PACKAGES, PUBLIC_CORE),
  restrict('src/plugins/trace.ts', inward('plugins'), PUBLIC_CORE),
);
