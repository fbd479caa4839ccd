// Usage: run.js [--survivors] [files…]. With --survivors, the kills of the last run stand.

import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { Stryker } from '@stryker-mutator/core';
import { AREAS, isKilled, readReport, REPORT, scores } from './report.js';

const KILLS = 'reports/kills.json';

const { values, positionals } = parseArgs({
  options: { survivors: { type: 'boolean', default: false } },
  allowPositionals: true,
});

if (values.survivors) {
  const report = readReport();
  for (const file of Object.values(report.files)) file.mutants = file.mutants.filter(isKilled);
  writeFileSync(KILLS, JSON.stringify(report));
}

await new Stryker({
  mutate: positionals.length ? positionals : AREAS.map((area) => `${area}/**/*.ts`),
  ignorePatterns: [
    '/*',
    '!/package.json',
    '!/src',
    '!/test',
    '/test/{integration,mutation,real-packages}',
  ],
  plugins: ['./test/mutation/plugin.js'],
  testRunner: 'in-process',
  testRunnerNodeArgs: ['--expose-gc', '--max-old-space-size=1500'],
  // The sandbox lies inside the project, so it finds the project's packages.
  symlinkNodeModules: false,
  disableTypeChecks: false,
  concurrency: 2,
  // A time-out counts as a kill, so a busy machine must not earn one. Loops end by a count of steps.
  timeoutFactor: 0,
  timeoutMS: 20_000,
  dryRunTimeoutMinutes: 15,
  incremental: values.survivors,
  incrementalFile: KILLS,
  reporters: ['json', 'progress-append-only'],
  jsonReporter: { fileName: REPORT },
}).runMutationTest();

console.table(scores(readReport()));
