import { expect, it } from 'vitest';
import { run } from '../support/node.js';

const output = (name) => run(process.execPath, ['--import', 'tsx', `examples/${name}.ts`]);

it('the main example logs, caches, refuses, fails over and goes back', () => {
  const [, logged, cached, refused, saved, back] = output('start').split(/^\d\. .*\n/m);
  expect(logged).toMatch(
    /^\[east server] GET \/models\/small\nmodels\.retrieve\("small"\) → .*"east"/,
  );
  expect(cached).toMatch(/^models\.retrieve\("small"\) → .*"east"/);
  expect(refused).toMatch(
    /^models\.retrieve\("BIG!"\) threw .*\ncaught INVALID_VALUE at models\.retrieve/,
  );
  expect(saved).toMatch(
    /^east failed: .*\n\[west server] .*\nmodels\.retrieve\("medium"\) → .*"west"/,
  );
  expect(back).toMatch(
    /^\[east server] .*\nmodels\.retrieve\("large"\) → .*"east".*\nactive: east/,
  );
});

it.each([
  ['rotation', '1000 of 1000 lines are in 5 files.'],
  ['per-request', '/north: 10 NOK\n/south: 10 EUR\noutside a request: NO_TARGET'],
  [
    'layouts',
    '{"name":"db","x":200,"y":0}]\ncolumn: [{"name":"web","x":0,"y":0},{"name":"api","x":0,"y":40}',
  ],
  [
    'views',
    'chain: q=proxy&page=2, on page 2\ncompose: undo gives typed\nlive: {"w":5,"area":50,"unit":"px"}',
  ],
])('the example %s does what it says', (name, expected) => {
  expect(output(name)).toContain(expected);
});
