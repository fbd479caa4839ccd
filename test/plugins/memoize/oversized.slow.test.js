import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT, run } from '../../support/node.js';

const folder = mkdtempSync(join(tmpdir(), 'proxy-delegate-oversized-'));
const outfile = join(folder, 'library.mjs');
afterAll(() => rmSync(folder, { recursive: true }));
beforeAll(() => {
  const contents =
    "export { delegate } from './src/index.ts'; export { memoize } from './src/plugins.ts';";
  buildSync({ stdin: { contents, resolveDir: ROOT }, bundle: true, format: 'esm', outfile });
});

function refusalOf(shape, use) {
  const script = join(import.meta.dirname, 'oversized.js');
  const args = ['--max-old-space-size=256', script, pathToFileURL(outfile).href, shape, use];
  return run(process.execPath, args, { timeout: 60_000 }).trim();
}

describe('in a heap of 256 MB, a value at ten times a limit', () => {
  describe.each([
    'wide',
    'wide in pieces',
    'wide with shared rows',
    'deep',
    'long',
    'long with shared texts',
    'bytes',
    'shared arrays',
    'shared instances',
  ])('that is %s', (shape) => {
    it('is refused as a key', () => expect(refusalOf(shape, 'key')).toBe('INVALID_ARGUMENT'));
    it.each(['json', 'serializer'])('is reported and not stored, with %s', (use) =>
      expect(refusalOf(shape, use)).toBe('INVALID_VALUE'),
    );
  });

  it.each(['wide', 'deep', 'long with shared texts'])('that is %s is not cloned', (shape) =>
    expect(refusalOf(shape, 'copy')).toBe('INVALID_VALUE'),
  );
});
