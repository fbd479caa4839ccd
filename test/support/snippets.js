import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { transformSync } from 'esbuild';
import { ROOT } from './node.js';

export const pages = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name.replaceAll(sep, '/')}`)
    .sort(),
];

/**
 * The JavaScript and TypeScript blocks of a page. One that is marked `typescript` is a recipe, which
 * needs servers or a framework around it. With `recipes: false`, those are left out.
 */
export function snippetsOf(file, { recipes = true } = {}) {
  const text = readFileSync(file, 'utf8');
  return [...text.matchAll(/^```(js|ts|typescript)\n([^]*?)^```$/gm)]
    .filter(({ 1: mark }) => recipes || mark !== 'typescript')
    .map(({ 1: mark, 2: code, index }) => ({
      language: mark === 'js' ? 'js' : 'ts',
      code,
      heading: text
        .slice(0, index)
        .match(/(?<=^#+ ).*/gm)
        ?.at(-1),
      line: text.slice(0, index).split('\n').length,
    }));
}

/**
 * A snippet with its claims made assertions: `value; // => 1` and `action; // throws CODE`. What
 * stands in quotes or brackets after the code must be in the message.
 */
export function runnable(code) {
  const checked = code
    .replace(/^( *)(\S.*); \/\/ => (.*)$/gm, '$1assert.deepStrictEqual(($2), ($3));')
    .replace(/^( *)(\S.*); \/\/ throws (\w+)(.*)$/gm, (_, indent, action, expected, rest) => {
      const words = JSON.stringify(rest.match(/"\w+"|\(\w+\)/g) ?? []);
      const isRight = `(error) => error.code === '${expected}' && ${words}.every((word) => error.message.includes(word))`;
      return `${indent}await assert.rejects(async () => (${action}), ${isRight});`;
    });
  if (/\/\/ (=>|throws)/.test(checked)) throw new Error(`A claim cannot be checked in:\n${code}`);
  return `import assert from 'node:assert';\n${checked}`;
}

/** Whether a snippet needs PostgreSQL or Redis, and so is run by the integration tests. */
export const needsServer = ({ code }) => /process\.env\.(DATABASE|MONGODB|REDIS)_URL/.test(code);

/** Nest's decorators work only under `experimentalDecorators`. */
export const usesNest = ({ code }) => code.includes("from '@nestjs/");

/** Whether a snippet is a Cloudflare Worker, which the integration tests run on workerd. */
export const isWorker = ({ code }) => /^export default {\s+async fetch/m.test(code);

/** A snippet as a module that checks its claims, to be run with the variables `env`. */
export function programOf(snippet, env) {
  // An SDK that is given no address falls back on its vendor's.
  const unset = snippet.code.match(/(?<=process\.env\.)\w+/g)?.find((name) => !env[name]);
  if (unset) throw new Error(`The test gives no ${unset} to:\n${snippet.code}`);
  if (!/\/\/ (=>|throws)/.test(snippet.code)) throw new Error(`No claim in:\n${snippet.code}`);
  return transformSync(runnable(snippet.code), {
    loader: 'ts',
    target: 'es2022',
    tsconfigRaw: { compilerOptions: { experimentalDecorators: usesNest(snippet) } },
  }).code;
}
