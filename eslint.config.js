import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

const AREAS = ['sources', 'views', 'facade', 'plugins', 'classes'];

/** Imports point inward: each area may use the core, and no other area. */
function importsOf(area, ...patterns) {
  const others = AREAS.filter((other) => other !== area).join('|');
  return {
    files: [`src/${area}/**`],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            { regex: '^node:', message: 'The library runs in browsers too.' },
            {
              regex: `\\.\\./(${others})(/|\\.js)|\\.\\./index\\.js`,
              message: 'Import only from core/.',
            },
            ...patterns,
          ],
        },
      ],
    },
  };
}

const NO_PACKAGES = { regex: '^[^.]', message: 'The library has no dependencies.' };
const PUBLIC_CORE = {
  regex: '/core/(?!base/|contract\\.js)',
  message: "A built-in plugin uses only what a user's plugin can.",
};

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
  ['core', 'sources', 'views', 'facade', 'classes'].map((area) => importsOf(area, NO_PACKAGES)),
  importsOf('plugins', NO_PACKAGES, PUBLIC_CORE),
  { ...importsOf('plugins', PUBLIC_CORE), files: ['src/plugins/trace.ts'] },
);
