// Installs the packages of each folder named, unless they are there and match its lockfile.

import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

for (const folder of process.argv.slice(2)) {
  const stamp = join(folder, 'node_modules', '.installed');
  const wanted = createHash('sha256')
    .update(readFileSync(join(folder, 'package-lock.json')))
    .update(process.versions.modules)
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) continue;

  console.log(`Installing the packages of ${folder === '.' ? 'the project' : folder}…`);
  // The root's only script is the build, which the examples and the tests do not need.
  const scripts = folder === '.' ? '--ignore-scripts' : '';
  execSync(`npm ci --include=dev --no-audit --no-fund --loglevel=error ${scripts}`, {
    cwd: folder,
    stdio: 'inherit',
  });
  writeFileSync(stamp, wanted);
}
