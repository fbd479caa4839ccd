import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as exported from 'proxy-delegate/profiles';
import { expect, it } from 'vitest';
import { ROOT } from '../../support/node.js';

const read = (...path) => readFileSync(join(ROOT, ...path), 'utf8');
const { defineProfile, ...profiles } = exported;

/** The cells of each row that starts with code, in the section under a heading. */
function rowsOf(page, heading) {
  const section = read(page).split(`\n## ${heading}\n`)[1].split('\n## ')[0];
  const cellsOf = (row) =>
    row
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim().replaceAll('`', ''));
  return section.match(/^\| `.*/gm).map(cellsOf);
}

const clients = rowsOf('docs/reference/profiles.md', 'Clients');

it('the table of clients has one row for each profile', () => {
  expect(clients.map(([name]) => name).sort()).toEqual(Object.keys(profiles).sort());
});

it.each(clients)(
  '%s is tested on the version of %s that the table names',
  (name, client, version) => {
    const manifest = ['test/integration', '.']
      .map((folder) => [folder, 'node_modules', client, 'package.json'])
      .find((path) => existsSync(join(ROOT, ...path)));
    const installed = JSON.parse(read(...manifest));
    expect(version).toBe(installed.version);
    const suites = readdirSync(import.meta.dirname)
      .map((file) => read('test/integration/profiles', file))
      .filter((text) => text.includes('conformance(') && text.includes(`profile: ${name}`));
    expect(suites).not.toEqual([]);
  },
);

it('the table of fields has each field that defineProfile accepts, and no other', () => {
  const listed = rowsOf('docs/guides/extending.md', 'Profile fields').map(
    ([name]) => name.split('(')[0],
  );
  const checks = read('src/profiles/define.ts').match(/^const FIELDS[^]*?^};/m)[0];
  expect(listed.toSorted()).toEqual(checks.match(/(?<=^ {2})\w+(?=:)/gm).sort());
  const definition = Object.fromEntries(listed.map((field) => [field, undefined]));
  expect(() => defineProfile(definition)).not.toThrow();
});
