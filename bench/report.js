import { PLUGIN_COUNTS, PLUGINS, TARGETS, TIER_COLUMNS, TIERS } from './cases.js';

const table = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
const ns = (value) => value.toFixed(value < 100 ? 1 : 0);

/** The tables of a run, by the name of their place in docs/performance.md. */
export function tablesOf(runs, memory, machine) {
  const [{ timeOf }] = runs;
  const ratioIn = (run, { ours, theirs }) => run.timeOf(ours) / Math.min(...theirs.map(run.timeOf));
  const verdict = (ratio, limit) =>
    ratio <= limit ? ratio.toFixed(2) : `**${ratio.toFixed(2)}, missed**`;
  const { make, container, smallContainer, weakMap } = memory;
  const shown = (value) => value.toFixed(2);

  return {
    machine,
    targets: table(
      ['Case', 'Against', 'At most', ...runs.map(({ name }) => name)],
      TARGETS.map((target) => [
        target.label,
        target.theirs.map(([name]) => name).join(' or '),
        target.limit,
        verdict(ratioIn(runs[0], target), target.limit),
        ...runs.slice(1).map((run) => shown(ratioIn(run, target))),
      ]),
    ),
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
        [
          'A delegate with no options (target: under 400 bytes)',
          `${Math.round(memory.delegate.bytes)} bytes`,
        ],
        ['Time to make one, 100,000 keys over 10 keys', shown(make.plain)],
        ['The same with `deep`', shown(make.deep)],
        ['A container member with two attributes', `${Math.round(container.bytes)} bytes`],
        ['The same as a record in a `WeakMap`', `${Math.round(weakMap.bytes)} bytes`],
        [
          'Time for each member, 1,000,000 members over 100,000',
          shown(container.ns / smallContainer.ns),
        ],
      ],
    ),
  };
}
