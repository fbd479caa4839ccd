import { JOBS, PLUGIN_COUNTS, PLUGINS, TARGETS, TIER_COLUMNS, TIERS } from './cases.js';

const table = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
const bytes = (cost) => `${Math.round(cost.bytes)} bytes`;
const underLimit = (cost, limit) =>
  cost.bytes < limit ? bytes(cost) : `**${bytes(cost)}, missed**`;
const megabytes = (value) => `${(value / 1e6).toFixed(1)} MB`;
const ns = (value) => value.toFixed(value < 100 ? 1 : 0);

export const ratioIn = (run, { ours, theirs }) =>
  run.timeOf(ours) / Math.min(...theirs.map(run.timeOf));

/** The tables of a run, by the name of their place in docs/performance.md. */
export function tablesOf(runs, memory, types, machine) {
  const [{ timeOf }] = runs;
  const verdict = (ratio, limit) =>
    ratio <= limit ? ratio.toFixed(2) : `**${ratio.toFixed(2)}, missed**`;
  const { make, container, smallContainer, weakMap } = memory;
  const { job, hold } = memory.jobAndHold;
  const shown = (value) => value.toFixed(2);
  const ratios = (targets) =>
    table(
      ['Case', 'Against', 'At most', 'Our ns', ...runs.map(({ name }) => name)],
      targets.map((target) => [
        target.label,
        target.theirs.map(([name]) => name).join(' or '),
        target.limit,
        ns(timeOf(target.ours)),
        verdict(ratioIn(runs[0], target), target.limit),
        ...runs.slice(1).map((run) => shown(ratioIn(run, target))),
      ]),
    );

  return {
    machine,
    jobs: ratios(JOBS),
    targets: ratios(TARGETS),
    types: `It takes ${types.with} ms with the library and ${types.without} ms without: ${types.with - types.without} ms more, where the target is at most 1,000.`,
    tiers: table(
      ['ns for each', 'get', 'set', 'call, 5 methods', 'call, 50 methods'],
      TIERS.map((name) => [name, ...TIER_COLUMNS.map((column) => ns(timeOf([name, ...column])))]),
    ),
    counts: table(
      ['ns for each call', ...PLUGIN_COUNTS],
      ['delegate', 'facade'].map((tier) => [
        tier,
        ...PLUGIN_COUNTS.map((count) => ns(timeOf([`${tier}, ${count}`, 'call', 5]))),
      ]),
    ),
    plugins: table(
      ['Plugin', 'Operation', 'ns on a facade'],
      PLUGINS.map(([name, operation]) => [
        `\`${name}\``,
        operation,
        ns(timeOf([`facade with ${name}`, operation, 5])),
      ]),
    ),
    memory: table(
      ['Measure', 'Result'],
      [
        ['A delegate with no options (target: under 400 bytes)', underLimit(memory.delegate, 400)],
        ['A child under `deep`', bytes(memory.child)],
        ['A call under way, under `timing`', bytes(memory.call)],
        ['An entry of `memoize`', bytes(memory.entry)],
        ['The heap after 100,000 calls and 100 switches', megabytes(memory.longRun[0])],
        ['The heap after 1,000,000 calls and 1,000 switches', megabytes(memory.longRun.at(-1))],
        ['The heap after 100,000 jobs and 100 switches', megabytes(memory.manyJobs[0])],
        ['The heap after 1,000,000 jobs and 1,000 switches', megabytes(memory.manyJobs.at(-1))],
        ['An async call inside a `hold()`', `${ns(hold)} ns`],
        [
          'The same inside a job (target: at most 1,000 ns more)',
          job - hold <= 1000 ? `${ns(job)} ns` : `**${ns(job)} ns, missed**`,
        ],
        ['Time to make a delegate, 100,000 keys over 10 keys', shown(make.plain)],
        ['The same with `deep`', shown(make.deep)],
        ['A container member with two attributes', bytes(container)],
        ['The same as a record in a `WeakMap`', bytes(weakMap)],
        [
          'Time for each member, 1,000,000 members over 100,000',
          shown(container.ns / smallContainer.ns),
        ],
      ],
    ),
  };
}
