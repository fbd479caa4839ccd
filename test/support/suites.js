// Finds the tests of the folders that mirror src/. A file's suffix says where it runs.

import { readdirSync } from 'node:fs';
import { join, sep } from 'node:path';

/** Every other folder of test/ mirrors one of src/. */
const OTHER_FOLDERS = ['browser', 'docs', 'integration', 'mutation', 'real-packages', 'types'];

/**
 * The test files of these kinds, as sorted paths from `root`. The kind of `a.node.test.js` is
 * 'node', and that of a plain `a.test.js` is 'portable'.
 */
export function testFiles(root, kinds) {
  return readdirSync(join(root, 'test'), { withFileTypes: true })
    .filter(({ name }) => !OTHER_FOLDERS.includes(name))
    .flatMap((entry) => (entry.isDirectory() ? filesBelow(root, entry.name) : [entry.name]))
    .filter((file) => file.endsWith('.test.js') && !file.includes('/.generated/'))
    .filter((file) => kinds.includes(/\.(\w+)\.test\.js$/.exec(file)?.[1] ?? 'portable'))
    .map((file) => `test/${file}`)
    .sort();
}

function filesBelow(root, folder) {
  const files = readdirSync(join(root, 'test', folder), { recursive: true });
  return files.map((file) => `${folder}/${file.replaceAll(sep, '/')}`);
}
