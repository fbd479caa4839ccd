import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import ts from 'typescript-eslint';

/** The folders of the kernel, lowest first. Each imports only from those before it. */
const KERNEL = ['target', 'pipeline', 'wrapper', 'proxy', 'calls'];
/** The features. They may use the kernel and the options, but not one another. */
const FEATURES = ['sources', 'views', 'facade', 'plugins', 'classes', 'profiles'];

const NO_NODE = { regex: '^node:', message: 'The library runs in browsers too.' };
const NO_PACKAGES = { regex: '^[^.]', message: 'The library has no dependencies.' };

const forbid = (names, message) => ({ regex: `\\.\\./(${names.join('|')})(/|$)`, message });

const ABOVE_KERNEL = ['options', 'delegate.js', 'pin.js', 'contract.js', ...FEATURES];
const NO_OPTIONS = forbid(ABOVE_KERNEL, 'The kernel imports no option or feature. Use a hook.');
const PUBLIC_ONLY = forbid(['core', 'options'], "Use what a user's plugin can: contract.ts.");

const noOtherFeature = (own) =>
  forbid(
    FEATURES.filter((feature) => feature !== own),
    'A feature imports no other feature.',
  );

const restrict = (files, ...patterns) => ({
  files: [files],
  rules: { 'no-restricted-imports': ['error', { patterns: [NO_NODE, ...patterns] }] },
});

/** Hermes, Workers and Jest's jsdom each lack some of these. Every runtime has timers and `console`. */
const NEWER_GLOBALS = Object.keys({ ...globals.builtin, ...globals.browser, ...globals.node })
  .filter((name) => !Object.hasOwn(globals.es2020, name))
  .filter((name) => !/^(console|(set|clear)(Timeout|Interval))$/.test(name));
const USE_COMPAT = 'Some runtimes lack this global. Use it through src/compat/.';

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
  {
    files: ['src/**/*.ts'],
    ignores: ['src/compat/**'],
    rules: {
      'no-restricted-globals': [
        'error',
        ...NEWER_GLOBALS.map((name) => ({ name, message: USE_COMPAT })),
      ],
      'no-restricted-syntax': [
        'error',
        {
          // The first covers `globalThis.crypto`, and the second `(globalThis as Other).crypto`.
          selector: `MemberExpression:matches([object.name='globalThis'], [object.expression.name='globalThis'])[computed=false]`,
          message: USE_COMPAT,
        },
      ],
    },
  },
  restrict(
    'src/{base,compat}/**',
    NO_PACKAGES,
    forbid(['core', ...ABOVE_KERNEL], 'Import only from base/ and compat/.'),
  ),
  KERNEL.map((folder, index) =>
    restrict(
      `src/core/${folder}/**`,
      NO_PACKAGES,
      NO_OPTIONS,
      ...KERNEL.slice(index + 1).map((above) => forbid([above], `${above}/ is above ${folder}/.`)),
    ),
  ),
  ['options', ...FEATURES].map((own) =>
    restrict(`src/${own}/**`, NO_PACKAGES, noOtherFeature(own)),
  ),
  restrict('src/plugins/**', NO_PACKAGES, noOtherFeature('plugins'), PUBLIC_ONLY),
  restrict('src/plugins/trace{.ts,/**}', noOtherFeature('plugins'), PUBLIC_ONLY),
  restrict(
    'src/profiles/**',
    NO_PACKAGES,
    PUBLIC_ONLY,
    forbid(
      FEATURES.filter((one) => one !== 'plugins'),
      'A profile uses only plugins.',
    ),
  ),
  restrict('src/profiles/define.ts', NO_PACKAGES),
);
