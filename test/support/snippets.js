import { readFileSync } from 'node:fs';

/** The JavaScript and TypeScript blocks of a page. */
export function snippetsOf(file) {
  const text = readFileSync(file, 'utf8');
  return [...text.matchAll(/^```(js|ts)\n([^]*?)^```$/gm)].map(
    ({ 1: language, 2: code, index }) => ({
      language,
      code,
      line: text.slice(0, index).split('\n').length,
    }),
  );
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
