import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';

const SRC = fileURLToPath(new URL('../src', import.meta.url));

/** The names that a declaration binds. A destructuring one binds several. */
function namesOf(node) {
  if (ts.isVariableStatement(node)) return node.declarationList.declarations.flatMap(namesOf);
  return node.name?.elements?.flatMap(namesOf) ?? (node.name ? [node.name.text] : []);
}

/** Each top-level name that more than one file declares, with those files. */
function repeatedNames(texts) {
  const files = new Map();
  for (const [file, text] of texts) {
    const { statements } = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
    for (const name of new Set(statements.flatMap(namesOf))) {
      files.set(name, [...(files.get(name) ?? []), file]);
    }
  }
  return Object.fromEntries([...files].filter(([, list]) => list.length > 1));
}

it('no top-level name is declared in two files of the source', () => {
  const files = readdirSync(SRC, { recursive: true }).filter((file) => file.endsWith('.ts'));
  expect(files).toContain('delegate.ts');
  const texts = files.map((file) => [file, readFileSync(join(SRC, file), 'utf8')]);
  expect(repeatedNames(texts)).toEqual({});
});

it('the search finds types, functions and destructured constants, but no import or overload', () => {
  const a = 'type A = 1; const { b } = c; function d(): void; function d() {} export class E {}';
  const b = "import { E } from './a.js'; interface A {} function b() { const d = 1; }";
  const both = ['a.ts', 'b.ts'];
  expect(repeatedNames(Object.entries({ 'a.ts': a, 'b.ts': b }))).toEqual({ A: both, b: both });
});
