import { delegate } from 'proxy-delegate';
import { history, hooks, log, memoize, timing } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, Query, tiers } from '../support/index.js';

describe.each(tiers)('on a %s', (_, wrap) => {
  it('a fluent call on a thenable target gives the delegate, and runs nothing', () => {
    const query = new Query();
    const p = wrap(query, {
      plugins: [log({ to() {} }), timing(), hooks({ result: (value) => value }), memoize()],
    });
    expect([p.where('a') === p, p.where('a') === p, query.runs, query.filters]).toEqual([
      true,
      true,
      0,
      ['a', 'a'],
    ]);
  });
});

it('timing and history keep to 1,000 paths', () => {
  const [timer, past] = [timing(), history()];
  const p = delegate({}, { plugins: [timer, past] });
  expect(timer.report()).toBe('No calls yet.');
  for (let n = 0; n < 1500; n++) {
    p[`m${n}`] = () => {};
    p[`m${n}`]();
  }
  expect([
    Object.keys(timer.stats()).length,
    timer.stats()['(other)'].count,
    past.of('m0').length,
    past.of('m1499').length,
  ]).toEqual([1001, 500, 0, 1]);
});

it('the watchers need valid options', () => {
  for (const action of [
    () => timing({ alpha: 2 }),
    () => history({ max: 0.5 }),
    () => hooks({ after() {} }),
    () => hooks(),
  ]) {
    expectRefusal(action, 'INVALID_ARGUMENT');
  }
});
