// Runs the benchmark and prints its tables. With --write, it also updates docs/performance.md and
// the chart. With --runtimes, it adds the Node 24 and the Bun of the integration tests.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { allCases, JOBS, targetCases } from './cases.js';
import { chartOf } from './chart.js';
import { ratioIn, tablesOf } from './report.js';

const { values: flags } = parseArgs({
  options: {
    write: { type: 'boolean' },
    runtimes: { type: 'boolean' },
    rounds: { type: 'string', default: '5' },
  },
});
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const output = (command, ...args) =>
  execFileSync(command, args.map(String), { encoding: 'utf8' }).trim();

/** Rounds are interleaved, and the best counts: noise only ever adds time. */
function runOn(label, command, cases) {
  const name = `${label} ${output(command, '--version').replace('v', '')}`;
  const best = new Map(cases.map((one) => [one.join('|'), Infinity]));
  for (let round = 1; round <= Number(flags.rounds); round++) {
    console.error(`${name}: round ${round} of ${flags.rounds}, ${best.size} cases`);
    for (const [id, time] of best) {
      best.set(id, Math.min(time, Number(output(command, here('measure.js'), ...id.split('|')))));
    }
  }
  return { name, timeOf: (one) => best.get(one.join('|')) };
}

const runs = [runOn('Node', process.execPath, allCases)];
if (flags.runtimes) {
  const bin = (name) => here(`../test/integration/node_modules/.bin/${name}`);
  runs.push(runOn('Node', bin('node'), targetCases), runOn('Bun', bin('bun'), targetCases));
}
const memory = Object.fromEntries(
  [
    'delegate',
    'child',
    'call',
    'entry',
    'longRun',
    'manyJobs',
    'jobAndHold',
    'make',
    'container',
    'smallContainer',
    'weakMap',
  ].map((name) => [
    name,
    JSON.parse(output(process.execPath, '--expose-gc', here('memory.js'), name)),
  ]),
);
const machine = `Measured on ${cpus()[0].model.trim()}, ${cpus().length} cores, ${process.platform}, with ${runs[0].name}: the best of ${flags.rounds} rounds.`;
const tables = tablesOf(
  runs,
  memory,
  JSON.parse(output(process.execPath, here('types.js'))),
  machine,
);
console.log(Object.values(tables).join('\n\n'));

if (flags.write) {
  const page = here('../docs/performance.md');
  const filled = readFileSync(page, 'utf8').replace(
    /<!-- (\w+) -->[^]*?<!-- end -->/g,
    (_, name) => `<!-- ${name} -->\n\n${tables[name]}\n\n<!-- end -->`,
  );
  writeFileSync(page, await format(filled, { ...(await resolveConfig(page)), filepath: page }));
  const bars = JOBS.map((job) => ({
    name: job.label.replaceAll('`', ''),
    ratio: ratioIn(runs[0], job),
    limit: job.limit,
  }));
  const title = `Our time over that of the fastest other way (${runs[0].name}; shorter is better)`;
  writeFileSync(here('../docs/performance.svg'), chartOf(title, bars));
}
